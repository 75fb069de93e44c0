package kernels_test

import (
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

var total = tpbtest.NewOutput[float64]("sum", "", "the total of the last step")

func BenchmarkSum(b *testing.B) { sum(b, tpbtest.Run) }

func sum(b *testing.B, run runner) {
	run(b, func(k *tpbtest.K) {
		x := setUp(k, length(k, 1), 0.11)[0]
		path := reading(k)
		k.SetBytes(8 * int64(len(x)))
		got := path.Sum(x)
		for k.Loop() {
			got = path.Sum(x)
		}
		total.Set(k, got)
		k.Verify(expect([]float64{got}, len(x), all(0.11*float64(len(x)))))
	}, shared("add up a", total)...)
}
