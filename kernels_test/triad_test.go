package kernels_test

import (
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

func BenchmarkTriad(b *testing.B) { triad(b, tpbtest.Run) }

func triad(b *testing.B, run runner) {
	run(b, func(k *tpbtest.K) {
		arrays := setUp(k, length(k, 3), 1, 2, 3)
		x := arrays[0]
		y := arrays[1]
		z := arrays[2]
		path := writing(k, arrays)
		k.SetBytes(24 * int64(len(x)))
		k.SetFLOPs(2 * int64(len(x)))
		steps := 0
		for ; k.Loop(); steps++ {
			path.Triad(x, y, z, s)
		}
		k.Verify(expect(x, steps, all(2+3*s)))
	}, shared("a = b + s·c", stores)...)
}

var repeat = tpbtest.NewParam("repeat", int64(0), "the passes in a step, or 0 for 8e8 elements' worth").Range(0, 1e9)

func BenchmarkRTriad(b *testing.B) { rtriad(b, tpbtest.Run) }

func rtriad(b *testing.B, run runner) {
	run(b, func(k *tpbtest.K) {
		arrays := setUp(k, length(k, 3), 1, 2, 3)
		x := arrays[0]
		y := arrays[1]
		z := arrays[2]
		path := writing(k, arrays)
		passes := repeat.Get(k)
		if passes == 0 {
			passes = max(8e8/int64(length(k, 3)), 1)
		}
		k.SetBytes(24 * int64(len(x)) * passes)
		steps := 0
		for ; k.Loop(); steps++ {
			for range passes {
				path.Triad(x, y, z, s)
			}
		}
		k.Verify(expect(x, steps, all(2+3*s)))
	}, shared("many passes of a = b + s·c in each step", repeat, stores)...)
}
