package gate_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
)

// doubled returns a report on one metric, which the new side has twice as much of.
func doubled(t *testing.T, oldUnit, newUnit string) *compare.Report {
	t.Helper()
	b, err := compare.NewBuilder(compare.Defaults())
	require.NoError(t, err)
	for run := range 20 {
		from := compare.Source{Label: "base", Index: run}
		m := result.Metric{Unit: oldUnit, Value: 1000 + float64(run)}
		if run >= 10 {
			from.Label = "new"
			m = result.Metric{Unit: newUnit, Value: 2 * m.Value}
		}
		b.Add(from, &result.Result{Name: "A", Iters: 1, Metrics: []result.Metric{m}})
	}
	return b.Report()
}

func TestEstimatedCyclesGateOnlyByName(t *testing.T) {
	const unit = result.UnitEstimatedCycles
	for limit, failures := range map[string]int{"5%": 0, "A 5%": 0, "cycles/op=5%": 0, "est-cycles/op=5%": 1} {
		r := doubled(t, unit, unit)
		o := judge(t, r, limit)
		assert.Len(t, o.Failed, failures, limit)
		assert.Equal(t, compare.Worse, o.Report.Tables[0].Rows[0].Last().Verdict, limit)
	}
	assert.Len(t, judge(t, doubled(t, "cycles/op", "cycles/op"), "5%").Failed, 1)
}

func TestEstimatedCyclesAreNotSetAgainstCounted(t *testing.T) {
	assert.Zero(t, judge(t, doubled(t, "cycles/op", result.UnitEstimatedCycles), "5%").Compared)
}
