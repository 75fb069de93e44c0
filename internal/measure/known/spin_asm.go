//go:build amd64 || arm64

package known

// Exact reports whether a turn of Spin is exactly two instructions.
const Exact = true

// Spin runs n turns of a loop of two instructions, one of them a branch. The
// call adds about ten. The runtime cannot preempt the loop, so it holds its
// thread until it ends, and a garbage collection waits for it.
func Spin(n int)
