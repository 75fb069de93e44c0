package kernels_test

import (
	"testing"

	"github.com/tpbench/tpbench/internal/measure/vec"
	"github.com/tpbench/tpbench/tpbtest"
)

var (
	order = tpbtest.NewParam("n", 96, "the rows and columns of each matrix").Range(1, 8192)
	block = tpbtest.NewParam("block", 32, "the rows and columns of a block").Range(1, 8192)
)

// A product adds a·b to c. Each has n rows of n numbers.
type product func(c, a, b []float64, n int)

// naive walks down the columns of b, and each addition waits for the last.
func naive(c, a, b []float64, n int) {
	for i := range n {
		for j := range n {
			for k := range n {
				c[i*n+j] += a[i*n+k] * b[k*n+j]
			}
		}
	}
}

// byRows adds multiples of the rows of b, so that all of its inner loop is in order.
func byRows(c, a, b []float64, n int) {
	for i := range n {
		to := c[i*n:][:n]
		for k, factor := range a[i*n:][:n] {
			for j, x := range b[k*n:][:n] {
				to[j] += factor * x
			}
		}
	}
}

// blocked is byRows on one block of b at a time, which then stays in the cache. axpy adds a multiple of a row.
func blocked(size int, axpy func(to, from []float64, factor float64)) product {
	return func(c, a, b []float64, n int) {
		for first := 0; first < n; first += size {
			for left := 0; left < n; left += size {
				width := min(size, n-left)
				for i := range n {
					for k := first; k < min(first+size, n); k++ {
						axpy(c[i*n+left:][:width], b[k*n+left:][:width], a[i*n+k])
					}
				}
			}
		}
	}
}

func scalarAxpy(to, from []float64, factor float64) {
	for j, x := range from[:len(to)] {
		to[j] += factor * x
	}
}

// BenchmarkMatMul multiplies two matrices in several ways.
func BenchmarkMatMul(b *testing.B) {
	path := vec.Paths()[0]
	variant := func(name string, of func(*tpbtest.K) product, options ...tpbtest.Option) {
		b.Run("impl="+name, func(b *testing.B) {
			tpbtest.Run(b, func(k *tpbtest.K) { multiply(k, of(k)) }, append(options, order)...)
		})
	}
	variant("naive", func(*tpbtest.K) product { return naive })
	variant("rows", func(*tpbtest.K) product { return byRows })
	variant("blocked", func(k *tpbtest.K) product { return blocked(block.Get(k), scalarAxpy) }, block)
	variant("vector", func(k *tpbtest.K) product { return blocked(order.Get(k), path.Axpy) })
}

func multiply(k *tpbtest.K, by product) {
	n := order.Get(k)
	a, b, c := tpbtest.Alloc[float64](k, n*n), tpbtest.Alloc[float64](k, n*n), tpbtest.Alloc[float64](k, n*n)
	for i := range a {
		a[i] = float64(1 + i/n)
		b[i] = float64(1 + i%n)
	}
	k.SetBytes(3 * 8 * int64(n*n))
	k.SetFLOPs(2 * int64(n*n) * int64(n))
	steps := 0
	for ; k.Loop(); steps++ {
		by(c, a, b, n)
	}
	k.Verify(expect(c, steps, func(i int) float64 { return float64(steps) * float64(n) * a[i] * b[i] }))
}
