package result

import (
	"slices"
	"strings"
)

// An Explanation says why a benchmark changed.
type Explanation struct {
	// Causes has the weightiest first, among those of each Quantity.
	Causes []Cause
	// Gap, if set, is a clause that says what could not be looked at.
	Gap string
	// Flame and Listings show where each side spends its time.
	Flame    []Flame
	Listings []Listing
}

// A Cause is one reason for a change.
type Cause struct {
	Kind CauseKind
	Of   Quantity
	// Function is as in "vm.VM.Run". File and Line are those of the new side, and File is
	// relative to the repository if it lies there. Each may be unknown.
	Function, File string
	Line           int
	// Text is a sentence without its full stop.
	Text string
	// Share is how much of the change it can account for.
	Share float64
}

// A CauseKind is the kind of a Cause, or of a fact about a line.
type CauseKind string

// The kinds.
const (
	InliningCause    CauseKind = "inlining"
	EscapeCause      CauseKind = "escape"
	BoundsCheckCause CauseKind = "bounds-check"
	AllocationCause  CauseKind = "allocation"
	TypeSizeCause    CauseKind = "type-size"
	FrameSizeCause   CauseKind = "frame-size"
	LockCause        CauseKind = "lock"
	CollectionCause  CauseKind = "collection"
	DependencyCause  CauseKind = "dependency"
	FunctionCause    CauseKind = "function"
)

// A Quantity is what a Cause accounts for.
type Quantity string

// The quantities. Instructions are simulated ones.
const (
	Time         Quantity = "time"
	Memory       Quantity = "memory"
	Instructions Quantity = "instructions"
)

// QuantityOf returns the one whose causes are those of a metric.
func QuantityOf(unit string) Quantity {
	switch {
	case IsAllocation(unit):
		return Memory
	case strings.HasPrefix(unit, SimulatedPrefix):
		return Instructions
	}
	return Time
}

// CausesOf returns the causes of a change in a metric. e may be nil.
func (e *Explanation) CausesOf(unit string) (causes []Cause) {
	if e == nil {
		return nil
	}
	for _, c := range e.Causes {
		if c.Of == QuantityOf(unit) {
			causes = append(causes, c)
		}
	}
	return causes
}

// A Flame is one box of a flame graph. Each is followed by those of its callees.
type Flame struct {
	Depth    int
	Function string
	// Seconds is its part of one operation on each side.
	Seconds [2]float64
}

// A Listing is the source of a hot function on both sides.
type Listing struct {
	Function string
	Files    [2]string
	Lines    [2][]SourceLine
}

// A SourceLine is a line with its part of one operation, callees included.
type SourceLine struct {
	Number  int
	Text    string
	Seconds float64
	// Edited says that the other side does not have it.
	Edited bool
}

// A Shift is a harmful change that no row of a benchmark shows. It is a warning, and gets a
// row only if a limit names its metric.
type Shift struct {
	Metric string
	Values [2]float64
	// Text is the rest of a sentence that begins with the benchmark's name.
	Text string
}

// The metrics of shifts.
const (
	UnitLiveHeap    = "live-heap-B"
	UnitInitTime    = "init-ns"
	UnitSkippedWork = "skipped-work-%"
	UnitGrowthOrder = "growth-order"
)

// IsShift reports whether a metric is one of those, as a result or a table spells it.
func IsShift(unit string) bool { return slices.Contains(ShiftUnits(), unit) || unit == "init-sec" }

// ShiftUnits returns those metrics.
func ShiftUnits() []string {
	return []string{UnitLiveHeap, UnitInitTime, UnitSkippedWork, UnitGrowthOrder}
}
