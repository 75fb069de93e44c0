package lockstep

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestNoiseInAShortCallIsNoSignOfALoop(t *testing.T) {
	call := func(timed time.Duration, stretches int64) replies {
		return replies{{Elapsed: float64(timed), Wall: timed, Stretches: stretches}}
	}
	for name, c := range map[string]struct {
		base, last replies
		flat       bool
	}{
		"interrupted":  {call(100, 1), call(5*time.Microsecond, 1), true},
		"all set-up":   {call(time.Millisecond, 1), call(1500*time.Microsecond, 1), true},
		"a loop":       {call(100, 1), call(time.Millisecond, 1), false},
		"a paused one": {call(100, 2), call(5*time.Microsecond, 51), false},
	} {
		assert.Equal(t, c.flat, (&ramp{base: c.base, last: c.last}).flat(0), name)
	}
}
