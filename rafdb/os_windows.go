package rafdb

import (
	"errors"
	"math"
	"os"
	"time"

	"golang.org/x/sys/windows"
)

// lockIndex waits for a lock on the whole of an index.
func lockIndex(file *os.File, mode lockMode) error {
	var flags uint32
	if mode == exclusive {
		flags = windows.LOCKFILE_EXCLUSIVE_LOCK
	}
	return windows.LockFileEx(windows.Handle(file.Fd()), flags,
		0, math.MaxUint32, math.MaxUint32, new(windows.Overlapped))
}

func unlockIndex(file *os.File) {
	_ = windows.UnlockFileEx(windows.Handle(file.Fd()), 0, math.MaxUint32, math.MaxUint32, new(windows.Overlapped))
}

// lockRecord has nobody to exclude: TPBench does not run on Windows, and Go
// writers hold the index's lock.
func lockRecord(string) (unlock func(), err error) { return func() {}, nil }

// syncFolder does nothing, as Windows cannot sync a folder.
func syncFolder(string) error { return nil }

// whenFree repeats op for up to two seconds while its file is in use: Windows
// neither replaces a file that is being read nor reads one being replaced.
func whenFree(op func() error) error {
	for wait := time.Millisecond; ; wait *= 2 {
		err := op()
		busy := errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_ACCESS_DENIED)
		if !busy || wait > time.Second {
			return err
		}
		time.Sleep(wait)
	}
}
