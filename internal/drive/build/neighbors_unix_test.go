//go:build unix

package build

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestALinkThatCannotBeCopiedIsLeftOut(t *testing.T) {
	refuseLinks(t)
	repo := testenv.NewRepo(t)
	require.NoError(t, os.Symlink("file", filepath.Join(repo.Dir, "link")))
	repo.Commit(map[string]string{"file": ""})
	tree, err := Checkout(t.Context(), repo.Dir, "", t.TempDir())
	require.NoError(t, err)
	assert.FileExists(t, filepath.Join(tree.Dir, "file"))
	assert.NoFileExists(t, filepath.Join(tree.Dir, "link"))
}
