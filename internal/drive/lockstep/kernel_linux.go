//go:build !tpbportable

package lockstep

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// canPin says that another process can be tied to a processor.
	canPin = true
	// losesResume says that a signal to go on may be lost; see awaitWaking.
	losesResume = false
)

// busyTime returns the processor time that a process has used.
func busyTime(pid int) (time.Duration, bool) {
	const scheduledTime = 2 // the kind of clock, beside the process in a clock's number
	var t unix.Timespec
	err := unix.ClockGettime(int32(^pid<<3|scheduledTime), &t)
	return time.Duration(t.Nano()), err == nil
}

// demand returns for how long the threads of a process have had a processor or
// queued for one, or 0 if that is not known.
func demand(pid int) (sum time.Duration) {
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid)) // the pattern is well formed
	for _, file := range files {
		var ran, queued time.Duration
		data, _ := os.ReadFile(file) // a thread may have ended
		_, _ = fmt.Sscan(string(data), &ran, &queued)
		sum += ran + queued
	}
	return sum
}
