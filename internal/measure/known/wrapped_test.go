package known_test

import (
	"testing"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/tpbtest"
)

// The cycles of these benchmarks are ChainLength times the latency of a step.

func BenchmarkMultiplyChain(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		for k.Loop() {
			known.MultiplyChain()
		}
	})
}

func BenchmarkLoadChain(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		r := known.NewRing()
		for k.Loop() {
			r.LoadChain()
		}
	})
}
