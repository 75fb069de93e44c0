package lockstep

import (
	"time"
)

// probe finds out whether a benchmark is alone or idle. round must have both sides
// probed.
func (m *Match) probe(p *pair, round func() (replies, error)) error {
	var alone [2]bool
	for try, start := 0, time.Now(); try == 0 || try < probes && time.Since(start) < m.budget.Longest()/2; try++ {
		var before [2]time.Duration
		for side, l := range p.leaders {
			before[side], _ = busyTime(l.pid())
		}
		r, err := round()
		if err != nil {
			return err
		}
		m.nature.idle = false
		for side, l := range p.leaders {
			after, known := busyTime(l.pid())
			idle := known && float64(2*(after-before[side])) < ran(r[side])*float64(r[side].Wall)
			m.nature.idle, alone[side] = m.nature.idle || idle, alone[side] || r[side].Alone && !idle
		}
		if m.nature.alone = alone[0] && alone[1]; m.nature.alone {
			m.nature.idle = false
			break
		}
	}
	return nil
}
