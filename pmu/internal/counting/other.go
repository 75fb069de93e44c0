//go:build !linux

package counting

import (
	"errors"
	"io/fs"
	"os"
	"runtime"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/ring"
	"github.com/tpbench/tpbench/pmu/internal/tally"
)

func needsLinux(what, remedy string) *fault.Error {
	return fault.New(fault.ErrNotSupported, "%s Linux, and this is %s", what, runtime.GOOS).Advise(remedy)
}

// A Counter is never open on this system.
type Counter struct {
	UserOnly bool
	Tally    tally.Tally
}

// Open always fails.
func (h *Host) Open(t perf.Target, g perf.Group) (*Counter, *fault.Error) {
	parts, err := layout.Place(h.tree, t, g)
	if err != nil {
		return nil, err
	}
	return nil, needsLinux("counters need", "run on Linux to count events").About(parts[0].Members[0].Name)
}

func (*Counter) Enable() error                 { return fs.ErrClosed }
func (*Counter) Disable() error                { return fs.ErrClosed }
func (*Counter) Read([]perf.Count) error       { return fs.ErrClosed }
func (*Counter) ReadCells() error              { return fs.ErrClosed }
func (*Counter) Close() error                  { return nil }
func (*Counter) FastRead() bool                { return false }
func (*Counter) Switches() ([]*os.File, error) { return nil, errors.ErrUnsupported }

// A Sampler is never open on this system.
type Sampler struct{ Counter }

func (*Sampler) open(*Host, perf.Target, []layout.Placement, SampleOptions) *fault.Error {
	return needsLinux("sampling needs", "run on Linux to take samples")
}

func (*Sampler) Drain(func(*ring.Sample)) error { return fs.ErrClosed }
func (*Sampler) Losses() ring.Losses            { return ring.Losses{} }

func (*SPESampler) open(*Host, perf.Target, SPEPlan) *fault.Error {
	return needsLinux("SPE needs", "run on Linux")
}

func (speOutput) turn(bool) error { return fs.ErrClosed }
func (speOutput) close() error    { return nil }
