package lockstep

import "golang.org/x/sys/unix"

// stopSelf signals this very thread, so that it stops before the call returns.
func stopSelf() { _ = unix.Tgkill(unix.Getpid(), unix.Gettid(), unix.SIGSTOP) } // a process may signal itself

// A seat ties the calling thread to one processor for a while. Where that is
// refused, the thread stays free, which costs only precision.
type seat struct {
	free, one unix.CPUSet
	taken     bool
}

func (s *seat) take(cpu int64) {
	if cpu < 0 || unix.SchedGetaffinity(0, &s.free) != nil || !s.free.IsSet(int(cpu)) {
		return
	}
	s.one.Zero()
	s.one.Set(int(cpu))
	s.taken = unix.SchedSetaffinity(0, &s.one) == nil
}

func (s *seat) leave() {
	if s.taken {
		s.taken = false
		_ = unix.SchedSetaffinity(0, &s.free)
	}
}
