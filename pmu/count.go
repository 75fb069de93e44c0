package pmu

import (
	"strconv"
	"time"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// A Count is one reading of an event, summed over the target's threads. To
// measure an interval, subtract two readings and then call [Count.Value].
type Count struct {
	// Raw is the number of events seen while on a counter.
	Raw uint64
	// Enabled is how long the target ran with the event enabled, and Running
	// how much of that time the event had a counter.
	Enabled, Running time.Duration
}

// Sub returns what was counted between an earlier reading and c.
func (c Count) Sub(earlier Count) Count { return Count(perf.Count(c).Sub(perf.Count(earlier))) }

// Add returns the sum of two counts of one event.
func (c Count) Add(other Count) Count { return Count(perf.Count(c).Add(perf.Count(other))) }

// Value returns the number of events and how far to trust it. If the event
// shared its counter, the number is extrapolated to the whole enabled time,
// and stops at the largest uint64.
func (c Count) Value() (uint64, State) {
	value, state := perf.Count(c).Value()
	return value, State(state)
}

// State says what the value of a [Count] is worth.
type State int

// The states of a count.
const (
	NotCounted State = iota // the event never had a counter: there is no value
	Counted                 // the event had a counter all the time
	Scaled                  // an estimate from part of the time
)

// String returns "not counted", "counted" or "scaled".
func (s State) String() string {
	switch s {
	case NotCounted:
		return "not counted"
	case Counted:
		return "counted"
	case Scaled:
		return "scaled"
	}
	return "State(" + strconv.Itoa(int(s)) + ")"
}
