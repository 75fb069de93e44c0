// Gen writes the amd64 assembly of package vec. It is a module of its own, so
// that users of the project do not depend on avo.
package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa is an instruction set.
type isa struct {
	name   string
	lanes  int
	vector func() reg.VecVirtual
}

// A formula computes one vector or one number of a, at the given place, into to.
type formula struct {
	name string
	// stores says that a is not read, and stanzas that there is such a variant.
	stores, stanzas bool
	compute         func(i instructions, to, s op.Op, at place)
}

// A place is an element of each array.
type place struct{ a, b, c op.Mem }

// instructions are those for one width.
type instructions struct {
	load, store func(from, to op.Op)
	add, mul    func(x, y, to op.Op)
	fma         func(x, y, to op.Op) // to += x·y
}

func binary(f func(...op.Op)) func(x, y op.Op) { return func(x, y op.Op) { f(x, y) } }

func ternary(f func(...op.Op)) func(x, y, to op.Op) { return func(x, y, to op.Op) { f(x, y, to) } }

var (
	packed = instructions{
		binary(b.VMOVUPD), binary(b.VMOVUPD), ternary(b.VADDPD), ternary(b.VMULPD), ternary(b.VFMADD231PD),
	}
	scalar = instructions{
		binary(b.VMOVSD), binary(b.VMOVSD), ternary(b.VADDSD), ternary(b.VMULSD), ternary(b.VFMADD231SD),
	}
)

// masked works on the lanes in k. The others are neither read nor written.
func masked(k reg.OpmaskVirtual) instructions {
	with := func(f func(...op.Op)) func(x, y, to op.Op) { return func(x, y, to op.Op) { f(x, y, k, to) } }
	return instructions{
		load:  func(from, to op.Op) { b.VMOVUPD_Z(from, k, to) },
		store: func(from, to op.Op) { b.VMOVUPD(from, k, to) },
		add:   with(b.VADDPD),
		mul:   func(x, y, to op.Op) { b.VMULPD_Z(x, y, k, to) },
		fma:   with(b.VFMADD231PD),
	}
}

var formulas = []formula{
	{"copy", true, false, func(i instructions, to, _ op.Op, at place) { i.load(at.b, to) }},
	{"scale", true, false, func(i instructions, to, s op.Op, at place) { i.mul(at.b, s, to) }},
	{"add", true, false, func(i instructions, to, _ op.Op, at place) { i.load(at.b, to); i.add(at.c, to, to) }},
	{"triad", true, true, func(i instructions, to, s op.Op, at place) { i.load(at.b, to); i.fma(at.c, s, to) }},
	{"axpy", false, true, func(i instructions, to, s op.Op, at place) { i.load(at.a, to); i.fma(at.b, s, to) }},
}

// label starts a loop, on a boundary of the instruction cache.
func label(name string) {
	b.Instruction(&ir.Instruction{Opcode: "PCALIGN", Operands: []op.Op{op.Imm(64)}})
	b.Label(name)
}

func main() {
	for _, set := range []isa{{"AVX512", 8, b.ZMM}, {"AVX2", 4, b.YMM}} {
		for _, f := range formulas {
			whole(set, f, false)
			if f.stores {
				whole(set, f, true)
			}
			if f.stanzas {
				stanzas(set, f)
			}
		}
		sum(set)
		fma(set)
	}
	b.Generate()
}
