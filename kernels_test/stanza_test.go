package kernels_test

import (
	"testing"

	"github.com/tpbench/tpbench/internal/measure/vec"
	"github.com/tpbench/tpbench/tpbtest"
)

var (
	stride = tpbtest.NewParam("stride", 8, "the elements to process in each block").Range(1, 1e6)
	jump   = tpbtest.NewParam("jump", 8, "the elements to skip in each block").Range(0, 1e6)
)

// stanzas returns the parts of an array of n elements to process.
func stanzas(k *tpbtest.K, n int) vec.Stanzas {
	z := vec.Stanzas{Stride: stride.Get(k), Jump: jump.Get(k)}
	if z.Blocks(n) == 0 {
		k.B().Fatalf("an array of %d elements has no room for stride + jump: raise total_memsize", n)
	}
	k.SetBytes(24 * int64(z.Blocks(n)) * int64(z.Stride))
	return z
}

// within is want in the stanzas, and the starting value of 1 elsewhere.
func within(z vec.Stanzas, n int, want float64) func(int) float64 {
	return func(i int) float64 {
		if z.Has(i, n) {
			return want
		}
		return 1
	}
}

func BenchmarkSTriad(b *testing.B) { striad(b, tpbtest.Run) }

func striad(b *testing.B, run runner) {
	run(b, func(k *tpbtest.K) {
		arrays := setUp(k, length(k, 3), 1, 2, 3)
		x := arrays[0]
		y := arrays[1]
		z := arrays[2]
		path := reading(k)
		parts := stanzas(k, len(x))
		steps := 0
		for ; k.Loop(); steps++ {
			path.StanzaTriad(x, y, z, s, parts)
		}
		k.Verify(expect(x, steps, within(parts, len(x), 2+3*s)))
	}, shared("a = b + s·c on the first elements of each block", stride, jump)...)
}

func BenchmarkSTaxpy(b *testing.B) { staxpy(b, tpbtest.Run) }

func staxpy(b *testing.B, run runner) {
	run(b, func(k *tpbtest.K) {
		arrays := setUp(k, length(k, 2), 1, 2)
		x := arrays[0]
		y := arrays[1]
		path := reading(k)
		steps := 0
		parts := stanzas(k, len(x))
		for ; k.Loop(); steps++ {
			path.StanzaAxpy(x, y, s, parts)
		}
		k.Verify(expect(x, steps, within(parts, len(x), 1+2*s*float64(steps))))
	}, shared("a = a + s·b on the first elements of each block", stride, jump)...)
}
