package ab

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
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
