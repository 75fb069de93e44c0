package meter

import (
	"slices"
	"time"
)

// sleeps follows how often the counted threads block. Unless two threads have the same
// inherited events, the kernel reprograms the PMU at each sleep and each wake.
type sleeps struct {
	times int64
	spent time.Duration
	// A Meter of this process's own threads looks at them after each leg.
	watching bool
	last     sleepReading
}

// A sleepReading is how often a process's threads had blocked by some moment.
type sleepReading struct {
	times, threads int64
	at             time.Time
}

func (s *sleeps) reset(watching bool) {
	*s = sleeps{watching: watching}
	if watching {
		s.last = sleepReading{times: timesBlocked(), at: time.Now()}
	}
}

func (s *sleeps) look() {
	if s.watching {
		now := sleepReading{times: timesBlocked(), at: time.Now()}
		s.times += now.times - s.last.times
		s.spent += now.at.Sub(s.last.at)
		s.last = now
	}
}

// addCall adds a stretch for which a child was continued and then stopped again. That alone
// puts each of its threads to sleep a few times, and can wake the runtime's monitor, which
// then takes some sixty short naps. Neither is the benchmark's doing.
func (s *sleeps) addCall(begin, end sleepReading) {
	const eachThread, monitor = 4, 64
	s.times += max(end.times-begin.times-eachThread*end.threads-monitor, 0)
	s.spent += end.at.Sub(begin.at)
}

// doubt returns a warning if that may have added a percent to the time, or "". remedy is
// the flag that turns counting off.
func (s *sleeps) doubt(remedy string) string {
	const fewest, often = 500, 2000 // in all, and in a second: each may cost a VM 5 µs
	if rate := float64(s.times) / s.spent.Seconds(); s.times >= fewest && rate >= often {
		return "its threads block often, which counting slows down; " +
			remedy + " avoids that, and `tpbstat doctor` measures it"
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
