// Package kernel makes the system calls on events, and reads the CPU's counters from user
// space.
package kernel

import (
	"errors"
	"io/fs"
	"syscall"
)

// A Site is where one descriptor goes: the arguments of perf_event_open that
// say whose events it sees.
type Site struct {
	PID    int  // a thread, anyThread, or with cgroup the descriptor of a folder
	CPU    int  // or AnyCPU
	Cgroup bool // PERF_FLAG_PID_CGROUP
}

const anyThread = -1

// AnyCPU follows a thread wherever it runs.
const AnyCPU = -1

// CallingThread is the thread that makes the call.
var CallingThread = Site{CPU: AnyCPU}

// ThreadSite is one thread, on any CPU.
func ThreadSite(tid int) Site { return Site{PID: tid, CPU: AnyCPU} }

// CPUSite is whatever runs on one CPU.
func CPUSite(cpu int) Site { return Site{PID: anyThread, CPU: cpu} }

// Calls is the seam: every system call that package pmu makes on an event.
type Calls interface {
	// PerfEventOpen takes the bytes of a perf_event_attr.
	PerfEventOpen(attr []byte, pid, cpu, leader, flags int) (int, syscall.Errno)
	Ioctl(fd int, request uint, argument int) error
	// ReadWords returns how many words it filled.
	ReadWords(fd int, words []uint64) (int, syscall.Errno)
	Map(fd, offset, size int, writable bool) ([]byte, error)
	Unmap(mapping []byte) error
	Dup(fd int) (int, error)
	Close(fd int) error
}

// A Kernel opens events.
type Kernel struct{ Calls }

// Behind returns the running kernel, unless root is a stand-in that takes the calls itself.
func Behind(root fs.FS) Kernel {
	if standIn, ok := root.(Calls); ok {
		return Kernel{standIn}
	}
	return Kernel{running}
}

// CloseAll closes every descriptor, whatever fails.
func (k Kernel) CloseAll(fds []int) error {
	var errs []error
	for _, fd := range fds {
		errs = append(errs, k.Close(fd))
	}
	return errors.Join(errs...)
}
