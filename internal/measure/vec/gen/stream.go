package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// unroll is how many vectors the main loop does in a turn.
const unroll = 4

// A walk is a function under way, with a pointer into each array.
type walk struct {
	isa
	formula
	a, b, c reg.Register
	s       reg.VecVirtual
}

func begin(set isa, f formula, suffix, signature string) walk {
	b.TEXT(f.name+set.name+suffix, b.NOSPLIT, signature)
	b.Pragma("noescape")
	w := walk{isa: set, formula: f, s: set.vector()}
	w.a = b.Load(b.Param("a"), b.GP64())
	w.b = b.Load(b.Param("b"), b.GP64())
	w.c = b.Load(b.Param("c"), b.GP64())
	s, _ := b.Param("s").Resolve() // it is a number
	b.VBROADCASTSD(s.Addr, w.s)
	return w
}

// at returns the place that lies so many elements ahead.
func (w walk) at(elements int) place {
	return place{
		op.Mem{Base: w.a, Disp: 8 * elements}, op.Mem{Base: w.b, Disp: 8 * elements},
		op.Mem{Base: w.c, Disp: 8 * elements},
	}
}

func (w walk) advance(bytes op.Op) {
	for _, pointer := range []reg.Register{w.a, w.b, w.c} {
		if pointer != nil {
			b.ADDQ(bytes, pointer)
		}
	}
}

// vectors does so many whole vectors, and stays where it is.
func (w walk) vectors(i instructions, n int) {
	results := make([]op.Op, n)
	for v := range results {
		results[v] = w.vector()
		w.compute(i, results[v], w.s, w.at(v*w.lanes))
	}
	for v, result := range results {
		i.store(result, w.at(v*w.lanes).a)
	}
}

// one does one element.
func (w walk) one() {
	x := b.XMM()
	w.compute(scalar, x, w.s.AsX(), w.at(0))
	scalar.store(x, w.at(0).a)
}

// while repeats body, which does step elements, as long as n has that many.
func (w walk) while(name string, n reg.Register, step int, hot bool, body func()) {
	b.SUBQ(op.U32(step), n)
	b.JB(op.LabelRef(name + "_done"))
	if hot {
		label(name)
	} else {
		b.Label(name)
	}
	body()
	w.advance(op.U32(8 * step))
	b.SUBQ(op.U32(step), n)
	b.JAE(op.LabelRef(name))
	b.Label(name + "_done")
	b.ADDQ(op.U32(step), n)
}

// maskOf returns a mask of the first n lanes.
func maskOf(n reg.Register) reg.OpmaskVirtual {
	bits, k := b.GP64(), b.K()
	b.MOVQ(op.I32(-1), bits)
	b.BZHIQ(n, bits, bits)
	b.KMOVW(bits.As32(), k)
	return k
}

// rest does n elements, fewer than a vector has, and goes past them.
func (w walk) rest(n reg.Register) {
	if w.lanes < 8 {
		w.while("single", n, 1, false, w.one)
		return
	}
	b.TESTQ(n, n)
	b.JZ(op.LabelRef("rest_done"))
	w.vectors(masked(maskOf(n)), 1)
	b.SHLQ(op.Imm(3), n)
	w.advance(n)
	b.Label("rest_done")
}

func finish() {
	b.VZEROUPPER()
	b.RET()
}

// whole writes a loop over whole arrays.
func whole(set isa, f formula, nonTemporal bool) {
	suffix := ""
	i := packed
	if nonTemporal {
		suffix = "NT"
		i.store = b.VMOVNTPD
	}
	w := begin(set, f, suffix, "func(a, b, c *float64, n int, s float64)")
	n := b.Load(b.Param("n"), b.GP64())
	if f.name == "copy" && !nonTemporal && set.lanes == 8 {
		b.Comment("Past the first cache, the string instruction is faster on processors with AVX-512.")
		b.CMPQ(n, op.U32(4096))
		b.JB(op.LabelRef("short"))
		b.MOVQ(w.a, reg.RDI)
		b.MOVQ(w.b, reg.RSI)
		b.LEAQ(op.Mem{Base: n, Index: n, Scale: 1}, reg.RCX)
		b.SHLQ(op.Imm(2), reg.RCX)
		b.Instruction(&ir.Instruction{
			Opcode:  "REP; MOVSB",
			Inputs:  []op.Op{reg.RDI, reg.RSI, reg.RCX},
			Outputs: []op.Op{reg.RDI, reg.RSI, reg.RCX},
		})
		finish()
		b.Label("short")
	}
	if nonTemporal {
		b.Comment("A non-temporal store must be aligned.")
		b.Label("align")
		b.TESTQ(op.U32(63), w.a)
		b.JZ(op.LabelRef("aligned"))
		b.SUBQ(op.Imm(1), n)
		b.JB(op.LabelRef("done"))
		w.one()
		w.advance(op.Imm(8))
		b.JMP(op.LabelRef("align"))
		b.Label("aligned")
	}
	w.while("many", n, unroll*w.lanes, true, func() { w.vectors(i, unroll) })
	w.while("vector", n, w.lanes, false, func() { w.vectors(i, 1) })
	w.rest(n)
	if nonTemporal {
		b.Label("done")
		b.SFENCE()
	}
	finish()
}

// stanzas writes a loop over the starts of blocks.
func stanzas(set isa, f formula) {
	w := begin(set, f, "Stanzas", "func(a, b, c *float64, stride int, s float64, blocks, period int)")
	stride := b.Load(b.Param("stride"), b.GP64())
	blocks := b.Load(b.Param("blocks"), b.GP64())
	skip := b.Load(b.Param("period"), b.GP64())
	b.CMPQ(stride, op.Imm(8))
	b.JNE(op.LabelRef("general"))

	b.Comment("A stanza of one cache line needs no inner loop.")
	b.SHLQ(op.Imm(3), skip)
	label("line")
	w.vectors(packed, 8/w.lanes)
	w.advance(skip)
	b.DECQ(blocks)
	b.JNZ(op.LabelRef("line"))
	finish()

	b.Label("general")
	b.SUBQ(stride, skip)
	b.SHLQ(op.Imm(3), skip)
	label("block")
	n := b.GP64()
	b.MOVQ(stride, n)
	w.while("vector", n, w.lanes, false, func() { w.vectors(packed, 1) })
	w.rest(n)
	w.advance(skip)
	b.DECQ(blocks)
	b.JNZ(op.LabelRef("block"))
	finish()
}
