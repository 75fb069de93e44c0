// Package tally adds up counts that the kernel multiplexed apart.
package tally

import (
	"math"
	"time"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// A Tally keeps a group's counts apart wherever the kernel multiplexes them apart.
type Tally struct {
	Cells []Cell
	// Whole says that the cells are whole CPUs or boxes. One that was never
	// counted may then hold most of the events, and no other speaks for it.
	Whole bool

	totals []perf.Count // for each event, what Read has returned
	sums   []Sum        // room for Read
}

// A Cell is one event on one thread, CPU or box.
type Cell struct {
	Slot      int // its event's index in the group
	TID, CPU  int // one of them is unplaced
	Now, last perf.Count
}

// Advance adds what the cells have counted since the last call to the totals,
// and copies those to dst.
func (t *Tally) Advance(dst []perf.Count) {
	clear(t.sums)
	for i := range t.Cells {
		c := &t.Cells[i]
		t.sums[c.Slot].Include(c.Now.Sub(c.last))
		c.last = c.Now
	}
	for slot, s := range t.sums {
		t.totals[slot] = t.totals[slot].Add(s.weighted(t.Whole))
	}
	copy(dst, t.totals)
}

// A Sum adds up cells, each scaled by itself.
type Sum struct {
	perf.Count               // the plain sum
	estimate   float64       // of the cells that had a counter
	unseen     time.Duration // how long the others were enabled
	scaled     bool
}

// Include adds one cell.
func (s *Sum) Include(c perf.Count) {
	s.Count = s.Add(c)
	value, state := c.Value()
	s.estimate += float64(value)
	if state == perf.NotCounted {
		s.unseen += max(c.Enabled, 0)
	}
	s.scaled = s.scaled || state == perf.Scaled
}

// Result returns the number of events. A thread that ran without ever getting
// a counter is taken to have had the rate of the others.
func (s Sum) Result(whole bool) (float64, perf.State) {
	switch {
	case s.Running <= 0 || s.unseen > 0 && (whole || s.unseen >= s.Enabled):
		return 0, perf.NotCounted
	case s.unseen > 0:
		return s.estimate * float64(s.Enabled) / float64(s.Enabled-s.unseen), perf.Scaled
	case s.scaled:
		return s.estimate, perf.Scaled
	}
	return s.estimate, perf.Counted
}

// weighted returns a Count whose Value is the result.
func (s Sum) weighted(whole bool) perf.Count {
	value, state := s.Result(whole)
	c := s.Count
	switch {
	case state == perf.NotCounted:
		return perf.Count{Enabled: c.Enabled}
	case state == perf.Scaled && value > 0:
		running := time.Duration(math.Round(float64(c.Enabled) * float64(c.Raw) / value))
		c.Running = max(1, min(running, c.Enabled-1))
	}
	return c
}

// New returns a tally of so many events, as yet without cells.
func New(events int, whole bool) Tally {
	return Tally{Whole: whole, totals: make([]perf.Count, events), sums: make([]Sum, events)}
}
