//go:build !linux

package known

import (
	"os"
	"runtime"
)

// TouchPages writes to n pages. Only on Linux are they sure to be fresh and
// off the heap; here the number of faults is not known.
func TouchPages(n int) {
	page := os.Getpagesize()
	memory := make([]byte, max(n, 0)*page)
	for i := 0; i < len(memory); i += page {
		memory[i] = 1
	}
	runtime.KeepAlive(memory)
}
