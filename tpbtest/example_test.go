package tpbtest_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

// The function that is given to testing.Benchmark here would be a
// `func BenchmarkHash(b *testing.B)` in a test file.
func ExampleRun() {
	r := testing.Benchmark(func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			data := tpbtest.Alloc[byte](k, 4096)
			k.SetBytes(int64(len(data)))
			for k.Loop() {
				tpbtest.Keep(sha256.Sum256(data))
			}
		})
	})
	fmt.Println(r.Extra["p50-ns/op"] <= r.Extra["p99-ns/op"], r.AllocsPerOp())
	// Output: true 0
}

// Given a constant, the compiler would multiply in place of dividing.
func ExampleOpaque() {
	r := testing.Benchmark(func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for i := 0; k.Loop(); i++ {
				tpbtest.Keep(i / tpbtest.Opaque(7))
			}
		})
	})
	fmt.Println(r.AllocsPerOp())
	// Output: 0
}

func ExampleRunParallel() {
	var hits atomic.Int64
	r := testing.Benchmark(func(b *testing.B) {
		tpbtest.RunParallel(b, func(k *tpbtest.K) {
			for k.Loop() {
				hits.Add(1)
			}
		})
	})
	fmt.Println(hits.Load() == int64(r.N))
	// Output: true
}

func ExampleK_Pause() {
	r := testing.Benchmark(func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			xs := rand.Perm(1000)
			k.SetSteps(100)
			for k.Loop() {
				k.Pause()
				rand.Shuffle(len(xs), func(i, j int) { xs[i], xs[j] = xs[j], xs[i] })
				k.Resume()
				slices.Sort(xs)
			}
			if !slices.IsSorted(xs) {
				k.Verify(errors.New("the numbers are out of order"))
			}
		})
	})
	fmt.Println(r.N)
	// Output: 100
}
