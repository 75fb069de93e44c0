package gate_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
)

// A world is a simulated machine and suite. Deviations are of logarithms.
type world struct {
	rows, baseRuns, samples int
	// Each row's deviation between runs is between·e^(variety·z).
	between, variety float64
	within           float64
	outliers         float64 // the share of samples that take up to twice as long
}

func (w world) report(t *testing.T, rng *rand.Rand, ratio float64) *compare.Report {
	t.Helper()
	b, err := compare.NewBuilder(compare.Defaults())
	require.NoError(t, err)
	for row := range w.rows {
		deviation := w.between * math.Exp(w.variety*rng.NormFloat64())
		for run := range w.baseRuns + 1 {
			center := 100 * math.Exp(deviation*rng.NormFloat64())
			from := compare.Source{Label: "base", Index: run}
			if run == w.baseRuns {
				center *= ratio
				from.Label = "new"
			}
			for range w.samples {
				v := center * math.Exp(w.within*rng.NormFloat64())
				if rng.Float64() < w.outliers {
					v *= 1 + rng.Float64()
				}
				b.Add(from, &result.Result{
					Name:    strconv.Itoa(row),
					Iters:   1,
					Metrics: []result.Metric{{Unit: "ns/op", Value: v}},
				})
			}
		}
	}
	return b.Report()
}

func judge(t *testing.T, r *compare.Report, limit string) gate.Outcome {
	t.Helper()
	var limits gate.Limits
	require.NoError(t, limits.Add(result.Fail, limit))
	return gate.Judge(r, gate.Runs, &limits, 0.05)
}

func TestIntervalsCoverAsOftenAsTheyClaim(t *testing.T) {
	const ratio, intervals = 1.07, 1500
	for name, c := range map[string]struct {
		world
		gated bool
	}{
		"compare, 10 samples":      {world{rows: 100, baseRuns: 1, samples: 10, within: 0.02}, false},
		"compare, 6 with outliers": {world{rows: 100, baseRuns: 1, samples: 6, within: 0.02, outliers: 0.1}, false},
		"compare, 40 with outliers": {world{
			rows: 100, baseRuns: 1, samples: 40, within: 0.02, outliers: 0.1,
		}, false},
		"check, one run of 10":         {world{rows: 100, baseRuns: 1, samples: 10, within: 0.02}, true},
		"check, one run with outliers": {world{rows: 100, baseRuns: 1, samples: 20, within: 0.02, outliers: 0.1}, true},
		"check, 3 runs, one row":       {world{rows: 1, baseRuns: 3, samples: 3, between: 0.02, within: 0.01}, true},
		"check, 2 runs, 5 rows": {world{
			rows: 5, baseRuns: 2, samples: 3, between: 0.02, variety: 0.5, within: 0.01,
		}, true},
		"check, 3 runs, 10 unlike": {world{
			rows: 10, baseRuns: 3, samples: 3, between: 0.015, variety: 1, within: 0.005,
		}, true},
		"check, 2 runs, 30 unlike": {world{
			rows: 30, baseRuns: 2, samples: 3, between: 0.015, variety: 1, within: 0.005,
		}, true},
		"check, one run of 4":      {world{rows: 100, baseRuns: 1, samples: 4, within: 0.02}, true},
		"check, 3 runs, 300 alike": {world{rows: 300, baseRuns: 3, samples: 3, between: 0.02, within: 0.01}, true},
		"check, 3 runs, 300 unlike": {world{
			rows:     300,
			baseRuns: 3,
			samples:  5,
			between:  0.015,
			variety:  1,
			within:   0.005,
			outliers: 0.05,
		}, true},
		"check, 10 runs, 50 unlike": {world{rows: 50, baseRuns: 10, samples: 1, between: 0.015, variety: 1}, true},
	} {
		rng := rand.New(rand.NewPCG(3, 4))
		covered := 0
		for range intervals / c.rows {
			r := c.report(t, rng, ratio)
			if c.gated {
				r = judge(t, r, "5%").Report
			} else {
				r.Compare(0.05)
			}
			for _, row := range r.Rows() {
				if change := row.Last(); change.Low <= ratio && ratio <= change.High {
					covered++
				}
			}
		}
		share := float64(covered) / intervals
		t.Logf("%-30s %.1f%%", name, 100*share)
		assert.InDelta(t, 0.958, share, 0.025, name)
	}
}

func TestSameCodeSeldomFailsWhateverTheNumberOfRows(t *testing.T) {
	for _, c := range []struct{ rows, gates int }{{1, 600}, {8, 300}, {100, 100}} {
		rng := rand.New(rand.NewPCG(5, 6))
		w := world{rows: c.rows, baseRuns: 3, samples: 1, between: 0.03, variety: 0.6}
		failed := 0
		for range c.gates {
			failed += min(len(judge(t, w.report(t, rng, 1), "0%").Failed), 1)
		}
		t.Logf("%d rows: %d of %d gates failed", c.rows, failed, c.gates)
		assert.LessOrEqual(t, float64(failed), 0.05*float64(c.gates)+2*math.Sqrt(0.05*float64(c.gates)))
	}
}
