//go:build unix

package lockstep

import (
	"errors"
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
func awaitStop(pid int) (ended bool, exit Exit) {
	var status syscall.WaitStatus
	for {
		_, err := syscall.Wait4(pid, &status, syscall.WUNTRACED, nil)
		switch {
		case errors.Is(err, syscall.EINTR):
			continue
		case err != nil:
			return true, Exit{-1, "unknown: " + err.Error()}
		case status.Signaled():
			return true, Exit{-1, status.Signal().String()}
		case status.Exited():
			return true, Exit{code: status.ExitStatus()}
		}
		return false, Exit{}
	}
}
