// Package vec has the hot loops of the kernels: in assembly for AVX-512, AVX2
// and NEON, and in Go for every other processor. The compiler does not
// vectorise, so a loop in Go would measure only that.
package vec

import (
	"fmt"
	"unsafe"
)

// A loop sets n elements of a from those of b and c, and s. It ignores the
// operands that its formula lacks.
type loop func(a, b, c *float64, n int, s float64)

// A stanzaLoop runs a loop over the first stride elements of so many blocks,
// which start every period elements. stride and blocks are not 0.
type stanzaLoop func(a, b, c *float64, stride int, s float64, blocks, period int)

// stores are the loops that write an array without reading it.
type stores struct {
	copy, scale, add, triad loop
}

// A Path is one implementation of all the loops. Of the arrays of a call, none
// may be shorter than the first.
type Path struct {
	// Name is that of the instruction set, with "-nt" if stores are non-temporal.
	Name string

	stores
	streaming      *stores // the non-temporal ones, if there are any
	axpy           loop
	striad, staxpy stanzaLoop
	sum            func(a *float64, n int) float64
	// fma runs n turns of x = x·1 + 1 on fmaWidth numbers from 0, and adds them up.
	fma      func(n int) float64
	fmaWidth int
}

// Paths returns those that this processor can run, the widest first.
func Paths() []Path { return append(vectorPaths(), portable()) }

// Find returns the path with the given name, or the widest for "auto".
func Find(name string) (Path, error) {
	var names []string
	for _, p := range Paths() {
		if name == "auto" || name == p.Name {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Path{}, fmt.Errorf("this processor has only %v", names)
}

// NonTemporal returns p with stores that bypass the caches, where it has those.
// They spare memory the read of each line that is about to be overwritten.
func (p Path) NonTemporal() Path {
	if p.streaming != nil {
		p.Name += "-nt"
		p.stores = *p.streaming
		p.streaming = nil
	}
	return p
}

// first returns the start of an array that has n elements at least.
func first(a []float64, n int) *float64 { return unsafe.SliceData(a[:n:len(a)]) }

// Copy sets a = b.
func (p *Path) Copy(a, b []float64) { p.copy(unsafe.SliceData(a), first(b, len(a)), nil, len(a), 0) }

// Scale sets a = s·b.
func (p *Path) Scale(a, b []float64, s float64) {
	p.scale(unsafe.SliceData(a), first(b, len(a)), nil, len(a), s)
}

// Add sets a = b + c.
func (p *Path) Add(a, b, c []float64) {
	p.add(unsafe.SliceData(a), first(b, len(a)), first(c, len(a)), len(a), 0)
}

// Triad sets a = b + s·c.
func (p *Path) Triad(a, b, c []float64, s float64) {
	p.triad(unsafe.SliceData(a), first(b, len(a)), first(c, len(a)), len(a), s)
}

// Axpy sets a = a + s·b.
func (p *Path) Axpy(a, b []float64, s float64) {
	p.axpy(unsafe.SliceData(a), first(b, len(a)), nil, len(a), s)
}

// Sum adds up a.
func (p *Path) Sum(a []float64) float64 { return p.sum(unsafe.SliceData(a), len(a)) }

// Stanzas cuts an array into as many whole blocks of Stride + Jump elements as
// fit, and stands for the first Stride of each.
type Stanzas struct {
	Stride, Jump int
}

// Blocks returns how many blocks an array of n elements has.
func (z Stanzas) Blocks(n int) int {
	if z.Stride < 1 || z.Jump < 0 {
		return 0
	}
	return n / (z.Stride + z.Jump)
}

// Has reports whether element i of n is in a stanza.
func (z Stanzas) Has(i, n int) bool {
	return i < z.Blocks(n)*(z.Stride+z.Jump) && i%(z.Stride+z.Jump) < z.Stride
}

// StanzaTriad is Triad on the stanzas.
func (p *Path) StanzaTriad(a, b, c []float64, s float64, z Stanzas) {
	if blocks := z.Blocks(len(a)); blocks > 0 {
		p.striad(&a[0], first(b, len(a)), first(c, len(a)), z.Stride, s, blocks, z.Stride+z.Jump)
	}
}

// StanzaAxpy is Axpy on the stanzas.
func (p *Path) StanzaAxpy(a, b []float64, s float64, z Stanzas) {
	if blocks := z.Blocks(len(a)); blocks > 0 {
		p.staxpy(&a[0], first(b, len(a)), nil, z.Stride, s, blocks, z.Stride+z.Jump)
	}
}

// FMA runs n turns, at least one, of independent multiply-adds that touch no
// memory. It returns how many it did, as computed by them.
func (p *Path) FMA(n int) float64 { return p.fma(max(n, 1)) }

// FMAWidth returns the multiply-adds in one turn of FMA.
func (p *Path) FMAWidth() int { return p.fmaWidth }
