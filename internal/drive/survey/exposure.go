package survey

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
