//go:build !tpbportable

package follow

import (
	"math/bits"
	"runtime"
	"strings"
	"syscall"
	"unsafe"
)

// TellsQueueing reports whether the system tells the time for which a thread queued for a
// processor from that for which it waited by its own choice.
const TellsQueueing = true

// The system calls here are raw, so that they allocate nothing, and so that the
// runtime gives no processor away.

// stopSelf signals this very thread, so that it stops before the call returns.
func stopSelf() {
	_ = syscall.Tgkill(syscall.Getpid(), syscall.Gettid(), syscall.SIGSTOP) // a process may signal itself
}

// readUsage leaves out the thread's own time unless it is wanted.
func readUsage(own bool) usage {
	const thisThread = 1
	var r syscall.Rusage
	_, _, errno := syscall.RawSyscall(syscall.SYS_GETRUSAGE, thisThread, uintptr(unsafe.Pointer(&r)), 0)
	u := usage{thread: syscall.Gettid(), blocked: int64(r.Nvcsw)} //nolint:unconvert // it has 32 bits on some machines
	if own {
		u.own = readClock(threadClock)
	}
	u.all = readClock(processClock)
	u.accounted = errno == 0 && u.all > 0
	return u
}

// A seat ties the calling thread to one processor for a while. Where that is
// refused, the thread stays free, which costs only precision.
type seat struct {
	free, one cpuSet
	taken     bool
}

type cpuSet [1024 / bits.UintSize]uint

func (set *cpuSet) call(trap uintptr) bool {
	_, _, errno := syscall.RawSyscall(trap, 0, unsafe.Sizeof(*set), uintptr(unsafe.Pointer(set)))
	return errno == 0
}

func (s *seat) take(cpu int64) {
	word, mask := cpu/bits.UintSize, uint(1)<<(uint64(cpu)%bits.UintSize)
	if cpu < 0 || word >= int64(len(s.one)) || !s.free.call(syscall.SYS_SCHED_GETAFFINITY) || s.free[word]&mask == 0 {
		return
	}
	s.one = cpuSet{}
	s.one[word] = mask
	s.taken = s.one.call(syscall.SYS_SCHED_SETAFFINITY)
}

func (s *seat) leave() {
	if s.taken {
		s.taken = false
		s.free.call(syscall.SYS_SCHED_SETAFFINITY)
	}
}

// setCounters enables or disables groups of events, given as in Order.Counters.
func setCounters(groups uint64, on bool) {
	request := uintptr(0x2400) // PERF_EVENT_IOC_ENABLE
	if strings.HasPrefix(runtime.GOARCH, "ppc") || strings.HasPrefix(runtime.GOARCH, "mips") {
		request |= 1 << 29
	}
	if !on {
		request++
	}
	for groups != 0 {
		// The last to start is the first to stop, as package pmu expects of core types.
		i := bits.Len64(groups) - 1
		if on {
			i = bits.TrailingZeros64(groups)
		}
		groups &^= 1 << i
		if _, _, errno := syscall.RawSyscall(syscall.SYS_IOCTL, uintptr(FirstCounter+i), request, 0); errno != 0 {
			quit("a counter cannot be switched: " + errno.Error())
		}
	}
}
