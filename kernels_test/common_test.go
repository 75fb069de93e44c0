// These are TPBench's kernels and four more, written as any user of tpbtest
// would write them. `go test -bench . -tpb.list` lists their parameters.
package kernels_test

import (
	"fmt"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/tpbench/tpbench/internal/measure/vec"
	"github.com/tpbench/tpbench/tpbtest"
)

// The parameters that the streaming kernels share. The first four are TPBench's.
var (
	ntest   = tpbtest.NewParam("ntest", int64(0), "the steps to time, or 0 to follow -benchtime").Range(0, 100_000)
	memsize = tpbtest.NewParam("total_memsize", 32.0, "the size of all arrays together").In("KiB").Range(1.0/1024,
		1<<30)
	arraySize = tpbtest.NewParam("array_size", uint32(0), "the elements in each array, or 0 to follow total_memsize")
	twarm     = tpbtest.NewParam("twarm", int64(0), "the warm-up, or 0 for the usual one").In("ms").Range(0, 600_000)

	isa = tpbtest.NewParam("isa", "auto", "the instruction set: avx512, avx2, neon, portable, or auto for the widest").
		Check(func(name string) error { _, err := vec.Find(name); return err })
	stores = tpbtest.NewParam("stores", "auto", "whether stores bypass the caches; auto does so past the last cache").
		OneOf("auto", "cached", "nontemporal")
)

// s is the scalar of every formula.
const s = 0.42

// shared returns the options of a streaming kernel.
func shared(description string, more ...tpbtest.Option) []tpbtest.Option {
	return append([]tpbtest.Option{tpbtest.Describe(description), ntest, memsize, arraySize, twarm, isa}, more...)
}

// length returns the elements in each of so many arrays, by the parameters.
func length(k *tpbtest.K, arrays int) int {
	if n := arraySize.Get(k); n > 0 {
		return int(n)
	}
	return int(memsize.Get(k) * 1024 / 8 / float64(arrays))
}

// setUp returns this goroutine's share of an array of n elements for each
// value, filled with it.
func setUp(k *tpbtest.K, n int, values ...float64) [][]float64 {
	if n /= k.Goroutines(); n < 1 {
		k.B().Fatal("the arrays would be empty: raise total_memsize")
	}
	k.SetSteps(ntest.Get(k))
	if ms := twarm.Get(k); ms > 0 {
		k.SetWarmup(time.Duration(ms) * time.Millisecond)
	}
	// The arrays follow each other, each on a cache line, whatever their size.
	const line = 8 // elements
	period := (n + line - 1) / line * line
	memory := tpbtest.Alloc[float64](k, period*len(values))
	arrays := make([][]float64, len(values))
	for i, v := range values {
		arrays[i] = memory[i*period:][:n:n]
		for j := range n {
			arrays[i][j] = v
		}
	}
	return arrays
}

// reading returns the loops for a kernel that reads all that it writes.
func reading(k *tpbtest.K) *vec.Path {
	path, _ := vec.Find(isa.Get(k)) // the parameter's check has found it
	return named(k, path)
}

// writing returns the loops for a kernel that overwrites one of its arrays.
func writing(k *tpbtest.K, arrays [][]float64) *vec.Path {
	path, _ := vec.Find(isa.Get(k))
	size := 8 * len(arrays) * len(arrays[0]) * k.Goroutines()
	if choice := stores.Get(k); choice == "nontemporal" || choice == "auto" && size > vec.LastCache() {
		path = path.NonTemporal()
	}
	return named(k, path)
}

// naming guards b.ReportMetric from parallel bodies.
var naming sync.Mutex

// named puts the path on the line, as in "1 path=avx512-nt".
func named(k *tpbtest.K, path vec.Path) *vec.Path {
	naming.Lock()
	defer naming.Unlock()
	k.B().ReportMetric(1, "path="+path.Name)
	return &path
}

// expect returns an error unless each element is what want says, up to the
// rounding of so many steps. A parallel goroutine may have had none.
func expect(a []float64, steps int, want func(i int) float64) error {
	for i, got := range a {
		if w := want(i); steps > 0 && !(math.Abs(got-w) <= 1e-15*float64(steps)*math.Abs(w)) {
			return fmt.Errorf("element %d is %v, not %v", i, got, w)
		}
	}
	return nil
}

func all(v float64) func(int) float64 { return func(int) float64 { return v } }

// BenchmarkParallel runs each streaming kernel on GOMAXPROCS goroutines, which
// -cpu sets. They share the arrays' size, and MB/s is that of them all.
func BenchmarkParallel(b *testing.B) {
	for _, kernel := range []struct {
		name string
		run  func(*testing.B, runner)
	}{
		{"Triad", triad}, {"Scale", scale}, {"Axpy", axpy}, {"Sum", sum},
		{"RTriad", rtriad}, {"STriad", striad}, {"STaxpy", staxpy}, {"Stream", stream},
	} {
		b.Run(kernel.name, func(b *testing.B) { kernel.run(b, tpbtest.RunParallel) })
	}
}

// A runner is tpbtest.Run or tpbtest.RunParallel.
type runner func(*testing.B, func(*tpbtest.K), ...tpbtest.Option)
