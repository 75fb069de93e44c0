package kernel

import (
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

var running Calls = linux{}

type linux struct{}

func (linux) PerfEventOpen(attr []byte, pid, cpu, leader, flags int) (int, syscall.Errno) {
	for {
		fd, _, errno := syscall.Syscall6(unix.SYS_PERF_EVENT_OPEN, uintptr(unsafe.Pointer(unsafe.SliceData(attr))),
			uintptr(pid), uintptr(cpu), uintptr(leader), uintptr(flags), 0)
		if errno != unix.EINTR {
			return int(fd), errno
		}
	}
}

// ReadWords bypasses the scheduler, whose work would be counted.
func (linux) ReadWords(fd int, words []uint64) (int, syscall.Errno) {
	n, _, errno := syscall.RawSyscall(unix.SYS_READ, uintptr(fd),
		uintptr(unsafe.Pointer(unsafe.SliceData(words))), uintptr(8*len(words)))
	return int(n) >> 3, errno
}

func (linux) Map(fd, offset, size int, writable bool) ([]byte, error) {
	protection := unix.PROT_READ
	if writable {
		protection |= unix.PROT_WRITE
	}
	return unix.Mmap(fd, int64(offset), size, protection, unix.MAP_SHARED)
}

func (linux) Ioctl(fd int, request uint, argument int) error {
	return unix.IoctlSetInt(fd, request, argument)
}
func (linux) Unmap(mapping []byte) error { return unix.Munmap(mapping) }
func (linux) Dup(fd int) (int, error)    { return unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0) }
func (linux) Close(fd int) error         { return unix.Close(fd) }
