package kernels_test

import (
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

func BenchmarkScale(b *testing.B) { scale(b, tpbtest.Run) }

func scale(b *testing.B, run runner) {
	run(b, func(k *tpbtest.K) {
		arrays := setUp(k, length(k, 2), 1, 2)
		x := arrays[0]
		y := arrays[1]
		path := writing(k, arrays)
		k.SetBytes(16 * int64(len(x)))
		steps := 0
		for ; k.Loop(); steps++ {
			path.Scale(x, y, s)
		}
		k.Verify(expect(x, steps, all(2*s)))
	}, shared("a = s·b", stores)...)
}
