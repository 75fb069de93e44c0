//go:build (!unix && !windows) || aix

package rafdb

import (
	"errors"
	"os"
)

// Without flock, a workspace can be read but not written.

func lockIndex(*os.File, lockMode) error           { return errors.ErrUnsupported }
func unlockIndex(*os.File)                         {}
func lockRecord(string) (unlock func(), err error) { return nil, errors.ErrUnsupported }
func syncFolder(string) error                      { return nil }
func whenFree(op func() error) error               { return op() }
