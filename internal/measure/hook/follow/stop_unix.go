//go:build unix && (!linux || tpbportable)

package follow

import "syscall"

func stopSelf() { _ = syscall.Kill(syscall.Getpid(), syscall.SIGSTOP) } // a process may signal itself
