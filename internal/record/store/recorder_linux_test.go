package store

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/result"
)

// recordsWritten returns how many records work puts into a workspace that has all its folders.
// Each takes three syncs, and is renamed into place.
func recordsWritten(t *testing.T, dir string, work func()) int {
	watch, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	require.NoError(t, err)
	defer func() { assert.NoError(t, unix.Close(watch)) }()
	for _, folder := range must(filepath.Glob(filepath.Join(dir, "rafdb", "*"))) {
		// With both halves of each renaming, no two events in a row are alike and get merged.
		must(unix.InotifyAddWatch(watch, folder, unix.IN_MOVE))
	}
	work()
	events := make([]byte, 1<<16)
	return bytes.Count(events[:must(unix.Read(watch, events))], []byte(".tmp\x00"))
}

func TestATrialRewritesEachBatchOnce(t *testing.T) {
	const launches = 10
	trial := new(result.Trial)
	for layout := range launches {
		trial.Launches = append(trial.Launches,
			result.Launch{Layout: layout, Results: []*result.Result{named("A"), named("A")}})
	}
	dir := t.TempDir()
	r := NewRecorder(dir, []result.Run{{Key: "old", Label: "old"}, {Key: "new", Label: "new"}})
	record := func() { require.NoError(t, r.AddTrial(trial, []string{os.DevNull, os.DevNull})) }
	record()
	assert.Equal(t, 2*(launches+1), recordsWritten(t, dir, record))
	require.NoError(t, r.writers[result.New].End())
	assert.Len(t, resultsOf(t, dir, "new"), 2*launches)
}
