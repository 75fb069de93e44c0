//go:build unix

package lockstep

import (
	"errors"
	"syscall"
)

func resume(pid int) { _ = syscall.Kill(pid, syscall.SIGCONT) } // awaitStop notices one that is gone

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
