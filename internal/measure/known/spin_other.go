//go:build !amd64 && !arm64

package known

// Exact reports whether a turn of Spin is exactly two instructions.
const Exact = false

// Spin runs n turns of an empty loop, whose instructions the compiler chooses.
//
//go:noinline
func Spin(n int) {
	for ; n > 0; n-- {
	}
}
