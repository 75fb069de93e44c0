//go:build unix

package build

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// bothSides returns a file as the checkouts of HEAD^ and of the working tree have it.
func bothSides(t *testing.T, dir, name string) (contents []string) {
	t.Helper()
	for _, rev := range []string{"HEAD^", ""} {
		tree, err := Checkout(t.Context(), dir, rev, t.TempDir())
		require.NoError(t, err)
		data, err := os.ReadFile(filepath.Join(tree.Dir, name))
		require.NoError(t, err)
		contents = append(contents, string(data))
	}
	return contents
}

func TestLineEndsAreThoseOfTheWorkingTree(t *testing.T) {
	repo := testenv.NewRepo(t)
	repo.Commit(map[string]string{"page.txt": "a\n", "hidden.txt": "old\n"})
	repo.Commit(nil)
	repo.Git("config", "core.autocrlf", "true")
	repo.Git("update-index", "--assume-unchanged", "hidden.txt")
	repo.Write(map[string]string{"hidden.txt": "new\r\n"})
	assert.Equal(t, []string{"a\n", "a\n"}, bothSides(t, repo.Dir, "page.txt"))
	assert.Equal(t, []string{"old\r\n", "new\r\n"}, bothSides(t, repo.Dir, "hidden.txt"))
}

func TestPointersOfLFSStayPointers(t *testing.T) {
	const pointer = "version https://git-lfs.github.com/spec/v1\n"
	repo := testenv.NewRepo(t)
	repo.Commit(map[string]string{".gitattributes": "*.bin filter=large\n", "same.bin": pointer, "edited.bin": pointer + "1"})
	repo.Commit(map[string]string{"edited.bin": pointer + "2"})
	repo.Git("config", "filter.large.smudge", `if [ -n "$GIT_LFS_SKIP_SMUDGE" ]; then cat; else echo downloaded; fi`)
	assert.Equal(t, []string{pointer, pointer}, bothSides(t, repo.Dir, "same.bin"))
	assert.Equal(t, []string{pointer + "1", pointer + "2"}, bothSides(t, repo.Dir, "edited.bin"))
}

func TestASparsePartialCloneIsFilledInOneFetchForEachSide(t *testing.T) {
	origin := testenv.NewRepo(t)
	origin.Commit(map[string]string{"app/a": "a", "lib/b": "b", "lib/c": "c", "lib/d": "d", "lib/e": "old"})
	origin.Commit(map[string]string{"lib/e": "new"})
	origin.Git("config", "uploadpack.allowFilter", "true")
	clone := filepath.Join(t.TempDir(), "clone")
	origin.Git("clone", "--quiet", "--sparse", "--filter=blob:none", "file://"+origin.Dir, clone)
	origin.Git("-C", clone, "sparse-checkout", "set", "app")
	trace := filepath.Join(t.TempDir(), "trace")
	t.Setenv("GIT_TRACE", trace)
	t.Setenv("GIT_NO_LAZY_FETCH", "0")
	assert.Equal(t, []string{"old", "new"}, bothSides(t, clone, "lib/e"))
	log, err := os.ReadFile(trace)
	require.NoError(t, err)
	assert.Equal(t, 2, strings.Count(string(log), "built-in: git fetch"))
	assert.NoDirExists(t, filepath.Join(clone, "lib"))
}
