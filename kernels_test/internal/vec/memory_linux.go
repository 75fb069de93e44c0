package vec

import (
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// allocate returns memory in huge pages where the kernel grants them, so that
// neither the TLB nor the luck of page placement is what gets measured.
func allocate(size int) ([]byte, func()) {
	const huge = 2 << 20
	mapping, err := unix.Mmap(-1, 0, size+2*huge, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return fromHeap(size)
	}
	_ = unix.Madvise(mapping, unix.MADV_HUGEPAGE) // small pages will do
	return aligned(mapping, size, huge), func() { _ = unix.Munmap(mapping) }
}

// LastCache returns the bytes in the largest cache.
func LastCache() int {
	files, _ := filepath.Glob("/sys/devices/system/cpu/cpu0/cache/index*/size") // the pattern is sound
	largest := 0
	for _, file := range files {
		var kib int
		if data, err := os.ReadFile(file); err == nil {
			if _, err := fmt.Sscanf(string(data), "%dK", &kib); err == nil {
				largest = max(largest, kib<<10)
			}
		}
	}
	if largest == 0 {
		return usualCache
	}
	return largest
}
