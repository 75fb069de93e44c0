//go:build unix

package lockstep

import (
	"errors"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

func resume(pid int) { _ = syscall.Kill(pid, syscall.SIGCONT) } // awaitStop notices one that is gone

// wakingTime is far longer than a process takes to wake, even on a busy machine.
const wakingTime = 100 * time.Millisecond

// awaitWaking resumes a child again for as long as it leaves an order unread. macOS reports
// a process as stopped before it has suspended it, and loses a SIGCONT that comes in between.
func awaitWaking(pid int, orders, replies *os.File) {
	for !readable(replies, wakingTime) && readable(orders, 0) {
		resume(pid)
	}
}

// readable waits for some time until a pipe has data, or has been closed.
func readable(pipe *os.File, within time.Duration) bool {
	watched := []unix.PollFd{{Fd: int32(pipe.Fd()), Events: unix.POLLIN}}
	for {
		ready, err := unix.Poll(watched, int(within.Milliseconds()))
		if !errors.Is(err, syscall.EINTR) {
			return ready != 0 // after an error, reading will not wait either
		}
	}
}

// awaitStop waits until all threads of a child have stopped, or it has ended.
func awaitStop(pid int) (ended bool, how exit) {
	var status syscall.WaitStatus
	for {
		_, err := syscall.Wait4(pid, &status, syscall.WUNTRACED, nil)
		switch {
		case errors.Is(err, syscall.EINTR):
			continue
		case err != nil:
			return true, exit{-1, "unknown: " + err.Error()}
		case status.Signaled():
			return true, exit{-1, status.Signal().String()}
		case status.Exited():
			return true, exit{code: status.ExitStatus()}
		}
		return false, exit{}
	}
}
