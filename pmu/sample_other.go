//go:build !linux

package pmu

import (
	"io/fs"
	"runtime"
)

// samplerSystem is empty where no sampler ever opens.
type samplerSystem struct{ system }

func (*Sampler) open(*Machine, Target, []placement, SampleOptions) *EventError {
	return fail(ErrNotSupported, "sampling needs Linux, and this is %s", runtime.GOOS).advise("run on Linux to take samples")
}

func (*Sampler) drain(func(*Sample)) error { return fs.ErrClosed }
func (*Sampler) countLost()                {}
