package lockstep

import (
	"time"

	"golang.org/x/sys/unix"
)

// busyTime returns the processor time that a process has used.
func busyTime(pid int) (time.Duration, bool) {
	const scheduledTime = 2 // the kind of clock, beside the process in a clock's number
	var t unix.Timespec
	err := unix.ClockGettime(int32(^pid<<3|scheduledTime), &t)
	return time.Duration(t.Nano()), err == nil
}
