package unit

import (
	"fmt"
	"math"
	"strings"
)

// A Unit is a unit of measurement. The zero Unit is that of a plain number.
//
// Units are comparable and remember their spelling, so "MB/s" and "MB/sec"
// differ. To learn whether two units measure the same thing, compare their
// [Unit.Base].
type Unit struct {
	before, after string // the qualifier around the measure, as in "p99-"
	measure       term
	per           term   // the divisor, if it has a name
	rest          string // any further divisors, as in "/core"
}

// String returns the unit as it was spelled, qualifier and all.
func (u Unit) String() string {
	return u.before + u.measure.name + u.after + u.divisors(u.per)
}

// Symbol returns what to print after a number: the unit in its usual spelling,
// without its qualifier and without "/op". It is "µs" for "p99-us/op" and
// "MB/s" for "MB/sec". The name of a count stays whole, as in "page-faults".
func (u Unit) Symbol() string {
	return strings.TrimSuffix(u.measure.display().name+u.divisors(u.per.divisor()), "/op")
}

func (u Unit) divisors(per term) string {
	if per.name == "" {
		return ""
	}
	if per == flopsSecond {
		return per.name + u.rest
	}
	return "/" + per.name + u.rest
}

// Base returns the canonical unit of u's dimension, such as "sec/op" for
// "ms/op" and "B/s" for "GiB/sec". Two units convert to each other exactly when
// their bases are equal.
func (u Unit) Base() Unit {
	u.measure = u.measure.base()
	u.per = u.per.base().divisor()
	return u
}

// IsRate reports whether u measures work done in a given time or number of
// cycles, as "MB/s", "lines/sec", "B/cy", "Hz" and "IPC" do. Time and energy
// are costs, not work, so "ns/s", "J/s" and "W" are not rates.
func (u Unit) IsRate() bool {
	if u.per.name != "" {
		return u.per.is(dimTime, dimCycles, dimTicks) && !u.measure.is(dimTime, dimCycles, dimTicks, dimEnergy)
	}
	if u.measure.family != nil {
		return u.measure.is(dimTPS, dimHertz)
	}
	return namesRate(u.measure.name)
}

// namesRate reports whether an unknown name is a rate written without a slash.
func namesRate(name string) bool {
	words := strings.FieldsFunc(name, isJoiner)
	n := len(words)
	if n == 0 {
		return false
	}
	if n > 2 && words[n-2] == "per" {
		return Unit{measure: parseTerm(words[n-3]), per: parseTerm(words[n-1])}.IsRate()
	}
	switch strings.ToLower(strings.TrimLeft(words[n-1], "kKMGT")) {
	case "ipc", "qps", "rps", "fps", "bps", "iops", "flops":
		return true
	}
	return false
}

// In returns u with its measure in x, and whether x applies to u. "p99-ns/op"
// in "us" is "p99-µs/op", and "B/s" in "GiB/s" is "GiB/s". A divisor or a
// qualifier in x narrows it to the units that have one like it, so "GiB/s" does
// not apply to "B/op". If x does not apply, the result is u.
func (u Unit) In(x Unit) (Unit, bool) {
	in := u
	in.measure = x.measure.display()
	if x.per.name != "" {
		in.per = x.per.divisor()
	}
	if x.rest != "" {
		in.rest = x.rest
	}
	if x.qualified() {
		in.before = x.before
		in.after = x.after
	}
	if !u.convertsTo(in) {
		return u, false
	}
	return in, true
}

func (u Unit) qualified() bool {
	return u.before != "" || u.after != ""
}

func (u Unit) convertsTo(to Unit) bool {
	return u.before == to.before && u.after == to.after && u.rest == to.rest &&
		u.measure.convertsTo(to.measure) && u.per.convertsTo(to.per)
}

// Convert returns v, a value in the unit from, in the unit to. If the two
// measure different things, it returns NaN and an error that names both.
func Convert(v float64, from, to Unit) (float64, error) {
	if !from.convertsTo(to) {
		return math.NaN(), fmt.Errorf("cannot convert %s to %s: they measure different things",
			from.describe(), to.describe())
	}
	return convert(v, from, to), nil
}

func (u Unit) describe() string {
	if u == (Unit{}) {
		return "a plain number"
	}
	return u.String()
}

func convert(v float64, from, to Unit) float64 {
	v = rescale(v, from.measure.scale(), to.measure.scale())
	return rescale(v, to.per.scale(), from.per.scale())
}

// rescale returns v*from/to. It multiplies first, as TPBench does, unless that
// would overflow.
func rescale(v, from, to float64) float64 {
	if from == to || math.IsInf(v*from, 0) {
		return v * (from / to)
	}
	return v * from / to
}
