package result

import (
	"math"
	"strings"
)

// A Work is a kind of thing of which an operation processes some. It is the value of -per.
type Work string

// The kinds.
const (
	PerByte Work = "byte"
	PerItem Work = "item"
	PerFLOP Work = "flop"
)

// ItemsLabel begins the unit of a line's label whose value is the items of an operation. The
// rest is their name.
const ItemsLabel = "items="

// An Amount is the work of one operation. Name is as a unit has it.
type Amount struct {
	Count float64
	Name  string
}

// Amount returns the work of one operation, whose Count is 0 if the result does not tell.
func (r *Result) Amount(w Work) Amount {
	// fromRate takes a rate whose unit is so much work in a nanosecond.
	fromRate := func(unit string, perNanosecond float64, name string) Amount {
		rate, each := r.Metric(unit), r.Metric(UnitTime)
		if rate == nil || each == nil {
			return Amount{}
		}
		return Amount{math.Round(rate.Value * perNanosecond * each.Value), name}
	}
	switch w {
	case PerByte:
		return fromRate(UnitSpeed, 1e-3, "B")
	case PerFLOP:
		return fromRate(UnitFLOPs, 1, "FLOP")
	case PerItem:
		for _, m := range r.Metrics {
			if name, labelled := strings.CutPrefix(m.Unit, ItemsLabel); labelled {
				return Amount{m.Value, name}
			}
			if m.Unit == "items/op" {
				return Amount{m.Value, "item"}
			}
		}
	}
	return Amount{}
}

// Remedy says how a benchmark tells its work of this kind.
func (w Work) Remedy() string {
	return map[Work]string{
		PerByte: "b.SetBytes", PerFLOP: "k.SetFLOPs, or a metric GFLOP/s", PerItem: "k.SetItems, or a metric items/op",
	}[w]
}

// Per returns the unit of a metric for one piece of an amount, and reports whether it is one for
// each operation, and so has such a unit.
func (a Amount) Per(unit string) (string, bool) {
	counted, each := strings.CutSuffix(unit, "/op")
	return counted + "/" + a.Name, each && counted != "items"
}
