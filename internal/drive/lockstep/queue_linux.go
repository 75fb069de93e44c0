package lockstep

import (
	"bytes"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A queue tells how long the calling thread has waited for a processor.
type queue struct {
	thread int // of the last reading, or 0
	waited time.Duration
	text   [64]byte
}

// lap returns the wait since the last call. That is 0 if the call was on another
// thread, or the kernel does not say.
func (q *queue) lap() time.Duration {
	thread, waited := q.thread, q.waited
	if q.thread = 0; !q.read() {
		return 0
	}
	if q.thread = unix.Gettid(); q.thread != thread {
		return 0
	}
	return q.waited - waited
}

// read takes the second number of the thread's schedstat. Its calls are raw so
// that they allocate nothing, and so that the runtime gives no processor away.
func (q *queue) read() bool {
	const path = "/proc/thread-self/schedstat\x00"
	fd, _, errno := unix.RawSyscall(unix.SYS_OPENAT, 0, uintptr(unsafe.Pointer(unsafe.StringData(path))), unix.O_RDONLY|unix.O_CLOEXEC)
	if errno != 0 {
		return false
	}
	n, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&q.text)), uintptr(len(q.text)))
	_, _, _ = unix.RawSyscall(unix.SYS_CLOSE, fd, 0, 0) // it was only read
	if errno != 0 {
		return false
	}
	_, rest, _ := bytes.Cut(q.text[:n], []byte(" "))
	digits, _, found := bytes.Cut(rest, []byte(" "))
	q.waited = 0
	for _, digit := range digits {
		q.waited = 10*q.waited + time.Duration(digit-'0')
	}
	return found
}
