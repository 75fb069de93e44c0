package perf

import (
	"math"
	"math/bits"
	"time"
)

// A Count is one reading of an event, as in package pmu.
type Count struct {
	Raw              uint64
	Enabled, Running time.Duration
}

// Sub returns what was counted between an earlier reading and c.
func (c Count) Sub(earlier Count) Count {
	return Count{c.Raw - earlier.Raw, c.Enabled - earlier.Enabled, c.Running - earlier.Running}
}

// Add returns the sum of two counts of one event.
func (c Count) Add(other Count) Count {
	return Count{c.Raw + other.Raw, c.Enabled + other.Enabled, c.Running + other.Running}
}

// Value returns the number of events, extrapolated if the event shared its counter.
func (c Count) Value() (uint64, State) {
	if c.Running <= 0 {
		return 0, NotCounted
	}
	if c.Running >= c.Enabled {
		return c.Raw, Counted
	}
	hi, lo := bits.Mul64(c.Raw, uint64(c.Enabled))
	if hi >= uint64(c.Running) {
		return math.MaxUint64, Scaled
	}
	scaled, _ := bits.Div64(hi, lo, uint64(c.Running))
	return scaled, Scaled
}

// State says what the value of a Count is worth.
type State int

// The states of a count.
const (
	NotCounted State = iota // the event never had a counter: there is no value
	Counted                 // the event had a counter all the time
	Scaled                  // an estimate from part of the time
)
