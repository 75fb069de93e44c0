package rafdb

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// writeFile makes path hold data, whole or not at all, and syncs it. TPBench
// ignores the temporary file that a crash can leave.
func writeFile(path string, data []byte) error {
	return writeThrough(filepath.Join(filepath.Dir(path), fmt.Sprintf(".%016x.tmp", rand.Uint64())), path, data)
}

// writeThrough is writeFile with a temporary file that is the caller's alone.
func writeThrough(temp, path string, data []byte) error {
	// Unlike os.CreateTemp, this leaves the permissions to the umask.
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o644)
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err == nil {
		err = syncFile(file)
	}
	closeErr := file.Close()
	if err == nil {
		err = closeErr
	}
	if err == nil {
		err = whenFree(func() error { return os.Rename(temp, path) })
	}
	if err != nil {
		_ = os.Remove(temp) // the first error is the one to report
		return err
	}
	return syncFolder(filepath.Dir(path))
}

// makeFolder is [os.MkdirAll] that also syncs each new name.
func makeFolder(dir string) error {
	_, err := os.Stat(dir)
	parent := filepath.Dir(dir)
	if !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return err
	}
	if err := makeFolder(parent); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o755); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return syncFolder(parent)
}
