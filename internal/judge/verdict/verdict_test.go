package verdict_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

func judge(t *testing.T, c *result.Comparison) verdict.Verdict {
	t.Helper()
	v, err := verdict.Paired(c)
	require.NoError(t, err)
	return v
}

func change(v verdict.Verdict) *compare.Change { return v.Report.Tables[0].Rows[0].Last() }

// The machine's speed swings by a factor of two.
var base = []float64{100, 150, 90, 200, 120, 101}

func times(ratios ...float64) (now []float64) {
	for i, v := range base {
		now = append(now, v*ratios[i%len(ratios)])
	}
	return now
}

func TestAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		now  []float64
		edit func(*result.Comparison)
		want verdict.Answer
	}{
		"same":       {times(0.999, 1.001), func(*result.Comparison) {}, verdict.Pass},
		"slower":     {times(1.1, 1.11), func(*result.Comparison) {}, verdict.Regression},
		"noisy":      {times(0.9, 1.1), func(*result.Comparison) {}, verdict.Unsure},
		"incomplete": {times(1), func(c *result.Comparison) { c.Incomplete = true }, verdict.Unsure},
		"an error":   {times(2), func(c *result.Comparison) { c.Diagnostics.Add(result.Error, "it") }, verdict.Broken},
		"a warning":  {times(1), func(c *result.Comparison) { c.Diagnostics.Add(result.Warning, "It.") }, verdict.Pass},
		"excused": {times(2), func(c *result.Comparison) {
			c.Trials[0].Excuse = result.OnlyTestsChanged
		}, verdict.Pass},
		"no limit": {times(1), func(c *result.Comparison) { c.Terms.Rules[0].Text = "Other 1%" }, verdict.Broken},
		"empty":    {base, func(c *result.Comparison) { c.Trials = nil }, verdict.Broken},
		"empty pr": {base, func(c *result.Comparison) {
			c.Trials = nil
			c.Terms.Review = true
		}, verdict.Pass},
		"idle shard": {base, func(c *result.Comparison) {
			c.Trials = nil
			c.Shard = result.Shard{Index: 1, Of: 2}
		}, verdict.Pass},
	} {
		comparison := madeup.Comparison(madeup.Trial("A", result.UnitTime, base, c.now))
		c.edit(comparison)
		assert.Equal(t, c.want, judge(t, comparison).Answer(), name)
	}
}

func TestTheIntervalFollowsTheShareAndNotTheCount(t *testing.T) {
	c := madeup.Comparison(madeup.Trial("A", result.UnitTime, base, times(1.02, 1.03, 1.05)))
	c.Trials[0].Share = result.LastShare(6)
	outOfTime := change(judge(t, c))
	c.Trials[0].Share = result.EarlyShare(6)
	early := change(judge(t, c))
	assert.Equal(t, outOfTime.Ratio, early.Ratio)
	assert.Greater(t, early.High-early.Low, 1.5*(outOfTime.High-outOfTime.Low))
}

func TestASlowdownFailsOnlyIfItsIntervalIsOverTheLimit(t *testing.T) {
	v := judge(t, madeup.Comparison(madeup.Trial("A", result.UnitTime, base, times(1.02, 1.04, 1.05))))
	assert.Greater(t, change(v).Ratio, 1.03)
	assert.Less(t, change(v).Low, 1.03)
	assert.True(t, change(v).MaybeWithin())
	assert.Equal(t, verdict.Unsure, v.Answer())
	assert.Equal(t, 1, v.Unsettled)

	v = judge(t, madeup.Comparison(madeup.Trial("A", result.UnitTime, base, times(1.035, 1.04, 1.045))))
	assert.Equal(t, verdict.Regression, v.Answer())
	assert.Zero(t, v.Unsettled)

	v = judge(t, madeup.Comparison(madeup.Trial("A", "MB/s", base, times(0.98, 0.96, 0.95))))
	assert.True(t, change(v).MaybeWithin(), "a rate worsens downwards")
}

// noisyTrial returns one of a true ratio, with some noise in each launch.
func noisyTrial(rng *rand.Rand, name string, launches int, ratio, noise float64) result.Trial {
	old := slices.Repeat([]float64{100}, launches)
	now := make([]float64, launches)
	for i := range now {
		now[i] = 100 * ratio * math.Exp(noise*rng.NormFloat64())
	}
	trial := madeup.Trial(name, result.UnitTime, old, now)
	trial.Share = result.LastShare(launches)
	return trial
}

func TestALargeSlowdownInFourLaunchesFailsAmongHundreds(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5 {
		trials := []result.Trial{noisyTrial(rng, "Slow", 4, 2, 0.02)}
		for i := range 300 {
			trials = append(trials, noisyTrial(rng, fmt.Sprint("B", i), 4, 1, 0.02))
		}
		failed := judge(t, madeup.Comparison(trials...)).Failed
		require.Len(t, failed, 1)
		assert.Equal(t, "Slow", failed[0].Row.Name)
	}
}

