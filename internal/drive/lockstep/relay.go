package lockstep

import (
	"time"

	"github.com/tpbench/tpbench/internal/measure/process"
)

// A relayTest finds out whether a benchmark is a relay. It is one if a launch that
// had all processors kept just one busy, and for as long as it is about as fast on one.
type relayTest struct {
	// free is each side's time for an operation in that launch.
	free [2]float64
	// doubts counts the launches in a row that spoke against it, and failed ends the test.
	doubts int
	failed bool
}

// watchRelay confines both sides if they are a relay. The function that it returns is
// told what they then measured and how long they ran, and decides about the next launch.
func (m *Match) watchRelay(p *pair) (decide func(measured [2]pace, ran [2]time.Duration)) {
	const (
		least, most = 0.85, 1.15 // processors
		drift       = 1.5
		patience    = 2
	)
	n, test := &m.nature, &m.relayTest
	if n.alone || n.idle || test.failed || p.cpu < 0 {
		return func([2]pace, [2]time.Duration) {}
	}
	var before [2]time.Duration
	for side, l := range p.leaders {
		if before[side] = demand(l.pid()); n.relay {
			_ = process.PinOther(l.pid(), []int{p.cpu}) // a refusal costs only precision
		}
	}
	return func(measured [2]pace, ran [2]time.Duration) {
		fits := true
		for side, l := range p.leaders {
			if each := measured[side].time(); n.relay {
				fits = fits && each < drift*test.free[side] && test.free[side] < drift*each
			} else {
				wanted := float64(demand(l.pid())-before[side]) / float64(ran[side])
				fits, test.free[side] = fits && least <= wanted && wanted <= most, each
			}
		}
		if test.doubts++; fits {
			test.doubts = 0
		}
		test.failed = test.doubts > patience
		n.relay = (n.relay || fits) && !test.failed
	}
}
