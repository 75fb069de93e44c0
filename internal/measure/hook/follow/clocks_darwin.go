package follow

import (
	"syscall"
	"time"
	"unsafe"
)

const (
	processClock = 12 // CLOCK_PROCESS_CPUTIME_ID
	threadClock  = 16 // CLOCK_THREAD_CPUTIME_ID
)

// These files become part of the standard library, so they cannot import x/sys, and package
// syscall has no clock_gettime. It does lend out its way of calling the C library.

//go:cgo_import_dynamic libc_clock_gettime clock_gettime "/usr/lib/libSystem.B.dylib"

// clockGettime is the address of a jump to that function.
var clockGettime uintptr

//go:linkname callLibc syscall.rawSyscall
func callLibc(function, a1, a2, a3 uintptr) (r1, r2 uintptr, errno syscall.Errno)

// reading is where the C library writes. A variable on the stack could move meanwhile, and
// only one goroutine at a time reads a stopwatch.
var reading syscall.Timespec

// readClock returns 0 if it fails.
func readClock(id uintptr) time.Duration {
	reading = syscall.Timespec{}
	_, _, _ = callLibc(clockGettime, id, uintptr(unsafe.Pointer(&reading)), 0)
	return time.Duration(reading.Nano())
}