func TestNoBoundLeavesOutAStallAndNoTrialStopsBesideIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, side := range []result.Side{result.Old, result.New} {
		for _, launches := range []int{6, 10, 15, 20} {
			trial := noisyTrial(rng, "A", launches, 1, 0.001)
			assert.Zero(t, judge(t, madeup.Comparison(trial)).Unsettled)

			trial.Launches[2].Results[side].Metrics[0].Value *= 1.1
			mean := 1 + 0.1/float64(launches)
			if side == result.Old {
				mean = 1 / mean
			}
			v := judge(t, madeup.Comparison(trial))
			assert.InDelta(t, mean, change(v).Ratio, 0.001)
			assert.Greater(t, change(v).High-change(v).Low, 0.3/float64(launches))
			assert.Equal(t, 1, v.Unsettled, "%d launches", launches)
			assert.ErrorContains(t, change(v).Test.Warnings[0], "the "+side.String()+" side was far worse")
		}
	}
}

func TestAStallOfTheNewSideDoesNotHideASlowdown(t *testing.T) {
	for unit, factor := range map[string]func(float64) float64{
		"ns/op": func(slower float64) float64 { return slower },
		"MB/s":  func(slower float64) float64 { return 1 / slower },
	} {
		now := times(factor(1.05), factor(1.051), factor(1.049), factor(1.05), factor(1.6), factor(1.052))
		assert.Equal(t, verdict.Regression, judge(t, madeup.Comparison(madeup.Trial("A", unit, base, now))).Answer(), unit)
	}
}

func TestNothingFallsBelowZero(t *testing.T) {
	v := judge(t, madeup.Comparison(madeup.Trial("A", result.UnitBytes,
		[]float64{300, 310, 330, 350, 480, 600}, make([]float64, 6))))
	assert.Zero(t, v.Report.Tables[0].Rows[0].Cells[result.New].Summary.Center)
	assert.Zero(t, change(v).Ratio)
	assert.Zero(t, change(v).Low)
}

func TestNoCentreLiesWhereNoLaunchDid(t *testing.T) {
	v := judge(t, madeup.Comparison(madeup.Trial("A", "p99-ns/op",
		[]float64{20, 20, 20, 20, 30, 30}, []float64{60, 60, 60, 60, 60, 60})))
	cells := v.Report.Tables[0].Rows[0].Cells
	assert.InEpsilon(t, 60e-9, cells[result.New].Summary.Center, 1e-9)
	assert.InEpsilon(t, 60e-9/change(v).Ratio, cells[result.Old].Summary.Center, 1e-9)
	assert.InDelta(t, 2.5, change(v).Ratio, 0.49)
}

func TestAValueIsPairedOnlyWithinItsLaunch(t *testing.T) {
	trial := madeup.Trial("A", "p99-ns/op", base, times(2))
	for i := range trial.Launches {
		trial.Launches[i].Layout = i / 3
	}
	trial.Launches[0].Results[result.Old].Metrics = nil
	trial.Launches[1].Results[result.New].Metrics = nil
	assert.InEpsilon(t, 2, change(judge(t, madeup.Comparison(trial))).Ratio, 1e-9)
}

func TestJudgingChangesNothing(t *testing.T) {
	for seed := range uint64(20) {
		c := madeup.Random(rand.New(rand.NewPCG(seed, 1)))
		judge(t, c)
		assert.Equal(t, madeup.Random(rand.New(rand.NewPCG(seed, 1))), c)
	}
	runs, limits := fourRuns(t, 4)
	verdict.Separate(runs, limits, 0.05)
	fresh, freshLimits := fourRuns(t, 4)
	assert.Equal(t, fresh, runs)
	assert.Equal(t, freshLimits, limits)
}

// fourRuns returns four processes of each side. So many of the baseline's have a quantile.
func fourRuns(t *testing.T, quantiles int) (verdict.Runs, *gate.Limits) {
	t.Helper()
	b, err := compare.NewBuilder(compare.Defaults())
	require.NoError(t, err)
	for side, label := range []string{"old", "new"} {
		for process := range 4 {
			r := madeup.Result("A", result.Metric{Unit: result.UnitTime, Value: float64(100 + process + side)})
			r.Process = process
			if process < quantiles || label == "new" {
				r.Metrics = append(r.Metrics, result.Metric{Unit: "p99-ns/op", Value: float64(300 + process)})
			}
			b.Add(compare.Source{Label: label, Index: side}, r)
		}
	}
	limits := new(gate.Limits)
	require.NoError(t, limits.Add(result.Fail, "5%"))
	return verdict.Runs{Report: b.Report()}, limits
}

func TestOneSparseRowIsNotTheWholeBaseline(t *testing.T) {
	runs, limits := fourRuns(t, 1)
	v := verdict.Separate(runs, limits, 0.05)
	assert.Empty(t, v.Report.Diagnostics)
	assert.Empty(t, change(v).Test.Warnings)
	assert.ErrorContains(t, v.Report.Tables[1].Rows[0].Last().Test.Warnings[0], "only one run")
}
