package kernels_test

import (
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

func BenchmarkAxpy(b *testing.B) { axpy(b, tpbtest.Run) }

func axpy(b *testing.B, run runner) {
	run(b, func(k *tpbtest.K) {
		arrays := setUp(k, length(k, 2), 1, 2)
		x := arrays[0]
		y := arrays[1]
		path := reading(k)
		steps := 0
		k.SetBytes(24 * int64(len(x)))
		for ; k.Loop(); steps++ {
			path.Axpy(x, y, s)
		}
		k.Verify(expect(x, steps, all(1+2*s*float64(steps))))
	}, shared("a = a + s·b")...)
}
