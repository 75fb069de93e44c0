package vec

import "unsafe"

func portable() Path {
	return Path{
		Name:   "portable",
		stores: stores{copyGo, scaleGo, addGo, triadGo},
		axpy:   axpyGo, striad: stanzas(triadGo), staxpy: stanzas(axpyGo),
		sum: sumGo, fma: fmaGo, fmaWidth: 8,
	}
}

func copyGo(a, b, _ *float64, n int, _ float64) { copy(unsafe.Slice(a, n), unsafe.Slice(b, n)) }

func scaleGo(a, b, _ *float64, n int, s float64) {
	to := unsafe.Slice(a, n)
	for i, x := range unsafe.Slice(b, n) {
		to[i] = s * x
	}
}

func addGo(a, b, c *float64, n int, _ float64) {
	to, y := unsafe.Slice(a, n), unsafe.Slice(c, n)
	for i, x := range unsafe.Slice(b, n) {
		to[i] = x + y[i]
	}
}

func triadGo(a, b, c *float64, n int, s float64) {
	to, y := unsafe.Slice(a, n), unsafe.Slice(c, n)
	for i, x := range unsafe.Slice(b, n) {
		to[i] = x + s*y[i]
	}
}

func axpyGo(a, b, _ *float64, n int, s float64) { triadGo(a, a, b, n, s) }

func sumGo(a *float64, n int) float64 {
	// Four sums do not wait for each other.
	var s0, s1, s2, s3 float64
	rest := unsafe.Slice(a, n)
	for ; len(rest) >= 4; rest = rest[4:] {
		s0 += rest[0]
		s1 += rest[1]
		s2 += rest[2]
		s3 += rest[3]
	}
	for _, x := range rest {
		s0 += x
	}
	return s0 + s1 + s2 + s3
}

// one is a variable, so that the compiler keeps the multiplications.
var one = 1.0

func fmaGo(n int) float64 {
	// Equal starts would let the compiler merge the chains.
	m := one
	a := 0.0
	b := 1.0
	c := 2.0
	d := 3.0
	e := 4.0
	f := 5.0
	g := 6.0
	h := 7.0
	for range n {
		a = a*m + m
		b = b*m + m
		c = c*m + m
		d = d*m + m
		e = e*m + m
		f = f*m + m
		g = g*m + m
		h = h*m + m
	}
	return a + b + c + d + e + f + g + h - 28
}

// stanzas calls a loop for each block.
func stanzas(f loop) stanzaLoop {
	return func(a, b, c *float64, stride int, s float64, blocks, period int) {
		for i := range blocks {
			f(after(a, i*period), after(b, i*period), after(c, i*period), stride, s)
		}
	}
}

// after returns the element that lies n after p, or nil if p is.
func after(p *float64, n int) *float64 {
	if p == nil {
		return nil
	}
	return (*float64)(unsafe.Add(unsafe.Pointer(p), 8*n))
}
