//go:build !linux

package pmu

import (
	"io/fs"
	"runtime"
)

func (*SPESampler) open(*Machine, Target, spePlan) *EventError {
	return fail(ErrNotSupported, "SPE needs Linux, and this is %s", runtime.GOOS).advise("run on Linux")
}

func (speOutput) turn(bool) error { return fs.ErrClosed }
func (speOutput) close() error    { return nil }
