package tally

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

func count(raw uint64, enabled, running time.Duration) perf.Count {
	return perf.Count{Raw: raw, Enabled: enabled, Running: running}
}

func TestCellsAreScaledApart(t *testing.T) {
	const s = time.Second
	for _, c := range []struct {
		a, b  perf.Count
		whole bool
		want  uint64
		state perf.State
	}{
		{count(5, s, s), count(7, s, s), true, 12, perf.Counted},
		{count(1000, s, s/10), count(10, s, s), true, 10010, perf.Scaled}, // pooled, it would be 1836
		{count(5, s, s), count(0, s, 0), true, 0, perf.NotCounted},
		{count(600, 3*s, 3*s), count(0, s, 0), false, 800, perf.Scaled},
		{count(5, s, s), perf.Count{}, false, 5, perf.Counted},
		{count(0, s, s/2), count(0, s, s), true, 0, perf.Scaled},
		{perf.Count{}, perf.Count{}, false, 0, perf.NotCounted},
	} {
		counts := New(1, c.whole)
		counts.Cells = []Cell{{Now: count(9, s, s/3)}, {Now: count(1, s, s)}}
		before := make([]perf.Count, 1)
		after := make([]perf.Count, 1)
		counts.Advance(before)
		counts.Cells[0].Now = counts.Cells[0].Now.Add(c.a)
		counts.Cells[1].Now = counts.Cells[1].Now.Add(c.b)
		counts.Advance(after)
		value, state := after[0].Sub(before[0]).Value()
		assert.InEpsilon(t, float64(c.want)+1, float64(value)+1, 1e-4, c)
		assert.Equal(t, c.state, state, c)

		var sum Sum
		sum.Include(c.a)
		sum.Include(c.b)
		total, state := sum.Result(c.whole)
		assert.Equal(t, float64(c.want), total, c)
		assert.Equal(t, c.state, state, c)
	}
}
