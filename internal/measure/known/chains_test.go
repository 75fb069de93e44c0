package known

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestChainsHaveTheirLength(t *testing.T) {
	assert.Equal(t, uint64(1<<31), multiply(3, 2))
	// 2³⁰ is -1 modulo 61, and the ring has 60 links.
	r := NewRing()
	assert.Same(t, &r.links[60], chase(3, &r.links[1]))
	assert.Same(t, &r.links[1], chase(6, &r.links[1]))
}

// The cycles of these benchmarks are ChainLength times the latency of a step.

func BenchmarkPlainMultiplyChain(b *testing.B) {
	for b.Loop() {
		MultiplyChain()
	}
}

func BenchmarkPlainLoadChain(b *testing.B) {
	r := NewRing()
	for b.Loop() {
		r.LoadChain()
	}
}
