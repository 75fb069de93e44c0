package rafdb

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestUpdateHoldsTheLocksOfTPBench(t *testing.T) {
	w := must(Create(t.TempDir()))
	addBatch(t, w, ID{1})
	index := must(os.Open(w.indexPath(BatchDomain)))
	record := must(os.OpenFile(w.recordPath(BatchDomain, ID{1}), os.O_RDWR, 0))
	try := func() (flock, fcntl error) {
		return unix.Flock(int(index.Fd()), unix.LOCK_EX|unix.LOCK_NB),
			unix.FcntlFlock(record.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
	}
	require.NoError(t, w.UpdateBatch(ID{1}, func(*Batch) error {
		flock, fcntl := try()
		assert.ErrorIs(t, flock, unix.EAGAIN)
		assert.ErrorIs(t, fcntl, unix.EAGAIN)
		return nil
	}))
	flock, fcntl := try()
	assert.NoError(t, flock)
	assert.NoError(t, fcntl)
	assert.True(t, os.SameFile(must(index.Stat()), must(os.Stat(index.Name()))), "the index keeps its inode")
	assert.NoError(t, index.Close())
	assert.NoError(t, record.Close())
}
