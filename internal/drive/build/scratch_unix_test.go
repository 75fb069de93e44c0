//go:build unix

package build

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyTheScratchOfADeadRunIsReclaimed(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	alive, err := NewScratch()
	require.NoError(t, err)
	dead, err := NewScratch()
	require.NoError(t, err)
	require.NotEqual(t, alive.Dir, dead.Dir)

	sealed := filepath.Join(dead.Dir, "cache", "v1")
	require.NoError(t, os.MkdirAll(sealed, 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(sealed, "blob"), nil, 0o400))
	require.NoError(t, os.Chmod(sealed, 0o500))
	require.NoError(t, dead.lock.Close())

	next, err := NewScratch()
	require.NoError(t, err)
	assert.Equal(t, dead.Dir, next.Dir, "the same path keeps the go command's cache warm")
	assert.NoDirExists(t, sealed)
	assert.DirExists(t, alive.Dir)

	require.NoError(t, next.Remove())
	require.NoError(t, alive.Remove())
	left, err := os.ReadDir(os.TempDir())
	require.NoError(t, err)
	assert.Empty(t, left)
}
