package known

// ChainLength is the number of steps in a chain. Each step needs the result of the one
// before, so a chain takes that many times the latency of one. It is long beside the part
// of it that a core can overlap with the next.
const ChainLength = 10_000

// MultiplyChain runs a chain of 64-bit multiplications, which take 3 cycles each on the
// large cores of Intel and AMD.
func MultiplyChain() { multiply(ChainLength/10, 0x9e3779b97f4a7c15) }

// A link is one cache line of a Ring.
type link struct {
	next *link
	_    [56]byte
}

// A Ring is a cycle of pointers that fits in any L1 cache.
type Ring struct {
	links [61]link
}

// NewRing returns a Ring whose order has no stride that a core could predict.
func NewRing() *Ring {
	r := new(Ring)
	// The powers of 2 modulo 61 visit every number but 0.
	for i := 1; i < len(r.links); i++ {
		r.links[i].next = &r.links[2*i%len(r.links)]
	}
	return r
}

// LoadChain runs a chain of loads that hit the L1 cache, which take 4 cycles each on AMD's
// Zen, and 4 or 5 on Intel's cores.
func (r *Ring) LoadChain() { chase(ChainLength/10, &r.links[1]) }
