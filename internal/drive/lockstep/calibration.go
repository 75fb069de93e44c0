package lockstep

import (
	"math"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

const (
	// freshTime is how long a fresh process should measure. It is short, so that
	// the two sides meet the same machine.
	freshTime = 20 * time.Millisecond
	// calibrationTime is enough to learn the cost of an operation to one digit.
	calibrationTime = freshTime / 2
)

// A calibration is what a short run of each side in a fresh process has shown.
type calibration struct {
	// each is the time of an operation, in nanoseconds.
	each     [2]float64
	ignoresN [2]bool
	// timed is the measured time of both runs, and took all their time.
	timed, took time.Duration
}

// add takes in the result of a side.
func (c *calibration) add(side result.Side, r *result.Result) {
	ops := float64(max(r.Iters, 1))
	c.each[side] = float64(calibrationTime) / ops
	if m := r.Metric(result.UnitTime); m != nil && m.Value > 0 {
		c.each[side] = m.Value
	}
	timed := time.Duration(c.each[side] * ops)
	c.ignoresN[side] = !couldLoop(r.Iters, timed)
	c.timed += timed
}

// size returns b.N for a launch. asked, unless 0, is the time that the user wants for each side.
func (c *calibration) size(budget Budget, asked time.Duration, stretch float64) (ops opCounts) {
	// What is not measured may be set-up, or may grow with the operations.
	untimed := max(c.took-c.timed, 0)
	growth := max(float64(budget.Longest())/float64(c.took), 1)
	most := min(budget.Longest(), scale(c.timed, growth))
	apart := areApart(c.each, false)
	for _, side := range sides {
		price := priceOf(side, c.each, apart)
		length := max(2*freshTime, untimed)
		if !apart || c.each[side] < c.each[side.Other()] {
			length = max(length, time.Duration(wantedOps*price))
		}
		length = min(length, most)
		if asked > 0 {
			length = 2 * asked
		}
		ops[side] = possibleOps(math.Round(stretch * float64(length) / price))
	}
	return ops
}
