package kernels_test

import (
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

// BenchmarkFMA measures the most arithmetic that one core can do.
func BenchmarkFMA(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		const turns = 1000
		path := reading(k)
		done := 0.0
		k.SetFLOPs(2 * turns * int64(path.FMAWidth()))
		for k.Loop() {
			done = path.FMA(turns)
		}
		k.Verify(expect([]float64{done}, 1, all(turns*float64(path.FMAWidth()))))
	}, isa, tpbtest.Describe("independent multiply-adds on registers"))
}
