package result

import "strings"

// The units that mean something special.
const (
	UnitTime   = "ns/op"
	UnitSpeed  = "MB/s"
	UnitFLOPs  = "GFLOP/s"
	UnitBytes  = "B/op"
	UnitAllocs = "allocs/op"

	// UnitEstimatedCycles is CPU time by the core's measured clock. As a unit of its own, it
	// is never set beside counted cycles.
	UnitEstimatedCycles = "est-cycles/op"

	// UnitBatch says how many operations a time sample averages, and
	// UnitCounted for what share of the time scaled events had a counter. They
	// describe the measurement and not the code, so they are never judged.
	UnitBatch   = "ops/batch"
	UnitCounted = "counted-%"
)

// A UnitInfo is what a "Unit" line declares about a metric.
type UnitInfo struct {
	Unit   string
	Better Direction
	// Exact says that the metric has no noise, so that any change is real.
	Exact bool
	// Fractions says that allocations were not rounded down.
	Fractions bool
}

// Describes reports whether a metric is about the measurement and not about the code. So is a
// label such as "path=avx512", which a line can carry only in the form of a unit.
func Describes(unit string) bool {
	key, _, labelled := strings.Cut(unit, "=")
	isLabel := labelled && !strings.Contains(unit, "/") && strings.Trim(key, "abcdefghijklmnopqrstuvwxyz") == ""
	return unit == UnitBatch || unit == UnitCounted || isLabel
}

// Obvious reports whether every reader of benchmark text knows that a metric improves that way,
// so that it needs no "Unit" line.
func Obvious(unit string, better Direction) bool {
	return better == Lower && (unit == UnitTime || IsAllocation(unit)) || better == Higher && unit == UnitSpeed
}

// SimulatedPrefix begins the unit of a count that comes from a simulation. So it is
// never set beside one from hardware.
const SimulatedPrefix = "sim-"

// GatesOnlyByName reports whether a metric is left alone by limits that do not name it:
// shifts, estimated cycles, and simulated rates, which also rise when hits are saved.
func GatesOnlyByName(unit string) bool {
	return IsShift(unit) || unit == UnitEstimatedCycles || strings.HasPrefix(unit, SimulatedPrefix) && strings.HasSuffix(unit, "-%")
}

// IsQuantile reports whether a unit is that of a quantile, such as "p99-ns/op".
func IsQuantile(unit string) bool {
	name, _, found := strings.Cut(unit, "-")
	number, numbered := strings.CutPrefix(name, "p")
	isPercentile := numbered && number != "" && strings.Trim(number, "0123456789.") == ""
	return found && (name == "min" || name == "max" || isPercentile)
}
