package known

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// TouchPages causes exactly n minor page faults, in user space, by writing to
// n fresh pages. It panics if the kernel refuses the memory.
//
//go:norace
func TouchPages(n int) {
	if n <= 0 {
		return
	}
	page := os.Getpagesize()
	size := n * page
	// unix.Mmap would allocate: it keeps its mappings in a map.
	base, err := unix.MmapPtr(-1, 0, nil, uintptr(size),
		unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		panic(os.NewSyscallError("mmap", err))
	}
	memory := unsafe.Slice((*byte)(base), size)
	_ = unix.Madvise(memory, unix.MADV_NOHUGEPAGE) // fails on a kernel without huge pages
	for i := 0; i < size; i += page {
		memory[i] = 1
	}
	if err := unix.MunmapPtr(base, uintptr(size)); err != nil {
		panic(os.NewSyscallError("munmap", err))
	}
}
