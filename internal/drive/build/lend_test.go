package build

import (
	"io/fs"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// checkoutOf returns a checkout with some files.
func checkoutOf(t *testing.T, files map[string]string) Tree {
	dir := testenv.Folder(t, files)
	return Tree{Dir: dir, root: string(os.PathSeparator), mirror: dir}
}

// filesIn returns the content of each file below a folder.
func filesIn(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		data, err := fs.ReadFile(os.DirFS(dir), name)
		files[name] = string(data)
		return err
	}))
	return files
}

func TestTakeTestsLeavesTheProduct(t *testing.T) {
	const code = "package p\n//go:embed testdata/shipped\nvar s string"
	tree := checkoutOf(t, map[string]string{
		"p/p.go": code, "p/a_test.go": "own", "p/gone_test.go": "own", "alone/a_test.go": "own",
		"p/testdata/input": "own", "p/testdata/shipped": "own", "p/testdata/x/y": "own",
	})
	donor := checkoutOf(t, map[string]string{
		"p/p.go": "package p", "p/a_test.go": "lent", "new/a_test.go": "lent",
		"p/testdata/input": "lent", "p/testdata/shipped": "lent", "p/testdata/x": "lent",
	})
	require.NoError(t, tree.TakeTests(donor))
	assert.Equal(t, map[string]string{
		"p/p.go": code, "p/a_test.go": "lent", "alone/a_test.go": "own",
		"p/testdata/input": "lent", "p/testdata/shipped": "own", "p/testdata/x": "lent",
	}, filesIn(t, tree.Root()))
}
