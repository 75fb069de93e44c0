//go:build !amd64 && !arm64

package cycles

// A compiler may reorder a chain that is written in Go, and on some cores, such as
// POWER's, an addition takes two cycles. So there is no portable chain.
const haveChain = false

func addChain(_, _ uint64) uint64 { return 0 }
