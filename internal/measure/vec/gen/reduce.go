package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// chains returns n vectors of zeros.
func chains(set isa, n int) []reg.VecVirtual {
	sums := make([]reg.VecVirtual, n)
	for i := range sums {
		sums[i] = set.vector()
		b.VXORPD(sums[i].AsX(), sums[i].AsX(), sums[i].AsX())
	}
	return sums
}

// total adds up all lanes of all sums.
func total(set isa, sums []reg.VecVirtual) reg.Register {
	for ; len(sums) > 1; sums = sums[:(len(sums)+1)/2] {
		for i := range len(sums) / 2 {
			b.VADDPD(sums[len(sums)-1-i], sums[i], sums[i])
		}
	}
	v := sums[0]
	half := set.vector()
	if set.lanes == 8 {
		b.VEXTRACTF64X4(op.Imm(1), v, half.AsY())
		b.VADDPD(half.AsY(), v.AsY(), v.AsY())
	}
	b.VEXTRACTF128(op.Imm(1), v.AsY(), half.AsX())
	b.VADDPD(half.AsX(), v.AsX(), v.AsX())
	b.VUNPCKHPD(v.AsX(), v.AsX(), half.AsX())
	b.VADDSD(half.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}

func giveBack(x reg.Register) {
	result, _ := b.ReturnIndex(0).Resolve() // it is a number
	b.VMOVSD(x, result.Addr)
	finish()
}

func sum(set isa) {
	const accumulators = 8 // two loads a cycle, and additions that take up to four
	b.TEXT("sum"+set.name, b.NOSPLIT, "func(a *float64, n int) float64")
	b.Pragma("noescape")
	w := walk{isa: set, a: b.Load(b.Param("a"), b.GP64())}
	n := b.Load(b.Param("n"), b.GP64())
	sums := chains(set, accumulators)
	w.while("many", n, accumulators*set.lanes, true, func() {
		for i, s := range sums {
			b.VADDPD(w.at(i*set.lanes).a, s, s)
		}
	})
	w.while("vector", n, set.lanes, false, func() { b.VADDPD(w.at(0).a, sums[0], sums[0]) })
	x := total(set, sums)
	w.while("single", n, 1, false, func() { b.VADDSD(w.at(0).a, x, x) })
	giveBack(x)
}

func fma(set isa) {
	const accumulators = 12 // two pipes, and a latency of up to six
	b.TEXT("fma"+set.name, b.NOSPLIT, "func(n int) float64")
	n := b.Load(b.Param("n"), b.GP64())
	bits := b.GP64()
	ones := set.vector()
	b.MOVQ(op.U64(math.Float64bits(1)), bits)
	b.VMOVQ(bits, ones.AsX())
	b.VBROADCASTSD(ones.AsX(), ones)
	sums := chains(set, accumulators)
	label("turn")
	for _, s := range sums {
		b.VFMADD231PD(ones, ones, s)
	}
	b.DECQ(n)
	b.JNZ(op.LabelRef("turn"))
	giveBack(total(set, sums))
}
