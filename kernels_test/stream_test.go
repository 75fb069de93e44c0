package kernels_test

import (
	"cmp"
	"testing"

	"github.com/tpbench/tpbench/internal/measure/vec"
	"github.com/tpbench/tpbench/tpbtest"
)

var streamSize = tpbtest.NewParam("stream_array_size", uint32(0),
	"the elements in each array, or 0 to follow the other sizes")

// BenchmarkStream times the four loops of STREAM apart, over three arrays.
func BenchmarkStream(b *testing.B) { stream(b, tpbtest.Run) }

func stream(b *testing.B, run runner) {
	for _, loop := range []struct {
		name, formula string
		bytes         int64
		step          func(p *vec.Path, a, b, c []float64)
		result        int // the array that it writes
		want          float64
	}{
		{"Copy", "c = a", 16, func(p *vec.Path, a, _, c []float64) { p.Copy(c, a) }, 2, 1},
		{"Scale", "b = s·c", 16, func(p *vec.Path, _, b, c []float64) { p.Scale(b, c, s) }, 1, 3 * s},
		{"Add", "c = a + b", 24, func(p *vec.Path, a, b, c []float64) { p.Add(c, a, b) }, 2, 1 + 2},
		{"Triad", "a = b + s·c", 24, func(p *vec.Path, a, b, c []float64) { p.Triad(a, b, c, s) }, 0, 2 + 3*s},
	} {
		b.Run(loop.name, func(b *testing.B) {
			run(b, func(k *tpbtest.K) {
				arrays := setUp(k, cmp.Or(int(streamSize.Get(k)), length(k, 3)), 1, 2, 3)
				clear(arrays[loop.result])
				x := arrays[0]
				y := arrays[1]
				z := arrays[2]
				path := writing(k, arrays)
				k.SetBytes(loop.bytes * int64(len(x)))
				steps := 0
				for ; k.Loop(); steps++ {
					loop.step(path, x, y, z)
				}
				k.Verify(expect(arrays[loop.result], steps, all(loop.want)))
			}, shared(loop.formula, streamSize, stores)...)
		})
	}
}
