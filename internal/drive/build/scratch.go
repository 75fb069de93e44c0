package build

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"
)

const (
	scratchPrefix = "tpbstat-"
	// namedScratches is how many runs at once get a folder of a fixed name.
	namedScratches = 10
	// lockName is the file in a scratch folder that its run keeps locked.
	lockName = "lock"
)

// A Scratch is the temporary folder of one run.
type Scratch struct {
	Dir  string
	lock *os.File
}

// NewScratch makes one, and removes those of runs that were killed. The go command's cache
// holds only for the same paths, so the name is the same each time unless that is taken.
func NewScratch() (*Scratch, error) {
	prefix := fmt.Sprintf("%s%d-", scratchPrefix, os.Getuid())
	entries, _ := os.ReadDir(os.TempDir()) // making the folder will meet the same error
	for _, e := range entries {
		if e.IsDir() && strings.HasPrefix(e.Name(), prefix) {
			reclaim(filepath.Join(os.TempDir(), e.Name()))
		}
	}
	dir, err := makeScratch(prefix)
	if err != nil {
		return nil, err
	}
	s := &Scratch{Dir: dir}
	// Without a lock, as on some network disks, the folder only cannot be reclaimed.
	s.lock, _ = holdLock(filepath.Join(dir, lockName))
	return s, nil
}

func makeScratch(prefix string) (string, error) {
	for i := range namedScratches {
		dir := filepath.Join(os.TempDir(), prefix+strconv.Itoa(i))
		if err := os.Mkdir(dir, 0o700); err == nil {
			return dir, nil
		}
	}
	return os.MkdirTemp("", prefix)
}

// reclaim removes a folder of this user whose lock nobody holds.
func reclaim(dir string) {
	if lock, free := takeLock(filepath.Join(dir, lockName)); free {
		_ = (&Scratch{Dir: dir, lock: lock}).Remove() // then this run takes another name
	}
}

// Remove removes the folder, also where a benchmark has made parts of it read-only. The lock
// goes last, so that what cannot be removed now is tried again by the next run.
func (s *Scratch) Remove() error {
	entries, err := os.ReadDir(s.Dir)
	for _, e := range entries {
		if e.Name() != lockName {
			err = errors.Join(err, removeAll(filepath.Join(s.Dir, e.Name())))
		}
	}
	if err != nil {
		return errors.Join(err, s.unlock())
	}
	// Some systems cannot remove a file that is open.
	if os.RemoveAll(s.Dir) == nil {
		return s.unlock()
	}
	return errors.Join(s.unlock(), os.RemoveAll(s.Dir))
}

func (s *Scratch) unlock() error {
	if s.lock == nil {
		return nil
	}
	return s.lock.Close()
}

// sleep is a variable so that a test can act while a removal waits.
var sleep = time.Sleep

func removeAll(path string) error {
	if os.RemoveAll(path) == nil {
		return nil
	}
	// Links are not followed, so nothing outside is touched.
	_ = filepath.WalkDir(path, func(path string, e fs.DirEntry, err error) error {
		if err == nil && e.IsDir() {
			_ = os.Chmod(path, 0o700) // removing it says what is still wrong
		}
		return nil
	})
	return patiently(runtime.GOOS == "windows", sleep, func() error { return os.RemoveAll(path) })
}

// patiently calls remove, and if files may linger, again for up to two seconds, as the go command
// does. Windows keeps a program from being deleted for a moment after it has ended.
func patiently(linger bool, sleep func(time.Duration), remove func() error) error {
	err := remove()
	for pause := time.Millisecond; linger && err != nil && pause <= 1024*time.Millisecond; pause *= 2 {
		sleep(pause)
		err = remove()
	}
	return err
}
