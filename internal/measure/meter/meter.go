// Package meter counts any number of events over the measured stretches of a
// benchmark, and turns the counts into values per operation.
//
// Events are packed into groups that fit the hardware. Where a PMU has more
// than one pack, the packs take turns, and each event is divided by the
// operations of its own turns, so that nothing is extrapolated. What reading
// the counters adds to them is measured beforehand and taken out.
//
// A metric set is computed from the values per operation of its events, which
// are not reported themselves. Machine-wide events are counted for the whole
// system, whatever the target.
package meter

import (
	"errors"
	"slices"

	"github.com/tpbench/tpbench/internal/measure/series"
	"github.com/tpbench/tpbench/pmu"
)

// samplesPerEvent bounds the per-leg values that are kept of each event.
const samplesPerEvent = 256

// A Meter is a set of open counters. Between Open and Report it allocates
// nothing. The zero Meter counts nothing.
type Meter struct {
	lanes  [][]*pack // for each PMU, its packs
	active []*pack   // the pack of each lane whose turn it is
	list   List
	turn   int
	lent   bool  // another process starts and stops the counters
	err    error // the first failure of a counter
	sleeps sleeps
}

// A pack is a group of events that count together.
type pack struct {
	counter    *pmu.Counter
	slots      []slot
	begin, end []pmu.Count // the readings around a stretch
	leg        []pmu.Count // the sum of the stretches of this leg
	ops        int64       // operations in all legs that were kept
}

// A slot is the running total of one event of a pack.
type slot struct {
	event    pmu.Event
	silent   bool // it has not counted anything since it was opened, and may never
	cost     cost
	total    pmu.Count
	overhead float64 // the part of total that reading caused
	samples  series.Series
}

// A Shape says what the harness did during one leg, that is, between two
// changes of turn.
type Shape struct {
	Ops, Batches, Pauses int64
	// Singles is how many operations within the batches were also timed by themselves.
	Singles int64
}

func newPack(machine *pmu.Machine, c *pmu.Counter, g pmu.Group) *pack {
	p := &pack{
		counter: c,
		begin:   make([]pmu.Count, len(g)),
		end:     make([]pmu.Count, len(g)),
		leg:     make([]pmu.Count, len(g)),
	}
	for _, e := range g {
		p.slots = append(p.slots,
			slot{event: e, silent: !machine.TrustsZero(e), samples: series.New(make([]float32, samplesPerEvent))})
	}
	return p
}

// Counting reports whether any event is open.
func (m *Meter) Counting() bool { return len(m.active) > 0 }

// Turns returns how many legs it takes to count every event once.
func (m *Meter) Turns() int {
	turns := 1
	for _, lane := range m.lanes {
		turns = max(turns, len(lane))
	}
	return turns
}

// Start begins a stretch. The first lane, which holds the core's events, is
// read last here and first in Stop, so that it sees least of the reading.
func (m *Meter) Start() {
	for i := len(m.active) - 1; i >= 0; i-- {
		p := m.active[i]
		m.check(p.counter.Read(p.begin))
	}
}

// Stop ends a stretch.
func (m *Meter) Stop() {
	for _, p := range m.active {
		m.check(p.counter.Read(p.end))
	}
	for _, p := range m.active {
		for i := range p.leg {
			p.leg[i] = p.leg[i].Add(p.end[i].Sub(p.begin[i]))
		}
	}
}

func (m *Meter) check(err error) {
	if err != nil && m.err == nil {
		m.err = err
	}
}

// Keep adds the stretches of the leg that just ended to the totals, and gives
// the next packs their turn.
func (m *Meter) Keep(shape Shape) {
	for _, p := range m.active {
		p.ops += shape.Ops
		for i, count := range p.leg {
			s := &p.slots[i]
			overhead := s.cost.of(shape)
			s.silent = s.silent && p.end[i].Raw == 0
			s.total = s.total.Add(count)
			s.overhead += overhead
			if value, state := s.net(count, overhead); state != pmu.NotCounted && shape.Ops > 0 {
				s.samples.Add(float32(value / float64(shape.Ops)))
			}
		}
	}
	m.sleeps.look()
	m.Drop()
	m.rotate()
}

// Drop forgets the stretches of the leg that just ended.
func (m *Meter) Drop() {
	for _, p := range m.active {
		clear(p.leg)
	}
}

// Reset forgets all legs.
func (m *Meter) Reset() {
	m.sleeps.reset(!m.lent && slices.ContainsFunc(m.active, (*pack).onCore))
	for _, lane := range m.lanes {
		for _, p := range lane {
			p.ops = 0
			for i := range p.slots {
				s := &p.slots[i]
				s.total = pmu.Count{}
				s.overhead = 0
				s.samples.Reset()
			}
		}
	}
}

func (m *Meter) rotate() {
	m.turn++
	for i, lane := range m.lanes {
		if next := lane[m.turn%len(lane)]; next != m.active[i] {
			if !m.lent {
				m.check(m.active[i].counter.Disable())
				m.check(next.counter.Enable())
			}
			m.active[i] = next
		}
	}
}

// Close releases the counters. The totals stay readable.
func (m *Meter) Close() error {
	var errs []error
	if m.Counting() {
		for _, lane := range m.lanes {
			for _, p := range lane {
				errs = append(errs, p.counter.Close())
			}
		}
	}
	m.active = nil
	return errors.Join(errs...)
}

// Waiting reports whether some pack has had no turn since the last Reset.
func (m *Meter) Waiting() bool {
	for _, lane := range m.lanes {
		for _, p := range lane {
			if p.ops == 0 {
				return true
			}
		}
	}
	return false
}
