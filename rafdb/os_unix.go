//go:build unix && !aix

package rafdb

import (
	"errors"
	"io/fs"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// lockIndex waits for TPBench's lock on an index, which is flock.
func lockIndex(file *os.File, mode lockMode) error {
	how := unix.LOCK_SH
	if mode == exclusive {
		how = unix.LOCK_EX
	}
	return uninterrupted(func() error { return unix.Flock(int(file.Fd()), how) })
}

// unlockIndex does not wait for the file to close, since a child that is being
// started shares the descriptor for a moment.
func unlockIndex(file *os.File) { _ = unix.Flock(int(file.Fd()), unix.LOCK_UN) }

// lockRecord waits for TPBench's lock on a record, which is fcntl's.
func lockRecord(path string) (unlock func(), err error) {
	// Linux's F_OFD_SETLKW excludes the classic lock as well, and is not dropped
	// when this process closes another descriptor of the file.
	const ofdSetLockWait = 38
	command := unix.F_SETLKW
	if runtime.GOOS == "linux" {
		command = ofdSetLockWait
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = file.Close() } // nothing was written through it
	err = uninterrupted(func() error { return unix.FcntlFlock(file.Fd(), command, &unix.Flock_t{Type: unix.F_WRLCK}) })
	if err != nil {
		unlock()
		return nil, &fs.PathError{Op: "lock", Path: path, Err: err}
	}
	return unlock, nil
}

func uninterrupted(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

// syncFolder makes the names in dir durable, where the file system can.
func syncFolder(dir string) error {
	file, err := os.Open(dir)
	if err != nil {
		return err
	}
	err = errors.Join(syncFile(file), file.Close())
	if errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// whenFree runs op. An open file hinders nobody here.
func whenFree(op func() error) error { return op() }
