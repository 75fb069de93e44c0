package counting

import (
	"math"
	"runtime"
	"strconv"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// shortestTick is the least period, in nanoseconds, that the kernel's clocks keep to.
const shortestTick = 10_000

func (h *Host) checkSampling(a perf.Attr, o SampleOptions) *fault.Error {
	const sysctl = "kernel.perf_event_max_sample_rate"
	limit, unknown := strconv.Atoi(sysfs.ReadText(h.tree.Root, "proc/sys/kernel/perf_event_max_sample_rate"))
	switch {
	case o.Frequency < 0 || (o.Period == 0) == (o.Frequency == 0):
		return fault.New(fault.ErrSyntax, "sampling needs either a period or a frequency above 0").Advise(
			"set exactly one of them")
	case o.Period > math.MaxInt64:
		return fault.New(fault.ErrNotSupported, "the period %d is too long", o.Period).Advise("use one below 2^63")
	case unknown == nil && o.Frequency > limit:
		return fault.New(fault.ErrNotSupported, "%d samples a second are more than %s, which is %d",
			o.Frequency, sysctl, limit).
			Advise("lower the frequency, or raise that sysctl as root")
	case a.IsClock() && (o.Period > 0 && o.Period < shortestTick || o.Frequency > 1e9/shortestTick):
		return fault.New(fault.ErrNotSupported, "the kernel's clocks take at most one sample in %d ns", shortestTick).
			Advise("sample less often; a clock's period is in nanoseconds")
	}
	return nil
}

func newSampling(a perf.Attr, o SampleOptions) perf.Sampling {
	s := perf.Sampling{
		Period:    o.Period,
		Frequency: uint64(o.Frequency),
		Stack:     o.Stack,
		Raw:       a.Type == perf.TypeTracepoint,
	}
	if s.Frequency > 0 && a.Bursty() {
		s.Period = 1
		s.Frequency = 0
	}
	switch {
	case o.Stack && runtime.GOARCH == "amd64":
		s.Link = perf.LinkOnStack
	case o.Stack && runtime.GOARCH == "arm64":
		s.Link = perf.LinkInRegister
	}
	return s
}

// SampleOptions is as in package pmu.
type SampleOptions struct {
	Period    uint64
	Frequency int
	Stack     bool
}

// OpenSampler opens an event for sampling, disabled.
func (h *Host) OpenSampler(t perf.Target, e perf.Event, o SampleOptions) (*Sampler, *fault.Error) {
	parts, err := layout.Place(h.tree, t, perf.Group{e})
	if err != nil {
		return nil, err
	}
	s := new(Sampler)
	if err = h.checkSampling(parts[0].Members[0].Attr, o); err == nil {
		err = s.open(h, t, parts, o)
	}
	if err != nil {
		return nil, err.About(e.Name)
	}
	return s, nil
}
