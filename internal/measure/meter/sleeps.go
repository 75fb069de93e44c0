package meter

import (
	"slices"
	"time"
)

// sleeps follows how often this process's threads block. Unless two threads have the same
// inherited events, the kernel reprograms the PMU at each sleep and each wake.
type sleeps struct {
	watching    bool
	first, last int64
	from, to    time.Time
}

func (s *sleeps) reset(watching bool) {
	s.watching = watching
	s.look()
	s.first = s.last
	s.from = s.to
}

func (s *sleeps) look() {
	if s.watching {
		s.last = timesBlocked()
		s.to = time.Now()
	}
}

// doubt returns a warning if that may have added a percent to the time, or "".
func (s *sleeps) doubt() string {
	const fewest, often = 500, 2000 // in all, and in a second: each may cost a VM 5 µs
	n := s.last - s.first
	if rate := float64(n) / s.to.Sub(s.from).Seconds(); n >= fewest && rate >= often {
		return "its threads block often, which counting slows down; " +
			"-tpb.events=none avoids that, and `tpbstat doctor` measures it"
	}
	return ""
}

// onCore reports whether the pack takes counters of the CPU's cores.
func (p *pack) onCore() bool {
	return slices.ContainsFunc(p.slots, func(s slot) bool {
		name := s.event.Attrs[0].PMU
		return !s.event.MachineWide && name != software && name != "tracepoint" && name != "breakpoint" && name != "msr"
	})
}
