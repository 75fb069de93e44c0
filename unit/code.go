package unit

import (
	"fmt"
	"strings"
)

// A Code is a unit as a TPBench record stores it. The low 48 bits name the
// unit. The high 16 are attributes, which only steer display; compare codes by
// their [Code.Bare].
type Code uint64

const (
	familyShift = 36
	shapeShift  = 49
	maxShape    = 7

	castableBit Code = 1 << 48
	shapeMask   Code = maxShape << shapeShift
	noTrimBit   Code = 1 << 52

	codeUndefined Code = 0xffffffff
	codeTimer          = 0x105<<familyShift | codeOne
	timerName          = "timer_unit" // stands for whatever the active timer counts
)

// codeFamilies lists TPBench's families, with its spelling of each.
var codeFamilies = []struct {
	id        Code
	measure   *family
	stem, per string
}{
	{0x101, &wallTime, "", ""},
	{0x102, &cycles, "cy", ""},
	{0x103, &calendarTime, "", ""},
	{0x201, &decimalBytes, "B", ""},
	{0x202, &operations, "op", ""},
	{0x204, &binaryBytes, "", ""},
	{0x301, &operations, "op", "s"},
	{0x302, &flops, "FLOP", "s"},
	{0x303, &tokens, "token", "s"},
	{0x304, &transactions, "tps", ""},
	{0x305, &binaryBytes, "", "s"},
	{0x306, &decimalBytes, "B", "s"},
	{0x307, &binaryBytes, "", "cy"},
	{0x308, &decimalBytes, "B", "cy"},
	{0x309, &binaryBytes, "", "tick"},
	{0x30a, &decimalBytes, "B", "tick"},
}

// Bare returns c without its attributes.
func (c Code) Bare() Code { return c & (castableBit - 1) }

// Castable reports whether values may be shown in another unit.
func (c Code) Castable() bool { return c&castableBit != 0 }

// Shape returns 0 for a single value, or else the rank of the array.
func (c Code) Shape() int { return int(c & shapeMask >> shapeShift) }

// NoTrim reports whether values are to be shown with all their digits.
func (c Code) NoTrim() bool { return c&noTrimBit != 0 }

// WithCastable returns c with [Code.Castable] set to on.
func (c Code) WithCastable(on bool) Code { return c.with(castableBit, on) }

// WithNoTrim returns c with [Code.NoTrim] set to on.
func (c Code) WithNoTrim(on bool) Code { return c.with(noTrimBit, on) }

// WithShape returns c with [Code.Shape] set to rank. It panics unless rank is
// from 0 to 7.
func (c Code) WithShape(rank int) Code {
	if rank < 0 || rank > maxShape {
		panic(fmt.Sprintf("unit: shape %d is not from 0 to %d", rank, maxShape))
	}
	return c&^shapeMask | Code(rank)<<shapeShift
}

func (c Code) with(bit Code, on bool) Code {
	if on {
		return c | bit
	}
	return c &^ bit
}

// String returns TPBench's name for the unit, or "unknown" if it has none.
// Attributes are ignored.
func (c Code) String() string {
	if u, ok := c.lookup(); ok {
		return u.String()
	}
	return "unknown"
}

// Unit returns the unit that c stands for, whatever its attributes. TPBench's
// three codes for "no unit" give the zero Unit. A code that it does not define
// gives a count named after the code, which converts only to itself.
func (c Code) Unit() Unit {
	c = c.Bare()
	if u, ok := c.lookup(); ok || c == 0 || c == codeOne || c == codeUndefined {
		return u
	}
	return Unit{measure: term{name: fmt.Sprintf("unknown(%#x)", uint64(c))}}
}

func (c Code) lookup() (Unit, bool) {
	if c = c.Bare(); c == codeTimer {
		return Unit{measure: term{name: timerName}}, true
	}
	for _, f := range codeFamilies {
		for i, s := range f.measure.steps {
			if c == f.id<<familyShift|s.code {
				name := strings.Replace(s.prefix, "µ", "u", 1) + f.stem
				return Unit{measure: term{name, f.measure, i}, per: parseTerm(f.per)}, true
			}
		}
	}
	return Unit{}, false
}

// Code returns TPBench's code for u, with no attributes. The zero Unit has the
// code of a plain count. The result is false where TPBench has no code: for
// anything qualified or per operation, for percent, energy, power and
// frequency, and for named counts.
func (u Unit) Code() (Code, bool) {
	switch {
	case u == Unit{}:
		return codeOne, true
	case u == Unit{measure: term{name: timerName}}:
		return codeTimer, true
	case u.qualified() || u.rest != "":
		return 0, false
	}
	for _, f := range codeFamilies {
		if f.measure != u.measure.family {
			continue
		}
		if per := parseTerm(f.per); per.convertsTo(u.per) && per.scale() == u.per.scale() {
			return f.id<<familyShift | f.measure.steps[u.measure.index].code, true
		}
	}
	return 0, false
}
