package meter

import (
	"math"

	"github.com/tpbench/tpbench/pmu"
)

// A cost is what the harness adds to the count of one event.
type cost struct {
	leg, batch, pause, single float64
}

func (c cost) of(s Shape) float64 {
	return c.leg + c.batch*float64(max(s.Batches-1, 0)) + c.pause*float64(s.Pauses) + c.single*float64(s.Singles)
}

// net returns a count in the event's unit, less the overhead in it. A count
// that the overhead would use up is left whole: too high is safer than zero.
func (s *slot) net(c pmu.Count, overhead float64) (float64, pmu.State) {
	whole, state := c.Value()
	value := float64(whole)
	if value > overhead {
		value -= overhead
	}
	return value * s.event.Scale, state
}

// Calibrate measures what the harness adds to each event. rehearse must run
// one leg of the given shape around no work, by the code that real legs use.
func (m *Meter) Calibrate(rehearse func(Shape)) {
	if !m.Counting() {
		return
	}
	const batches, pauses = 32, 4
	for range m.Turns() {
		bare := m.least(rehearse, Shape{Ops: 1, Batches: 1})
		batched := m.least(rehearse, Shape{Ops: 1 + batches, Batches: 1 + batches})
		singled := m.least(rehearse, Shape{Ops: 2 * (1 + batches), Batches: 1 + batches, Singles: 1 + batches})
		paused := m.least(rehearse, Shape{Ops: 1, Batches: 1, Pauses: pauses})
		for l, p := range m.active {
			for i := range p.slots {
				if p.slots[i].event.MachineWide {
					continue // what it counts in a rehearsal is mostly not ours
				}
				p.slots[i].cost = cost{
					leg:    bare[l][i],
					batch:  max(batched[l][i]-bare[l][i], 0) / batches,
					single: max(singled[l][i]-batched[l][i], 0) / (1 + batches),
					pause:  max(paused[l][i]-bare[l][i], 0) / pauses,
				}
			}
		}
		m.rotate()
	}
}

// least returns the smallest count of each active event over a few rehearsals.
// Interrupts and cold caches only add, so it never takes out real work.
func (m *Meter) least(rehearse func(Shape), shape Shape) [][]float64 {
	const tries = 5
	least := make([][]float64, len(m.active))
	for try := range tries {
		rehearse(shape)
		for l, p := range m.active {
			for i, count := range p.leg {
				if try == 0 {
					least[l] = append(least[l], math.Inf(1))
				}
				least[l][i] = min(least[l][i], float64(count.Raw))
			}
		}
		m.Drop()
	}
	return least
}
