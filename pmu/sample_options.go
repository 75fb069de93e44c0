package pmu

import (
	"math"
	"runtime"
	"strconv"
)

// A sampling is the part of perf_event_attr that makes an event take samples.
// The zero value only counts.
type sampling struct {
	period, frequency uint64 // one of them
	stack, raw        bool
	link              linkSource
	readLost          bool // PERF_FORMAT_LOST, Linux 6.0
}

// A linkSource is where Sample.Link comes from.
type linkSource uint8

const (
	linkNone linkSource = iota
	linkOnStack
	linkInRegister
)

// shortestTick is the least period, in nanoseconds, that the kernel's clocks keep to.
const shortestTick = 10_000

// isClock reports whether the event is cpu-clock or task-clock.
func (a Attr) isClock() bool { return a.Type == typeSoftware && a.Config <= 1 }

// bursty reports whether the kernel counts the event one occurrence at a time.
func (a Attr) bursty() bool {
	return a.Type == typeSoftware && !a.isClock() || a.Type == typeTracepoint || a.Type == typeBreakpoint
}

func (m *Machine) checkSampling(a Attr, o SampleOptions) *EventError {
	const sysctl = "kernel.perf_event_max_sample_rate"
	limit, unknown := strconv.Atoi(readText(m.root, "proc/sys/kernel/perf_event_max_sample_rate"))
	switch {
	case o.Frequency < 0 || (o.Period == 0) == (o.Frequency == 0):
		return fail(ErrSyntax, "sampling needs either a period or a frequency above 0").advise("set exactly one of them")
	case o.Period > math.MaxInt64:
		return fail(ErrNotSupported, "the period %d is too long", o.Period).advise("use one below 2^63")
	case unknown == nil && o.Frequency > limit:
		return fail(ErrNotSupported, "%d samples a second are more than %s, which is %d", o.Frequency, sysctl, limit).
			advise("lower the frequency, or raise that sysctl as root")
	case a.isClock() && (o.Period > 0 && o.Period < shortestTick || o.Frequency > 1e9/shortestTick):
		return fail(ErrNotSupported, "the kernel's clocks take at most one sample in %d ns", shortestTick).
			advise("sample less often; a clock's period is in nanoseconds")
	}
	return nil
}

func newSampling(a Attr, o SampleOptions) sampling {
	s := sampling{period: o.Period, frequency: uint64(o.Frequency), stack: o.Stack, raw: a.Type == typeTracepoint}
	if s.frequency > 0 && a.bursty() {
		s.period, s.frequency = 1, 0
	}
	switch {
	case o.Stack && runtime.GOARCH == "amd64":
		s.link = linkOnStack
	case o.Stack && runtime.GOARCH == "arm64":
		s.link = linkInRegister
	}
	return s
}

// recordsPeriod reports whether each record has its period. Asking for that
// makes the kernel sample every software event, whatever the fixed period.
func (s sampling) recordsPeriod() bool { return s.period <= 1 }
