//go:build unix

package lockstep

import (
	"errors"
	"fmt"
	"syscall"
)

// Supported reports whether this system can stop and resume a process.
const Supported = true

func keepFromChildren(fds ...int) {
	for _, fd := range fds {
		syscall.CloseOnExec(fd)
	}
}

func resume(pid int) { _ = syscall.Kill(pid, syscall.SIGCONT) } // awaitStop notices one that is gone

// awaitStop waits until all threads of a child have stopped, or it has ended.
// exit is nil if it ended well.
func awaitStop(pid int) (ended bool, exit error) {
	var status syscall.WaitStatus
	for {
		_, err := syscall.Wait4(pid, &status, syscall.WUNTRACED, nil)
		switch {
		case errors.Is(err, syscall.EINTR):
			continue
		case err != nil:
			return true, err
		case status.Signaled():
			return true, fmt.Errorf("signal: %v", status.Signal())
		case status.Exited() && status.ExitStatus() != 0:
			return true, fmt.Errorf("exit status %d", status.ExitStatus())
		}
		return status.Exited(), nil
	}
}
