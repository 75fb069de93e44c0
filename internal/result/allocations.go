package result

import "math"

// fewAllocations is how many objects the runtime may allocate for itself during a
// measurement. A new thread takes about seven.
const fewAllocations = 32

// Allocations returns B/op and allocs/op, given what so many operations allocated. They
// are kept to a hundredth, unless the fraction may be the runtime's own.
func Allocations(bytes, objects, ops uint64) (size, count Metric) {
	size = Metric{Unit: UnitBytes, Value: float64(bytes / ops), Better: Lower, Grain: GrainOf(UnitBytes, ops)}
	count = Metric{Unit: UnitAllocs, Value: float64(objects / ops), Better: Lower, Grain: GrainOf(UnitAllocs, ops)}
	rest := objects % ops
	// The runtime's own are few, and seldom a quarter of one in every operation.
	ownFraction := rest > fewAllocations || objects >= ops && 4*rest >= ops
	if exact := hundredths(objects, ops); exact != count.Value && ownFraction {
		size.Value = hundredths(bytes, ops)
		count.Value = exact
	}
	return size, count
}

// hundredths divides, and never rounds up to a whole number that package testing would
// not print.
func hundredths(total, ops uint64) float64 {
	return (100*float64(total/ops) + min(math.Round(100*float64(total%ops)/float64(ops)), 99)) / 100
}

// GrainOf returns the grain of B/op or allocs/op over so many operations. A difference
// of 1 is always above it.
func GrainOf(unit string, ops uint64) float64 {
	// Values are kept to a hundredth, so one such step is within the grain, and a whole one never.
	const finest, coarsest = 0.015, 0.995
	if unit == UnitBytes {
		return coarsest
	}
	return min(max(2*fewAllocations/float64(ops), finest), coarsest)
}

// IsAllocation reports whether a unit is B/op or allocs/op.
func IsAllocation(unit string) bool { return unit == UnitBytes || unit == UnitAllocs }
