package pmu

import (
	"math"
	"time"
)

// A tally keeps a group's counts apart wherever the kernel multiplexes them apart.
type tally struct {
	cells []cell
	// whole says that the cells are whole CPUs or boxes. One that was never
	// counted may then hold most of the events, and no other speaks for it.
	whole bool

	totals []Count // for each event, what Read has returned
	sums   []sum   // room for Read
}

// A cell is one event on one thread, CPU or box.
type cell struct {
	slot      int // its event's index in the group
	tid, cpu  int // one of them is unplaced
	now, last Count
}

// advance adds what the cells have counted since the last call to the totals,
// and copies those to dst.
func (t *tally) advance(dst []Count) {
	clear(t.sums)
	for i := range t.cells {
		c := &t.cells[i]
		t.sums[c.slot].add(c.now.Sub(c.last))
		c.last = c.now
	}
	for slot, s := range t.sums {
		t.totals[slot] = t.totals[slot].Add(s.weighted(t.whole))
	}
	copy(dst, t.totals)
}

// A sum adds up cells, each scaled by itself.
type sum struct {
	Count                  // the plain sum
	estimate float64       // of the cells that had a counter
	unseen   time.Duration // how long the others were enabled
	scaled   bool
}

func (s *sum) add(c Count) {
	s.Count = s.Add(c)
	value, state := c.Value()
	s.estimate += float64(value)
	if state == NotCounted {
		s.unseen += max(c.Enabled, 0)
	}
	s.scaled = s.scaled || state == Scaled
}

// result returns the number of events. A thread that ran without ever getting
// a counter is taken to have had the rate of the others.
func (s sum) result(whole bool) (float64, State) {
	switch {
	case s.Running <= 0 || s.unseen > 0 && (whole || s.unseen >= s.Enabled):
		return 0, NotCounted
	case s.unseen > 0:
		return s.estimate * float64(s.Enabled) / float64(s.Enabled-s.unseen), Scaled
	case s.scaled:
		return s.estimate, Scaled
	}
	return s.estimate, Counted
}

// weighted returns a Count whose Value is the result.
func (s sum) weighted(whole bool) Count {
	value, state := s.result(whole)
	c := s.Count
	switch {
	case state == NotCounted:
		return Count{Enabled: c.Enabled}
	case state == Scaled && value > 0:
		running := time.Duration(math.Round(float64(c.Enabled) * float64(c.Raw) / value))
		c.Running = max(1, min(running, c.Enabled-1))
	}
	return c
}
