//go:build unix && !aix && !solaris

package build

import (
	"errors"
	"os"
	"syscall"
)

// holdLock makes a locked file. It is never seen under that name without its lock.
func holdLock(path string) (*os.File, error) {
	f, err := os.Create(path + ".new")
	if err != nil {
		return nil, err
	}
	if err = syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// takeLock locks such a file, if it is this user's and its holder is gone.
func takeLock(path string) (*os.File, bool) {
	f, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, false
	}
	if syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) == nil && isOwnFileAt(f, path) {
		return f, true
	}
	_ = f.Close() // nothing was written
	return nil, false
}

// isOwnFileAt is false if the holder has ended meanwhile, and another run has taken the name.
func isOwnFileAt(f *os.File, path string) bool {
	opened, err := f.Stat()
	if err != nil {
		return false
	}
	named, err := os.Lstat(path)
	owner, known := opened.Sys().(*syscall.Stat_t)
	return err == nil && os.SameFile(opened, named) && known && int(owner.Uid) == os.Getuid()
}
