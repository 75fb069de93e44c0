//go:build amd64 || arm64

package kernel

var thisCPU = registers{readCounter, readClock}

// readCounter returns hardware counter n. It faults unless the kernel has
// granted that counter to the calling thread.
func readCounter(n uint32) uint64

// readClock returns the clock that the kernel's page converts from.
func readClock() uint64
