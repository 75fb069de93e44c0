//go:build unix && !linux

package cycles

import "syscall"

// ProcessTime returns the CPU time of all threads of the process, in nanoseconds.
func ProcessTime() int64 {
	var r syscall.Rusage
	// A failure leaves 0, and a clock that stands still gives no estimate.
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &r)
	return r.Utime.Nano() + r.Stime.Nano()
}
