package tpbtest

import (
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/hook/cycles"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
)

// A cycleEstimate follows the stretches of a measurement whose cycles are estimated.
type cycleEstimate struct {
	*cycles.Estimator
	// past is the tally of the leg's stretches that have ended.
	past tally
}

// beginEstimate reads the core's clock for the first time.
func (m *measurement) beginEstimate() {
	cpuTime := cycles.ProcessTime
	if m.cfg.scope == threadScope && slices.Contains(clock.Available(), clock.CPU) {
		cpuTime = clock.Get(clock.CPU, true).Now
	}
	m.estimate = &cycleEstimate{Estimator: cycles.NewEstimator(cpuTime)}
	m.estimate.Sample()
	if m.leader != nil {
		m.leader.BetweenTurns = m.estimate.Sample
	}
}

// stopEstimate ends a stretch.
func (m *measurement) stopEstimate() {
	var sum tally
	for _, k := range m.handles {
		sum.add(k.tally)
		if k.state == paused {
			sum.add(k.batch.tally)
		}
	}
	e := m.estimate
	c := m.batchClock
	wall := time.Duration((float64(sum.ticks-e.past.ticks) - (sum.overhead(c) - e.past.overhead(c))) * c.Tick)
	overhead := time.Duration(float64(sum.readings()-e.past.readings()) * c.Cost * c.Tick)
	if m.cfg.timer.IsOwn() {
		// Its time need not be the processor's.
		wall = forever
		overhead = 0
	}
	e.Stop(wall, overhead)
	e.past = sum
}

// readings returns how often the clock was read.
func (t tally) readings() int64 { return 2 * (t.Batches + t.Pauses + t.Singles) }

// endEstimatedLeg keeps or drops the stretches of a leg, and reads the core's clock.
func (m *measurement) endEstimatedLeg() {
	e := m.estimate
	e.past = tally{}
	if m.leg.timed && !m.rehearsal {
		e.Keep()
	} else {
		e.Drop()
	}
	// A leader would take the readings for a part of the turn.
	if m.leader == nil && !m.rehearsal {
		e.Sample()
	}
}

// reportEstimate adds the estimate to what was found, or says why there is none.
func (m *measurement) reportEstimate() {
	r := result.Result{Iters: m.total.Ops, Metrics: m.found.metrics, Detail: &m.found.detail}
	substitute.AddCycles(&r, m.estimate.Usage())
	m.found.metrics = r.Metrics
	if why := substitute.WhyNoCycles(&r); why != "" && m.line.printed() {
		m.line.sayOnce(why)
	}
}
