package build

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// refuseLinks imitates Windows outside Developer Mode.
func refuseLinks(t *testing.T) {
	symlink = func(target, link string) error {
		return &os.LinkError{
			Op: "symlink", Old: target, New: link,
			Err: errors.New("a required privilege is not held by the client"),
		}
	}
	t.Cleanup(func() { symlink = os.Symlink })
}

func TestWithoutLinksBulkyFilesStopNothing(t *testing.T) {
	refuseLinks(t)
	repo := testenv.NewRepo(t)
	repo.Commit(map[string]string{".gitignore": "node_modules/\nlarge\n"})
	files := map[string]string{"large": ""}
	for i := range mostFolderFiles {
		files[fmt.Sprint("node_modules/", i)] = ""
	}
	repo.Write(files)
	require.NoError(t, os.Truncate(filepath.Join(repo.Dir, "large"), mostFileBytes+1))

	tree, err := Checkout(t.Context(), repo.Dir, "HEAD", t.TempDir())
	require.NoError(t, err)
	_, err = tree.Prepare(t.Context(), "")
	require.NoError(t, err)
	assert.NoDirExists(t, filepath.Join(tree.Dir, "node_modules"))
	assertSameFile(t, filepath.Join(repo.Dir, "large"), filepath.Join(tree.Dir, "large"))
}

func TestWithoutLinksNeighboringModulesAreCopied(t *testing.T) {
	refuseLinks(t)
	repo := testenv.NewRepo(t)
	around := filepath.Dir(repo.Dir)
	beside := repo
	beside.Dir = around
	beside.Write(map[string]string{
		"go.work":        "go 1.24\r\nuse (\r\n\t./used // why\r\n)\r\n",
		"used/go.mod":    "module used\nreplace far => ../far\n",
		"far/go.mod":     "module far\n",
		"sibling/go.mod": "module sibling\n", "sibling/p/p.go": "package p\n",
		"sibling/.git/HEAD": "", "sibling/nested/go.mod": "module nested\n",
		"with space/go.mod": "module spaced\n",
		"unnamed/go.mod":    "module unnamed\n",
	})
	repo.Commit(map[string]string{
		"go.mod":     "module m\nreplace sibling => ../sibling\n// replace absent => ../absent\n",
		"sub/go.mod": "module sub\nreplace (\n\tspaced v1.0.0 => \"../../with space\"\n\tm => ../\n)\n",
	})
	for _, rev := range []string{"HEAD", ""} {
		tree, err := Checkout(t.Context(), repo.Dir, rev, t.TempDir())
		require.NoError(t, err)
		for _, name := range []string{"used/go.mod", "far/go.mod", "sibling/p/p.go", "with space/go.mod"} {
			assert.FileExists(t, filepath.Join(tree.Dir, "..", name))
		}
		for _, name := range []string{"unnamed", "sibling/.git", "sibling/nested"} {
			assert.NoDirExists(t, filepath.Join(tree.Dir, "..", name))
		}
	}
}
