//go:build !linux

package pmu

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
)

// system is empty where no counter ever opens.
type system struct{ tally tally }

func (*Counter) open(_ *Machine, _ Target, parts []placement, _ int) *EventError {
	return fail(ErrNotSupported, "counters need Linux, and this is %s", runtime.GOOS).
		advise("run on Linux to count events").about(parts[0].members[0].name)
}

func (*system) enable() error      { return fs.ErrClosed }
func (*system) disable() error     { return fs.ErrClosed }
func (*system) read([]Count) error { return fs.ErrClosed }
func (*system) readCells() error   { return fs.ErrClosed }
func (*system) close() error       { return nil }
func (*system) fastRead() bool     { return false }

func (*system) switches() ([]*os.File, error) { return nil, errors.ErrUnsupported }
