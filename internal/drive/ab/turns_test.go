package ab

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
)

func TestTurnsGrowWithTheChange(t *testing.T) {
	for name, c := range map[string]struct {
		launches []launch
		want     time.Duration
	}{
		"the first launch": {nil, 2 * time.Millisecond},
		"one interruption": {[]launch{{blocks: []float64{0, 3}}, {blocks: []float64{0}}}, 2 * time.Millisecond},
		"slower":           {[]launch{{blocks: []float64{0.4}}}, 22 * time.Millisecond},
		"faster":           {[]launch{{blocks: []float64{-0.4}}}, 22 * time.Millisecond},
	} {
		assert.InDelta(t, c.want, turnAfter(c.launches), 1, name)
	}
}

func TestQueueingIsNoChange(t *testing.T) {
	var p pace
	// Half of each turn is paused, and the new side waits for 6 of its 10 ms.
	p.add(1, [2]lockstep.Reply{{Elapsed: 2e6, Wall: 4e6}, {Elapsed: 5e6, Wall: 10e6, Queued: 6e6}})
	assert.InDelta(t, 0, p.change(), 1e-12)
}
