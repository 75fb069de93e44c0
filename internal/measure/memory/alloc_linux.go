package memory

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHuge asks for huge pages, so that neither the TLB nor the luck of page placement is
// what gets measured. pages is a part of block, which is a new object without pointers.
// Where the kernel refuses, small pages will do.
func adviseHuge(block, pages []byte) {
	if unix.Madvise(pages, unix.MADV_HUGEPAGE) != nil {
		return
	}
	// The heap may have used these addresses before, with small pages.
	_ = unix.Madvise(pages, unix.MADV_DONTNEED)

	// Only a new mapping takes the advice back. Without one, a later benchmark that got these
	// addresses from make would be faster for following this one. A finalizer, unlike a
	// cleanup, runs before the heap can hand them out again.
	offset := uintptr(unsafe.Pointer(&pages[0])) - uintptr(unsafe.Pointer(&block[0]))
	size := uintptr(len(pages))
	runtime.SetFinalizer(&block[0], func(start *byte) {
		remap(unsafe.Add(unsafe.Pointer(start), offset), size)
		runtime.KeepAlive(start)
	})
}

// remap puts a new mapping in the place of some pages, if it can. It makes one elsewhere and moves
// it, since under -race unix.MmapPtr ends the program for returning an address in the heap.
func remap(pages unsafe.Pointer, size uintptr) {
	fresh, err := unix.MmapPtr(-1, 0, nil, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return
	}
	const flags = unix.MREMAP_MAYMOVE | unix.MREMAP_FIXED
	_, _, errno := unix.Syscall6(unix.SYS_MREMAP, uintptr(fresh), size, size, flags, uintptr(pages), 0)
	if errno != 0 {
		_ = unix.MunmapPtr(fresh, size) // it was never touched
	}
}

// collapse moves written pages into huge ones, from Linux 6.1 on, and leaves no advice behind.
// It serves objects with pointers, which a finalizer would keep for ever if they point to themselves.
func collapse(pages []byte) {
	if len(pages) > 0 {
		_ = unix.Madvise(pages, unix.MADV_COLLAPSE) // small pages will do
	}
}

// installed returns the bytes of memory and swap space in the machine.
func installed() uint64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return anyMachine
	}
	units := uint64(info.Totalram) + uint64(info.Totalswap) //nolint:unconvert // 32 bits on some systems
	return units * uint64(info.Unit)
}
