package follow

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// A stopwatch adds up stretches of wall time, and finds the part of them that
// was lost to other processes. A stretch consists of time on a processor, time
// that the benchmark waited by its own choice, and that part.
type stopwatch struct {
	wall, queued time.Duration

	began   usage
	threads threads

	// A probe keeps the goroutine on its thread and the collector off, so that any
	// work of another thread is the benchmark's.
	probing          bool
	percent          int   // GOGC as it was
	limit            int64 // GOMEMLIMIT as it was
	own, all, waited time.Duration
}

// A usage is what the kernel has accounted so far. It is zero where unknown.
type usage struct {
	thread    int
	blocked   int64         // how often the thread gave up its processor
	own, all  time.Duration // the processor time of the thread, and of the process
	accounted bool
}

// reset forgets all stretches, and begins a probe if asked.
func (s *stopwatch) reset(probe bool) {
	s.endProbe()
	s.wall = 0
	s.queued = 0
	s.own = 0
	s.all = 0
	s.waited = 0
	s.probing = probe
	if !probe {
		return
	}
	const spare = 512 << 20 // bytes of garbage, beyond which the collector runs after all
	mapped := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(mapped)
	runtime.LockOSThread()
	s.limit = debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(s.limit, int64(mapped[0].Value.Uint64())+spare))
	s.percent = debug.SetGCPercent(-1)
}

// endProbe ends a probe, if there is one, and reports whether its stretches were
// the work of one thread that hardly waited.
func (s *stopwatch) endProbe() (alone bool) {
	if !s.probing {
		return false
	}
	s.probing = false
	debug.SetGCPercent(s.percent)
	debug.SetMemoryLimit(s.limit)
	runtime.UnlockOSThread()
	// Other work and waiting may add a twentieth, beside the runtime's own stirring.
	const part, stirring = 20, 100 * time.Microsecond
	return s.own > 0 && s.all-s.own+s.waited <= s.own/part+stirring
}

// start comes just before the wall clock is read for a stretch.
func (s *stopwatch) start() {
	s.threads.mark()
	s.began = readUsage(s.probing)
}

// stop comes just after a stretch that took so long.
func (s *stopwatch) stop(wall time.Duration) {
	now := readUsage(s.probing)
	s.wall += wall
	if !now.accounted {
		return
	}
	busy := now.all - s.began.all
	absent := max(wall-busy, 0)
	s.own += now.own - s.began.own
	s.all += busy
	if !TellsQueueing {
		// A probe must assume the worst. The leader knows whether to believe the rest.
		s.waited += absent
		s.queued += absent
		return
	}
	var waited time.Duration
	// A thread that never gave up its processor has not waited.
	if absent > 0 && (now.thread != s.began.thread || now.blocked != s.began.blocked) {
		// The runtime's helpers queue while the benchmark runs, which costs it nothing.
		// In a probe, though, they hand the goroutine back to its thread.
		const minor = 20
		least := busy / minor
		if s.probing {
			least = 0
		}
		waited = max(absent-s.threads.queued(least), 0)
	}
	s.queued += absent - waited
	s.waited += waited
}
