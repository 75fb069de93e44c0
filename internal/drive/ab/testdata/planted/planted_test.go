// Package planted holds benchmarks whose cost can be raised by a known share,
// to measure how well a change is found. An operation of each does work units of
// one kind of work, so a change is planted by replacing work_test.go.
package planted

import (
	"math/rand/v2"
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

func compute(x uint64) uint64 {
	for range 10 * work {
		x ^= x << 13
		x ^= x >> 7
		x ^= x << 17
	}
	return x
}

func BenchmarkCompute(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		for x := uint64(1); k.Loop(); {
			x = compute(x)
			tpbtest.Keep(x)
		}
	})
}

// BenchmarkMemory chases pointers through 64 MiB, a cache line at a time.
func BenchmarkMemory(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		const lines, perLine = 1 << 20, 16
		next := make([]uint32, lines*perLine)
		for i := range uint32(lines) {
			// A generator of full period, so one cycle through every line.
			next[i*perLine] = (i*1664525 + 1013904223) % lines * perLine
		}
		for at := rand.Uint32N(lines) * perLine; k.Loop(); {
			for range work {
				at = next[at]
			}
			tpbtest.Keep(at)
		}
	})
}

type node struct {
	next    *node
	payload [7]uint64
}

var list *node

// BenchmarkAllocate builds lists. Their length does not depend on work, or the
// collector's cost for each node would, and the planted change would not be known.
func BenchmarkAllocate(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		for length := 0; k.Loop(); {
			for range work {
				if length++; length > 1000 {
					list, length = nil, 1
				}
				list = &node{next: list}
			}
		}
	})
}
