//go:build !amd64

package rep

// Copy copies n bytes.
func Copy(to, from *byte, n int) { panic("only amd64 has REP") }
