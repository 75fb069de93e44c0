package lockstep

import "github.com/tpbench/tpbench/internal/result"

// A system with CPU clocks alone, such as macOS, tells for how long a benchmark was absent from
// the processors, but not whether it queued or waited by its own choice. A probe in which it was
// never absent shows that it does not wait, and from then on its absence is taken for queueing.

// believed returns replies without the queueing that may have been waiting.
func believed(got replies, kind Kind, tellsQueueing bool) replies {
	if tellsQueueing || kind == Serial {
		return got
	}
	for side := range got {
		got[side].Queued = 0
	}
	return got
}

const (
	// leastWaiting is the share of its time that a side must always be absent to be said to
	// wait. Interrupts and the runtime's own sleeps explain less.
	leastWaiting = 0.01
	// lopsided is by how many times that must exceed the other side's, which met the same load.
	lopsided = 4
)

// An absence watches for a side that waits too seldom for a probe to see it. Such a side
// is absent in every launch, while one that only queues is sooner or later left alone.
type absence struct {
	// least is the smallest share of a launch for which each side was absent.
	least    [2]float64
	launches int
}

// next takes in a launch that ran as Serial, and returns the kind for the one after it.
func (a *absence) next(tallies [2]tally) Kind {
	for side, t := range tallies {
		share := 1 - t.net/max(t.elapsed, 1)
		if a.launches == 0 || share < a.least[side] {
			a.least[side] = share
		}
	}
	a.launches++
	if _, found := a.waiter(); found {
		return Parallel
	}
	return Serial
}

func (a *absence) waiter() (result.Side, bool) {
	for _, side := range sides {
		if a.launches >= LeastLaunches && a.least[side] > leastWaiting+lopsided*a.least[side.Other()] {
			return side, true
		}
	}
	return 0, false
}

func (a *absence) caveats() []Caveat {
	side, found := a.waiter()
	if !found {
		return nil
	}
	return []Caveat{{Text: "waits now and then on the " + side.String() + " side, which this system cannot tell " +
		"from a wait for a processor. Its first launches left that time out; compare on Linux for the exact size"}}
}
