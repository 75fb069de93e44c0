package cycles

import (
	"syscall"
	"unsafe"
)

// ProcessTime returns the CPU time of all threads of the process, in nanoseconds.
func ProcessTime() int64 {
	const processClock = 2 // CLOCK_PROCESS_CPUTIME_ID
	var t syscall.Timespec
	// A failure leaves 0, and a clock that stands still gives no estimate.
	_, _, _ = syscall.RawSyscall(syscall.SYS_CLOCK_GETTIME, processClock, uintptr(unsafe.Pointer(&t)), 0)
	return t.Nano()
}
