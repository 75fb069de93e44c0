package survey

import "github.com/tpbench/tpbench/internal/drive/reach"

// An Exposure says how near a benchmark comes to a change. The nearest is the least.
type Exposure int

// The exposures.
const (
	// Executes is for a benchmark that executes changed code itself.
	Executes Exposure = iota
	// Indirect is for one that runs code which was compiled differently, or that uses
	// changed types, constants or data.
	Indirect
	// StartUp is for one that executes no change, though what runs before it does.
	StartUp
	// Unsurveyed is for one of which no more is known than that it may reach a change.
	Unsurveyed
	// Unexposed is for one whose executed code and data are the same on both sides.
	Unexposed
)

// A Prospect is what the sources alone say of a survey's outcome, and so is the same on every
// machine. The most expensive is the least.
type Prospect int

// The prospects.
const (
	// Timed is for a benchmark that no survey can settle.
	Timed Prospect = iota
	// MaybeTimed is for one that is settled if it executes none of the changes that it may reach.
	MaybeTimed
	// Unaffected is for one that cannot reach a change.
	Unaffected
)

// ProspectOf returns the prospect of the benchmarks on which a change has some effect.
func ProspectOf(e reach.Effect) Prospect {
	switch {
	case e.Doubt != "", e.Tests:
		return Timed
	case e.Code:
		return MaybeTimed
	}
	return Unaffected
}
