package lockstep

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

func TestAbsenceIsQueueingOnlyForASerialBenchmark(t *testing.T) {
	absent := follow.Reply{Elapsed: 1000, Wall: 1000, Queued: 900}
	for _, c := range []struct {
		kind  Kind
		tells bool
		want  time.Duration
	}{{Serial, false, 100}, {Parallel, false, 1000}, {Idle, false, 1000}, {Parallel, true, 100}} {
		got := believed(replies{absent, absent}, c.kind, c.tells)
		assert.InDelta(t, c.want, net(got[result.New]), 1, "%+v", c)
	}
}

func TestASideThatWaitsSeldomGetsTheWallClock(t *testing.T) {
	after := func(launches ...[2]float64) (kind Kind, caveats []Caveat) {
		var a absence
		for _, shares := range launches {
			var tallies [2]tally
			for side, share := range shares {
				tallies[side] = tally{elapsed: 1e6, net: 1e6 * (1 - share)}
			}
			kind = a.next(tallies)
		}
		return kind, a.caveats()
	}
	kind, caveats := after([2]float64{0.4, 0.45}, [2]float64{0.001, 0.05}, [2]float64{0.2, 0.2}, [2]float64{0, 0.05})
	assert.Equal(t, Parallel, kind)
	require.Len(t, caveats, 1)
	assert.Contains(t, caveats[0].Text, "on the new side")

	for name, launches := range map[string][][2]float64{
		"steady load":      {{0.4, 0.5}, {0.3, 0.55}, {0.5, 0.5}, {0.45, 0.6}},
		"bursts":           {{0, 0.3}, {0.3, 0.002}, {0, 0.1}, {0.2, 0.4}},
		"too few launches": {{0, 0.05}, {0, 0.05}},
	} {
		kind, caveats := after(launches...)
		assert.Equal(t, Serial, kind, name)
		assert.Empty(t, caveats, name)
	}
}
