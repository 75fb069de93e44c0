package build

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestScratchWaitsForAFileInUse(t *testing.T) {
	t.Setenv("TMP", t.TempDir())
	scratch, err := NewScratch()
	require.NoError(t, err)
	program, err := os.Create(filepath.Join(scratch.Dir, "program.exe"))
	require.NoError(t, err)
	require.Error(t, os.Remove(program.Name()), "an open file cannot be deleted")

	// The file is let go only once the removal has failed and waits.
	sleep = func(time.Duration) { assert.NoError(t, program.Close()) }
	t.Cleanup(func() { sleep = time.Sleep })
	require.NoError(t, scratch.Remove())
	assert.NoDirExists(t, scratch.Dir)
}
