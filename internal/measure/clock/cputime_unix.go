//go:build linux || darwin || freebsd

package clock

import "golang.org/x/sys/unix"

const haveCPUTime = true

func processTime() int64 { return gettime(unix.CLOCK_PROCESS_CPUTIME_ID) }

func threadTime() int64 { return gettime(unix.CLOCK_THREAD_CPUTIME_ID) }

func gettime(id int32) int64 {
	var t unix.Timespec
	// It fails only for a clock that the system lacks.
	_ = unix.ClockGettime(id, &t)
	return t.Nano()
}
