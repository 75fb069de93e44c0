package lockstep

import "time"

// A clockTest finds out whether operations watch the clock, and spin until a time has come.
// On a shared processor, the other side's slices would then count as their work.
type clockTest struct {
	// rounds is in how many a call must take at most limit of its time alone.
	rounds int
	limit  float64
}

var (
	// thoroughTest repeats its calls, so that a small difference is not chance.
	thoroughTest = clockTest{rounds: 3, limit: 0.93}
	// quickTest has to go by the probe, and by a larger difference.
	quickTest = clockTest{rounds: 1, limit: 0.8}
)

const (
	// longOp is the least time of an operation that the kernel's slices often cut.
	longOp = 200 * time.Microsecond
	// thoroughShare is the most of the longest launch that a round of thoroughTest may take.
	thoroughShare = 0.1
)

// clockTest returns the test that is worth making with calls of so many operations.
func (c *callCosts) clockTest(ops opCounts, budget Budget) clockTest {
	switch {
	case c.each() < float64(2*longOp):
		return clockTest{}
	case c.round(ops) < scale(budget.Longest(), thoroughShare):
		return thoroughTest
	}
	return quickTest
}

// shrank reports whether a side's call took less of a processor that it shared.
func (t clockTest) shrank(alone, shared replies) bool {
	for side := range alone {
		if net(shared[side]) <= scale(net(alone[side]), t.limit) {
			return true
		}
	}
	return false
}
