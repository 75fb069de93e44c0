package kernels_test

import (
	"slices"
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

// BenchmarkTriad computes a = b + s·c over arrays of 32 KiB in all.
func BenchmarkTriad(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		const n, s = 32 * 1024 / 8 / 3, 0.42
		x, y, z := make([]float64, n), slices.Repeat([]float64{2}, n), slices.Repeat([]float64{3}, n)
		k.SetBytes(24 * n)
		k.SetFLOPs(2 * n)
		for k.Loop() {
			for i := range x {
				x[i] = y[i] + s*z[i]
			}
			tpbtest.Keep(x)
		}
	})
}
