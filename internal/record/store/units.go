package store

import "github.com/tpbench/tpbench/unit"

// TPBench's tags for kinds of quantity.
const (
	timeTag      = "TIME"
	bandwidthTag = "BANDWIDTH"
	rateTag      = "RATE"
)

// A shape is the rank that a unit code declares.
type shape int

const (
	single shape = 0
	array  shape = 1
)

// unitCode returns TPBench's code and tag for a metric's unit. It has no codes
// for qualifiers or "/op", so "p99-ns/op" is stored as ns. A unit that it lacks
// altogether is a plain count, and the header's name says of what.
func unitCode(spelling string, s shape) (code unit.Code, tag string) {
	u, _ := unit.Parse(spelling) // the zero Unit is a plain count
	measure, _ := unit.Parse(u.Symbol())
	code, known := measure.Code()
	if !known {
		code, _ = unit.Unit{}.Code()
	}
	switch base := measure.Base().String(); {
	case base == "sec":
		tag = timeTag
	case base == "B/s":
		tag = bandwidthTag
	case measure.IsRate():
		tag = rateTag
	}
	return code.WithShape(int(s)).WithCastable(known && measure != unit.Unit{}), tag
}

// unitSymbol returns the spelling of a code, or "" for a plain number.
func unitSymbol(code unit.Code) string { return code.Unit().String() }

func isArray(code unit.Code) bool { return code.Shape() > 0 }
