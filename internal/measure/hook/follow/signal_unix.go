//go:build unix

package follow

import "syscall"

// Supported reports whether this system can stop and resume a process.
const Supported = true

func keepFromChildren(fds ...int) {
	for _, fd := range fds {
		syscall.CloseOnExec(fd)
	}
}
