//go:build !unix || aix || solaris

package build

import (
	"os"
	"runtime"
)

// holdLock makes a file and keeps it open, which on Windows keeps others from removing it.
func holdLock(path string) (*os.File, error) { return os.Create(path) }

// takeLock takes the place of a holder that is gone.
func takeLock(path string) (*os.File, bool) {
	if runtime.GOOS != "windows" || os.Remove(path) != nil {
		return nil, false
	}
	f, err := holdLock(path)
	return f, err == nil
}
