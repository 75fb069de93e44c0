//go:build !unix

package cycles

// ProcessTime returns 0, which gives no estimate. Windows charges CPU time in ticks of 16 ms,
// each to whatever runs when it falls.
func ProcessTime() int64 { return 0 }
