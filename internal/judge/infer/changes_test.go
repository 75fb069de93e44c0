package infer

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

// noisy returns n values with 2% noise, of which a share are up to 50% too high,
// and which rise by step from index at on.
func noisy(rng *rand.Rand, n int, outliers float64, at int, step float64) []float64 {
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = 100 * math.Exp(0.02*rng.NormFloat64())
		if rng.Float64() < outliers {
			xs[i] *= 1.1 + 0.4*rng.Float64()
		}
		if i >= at {
			xs[i] *= 1 + step
		}
	}
	return xs
}

func TestAStepIsPlacedAndAFlatSeriesHasNone(t *testing.T) {
	const trials = 1000
	for _, outliers := range []float64{0, 0.05} {
		rng := rand.New(rand.NewPCG(1, 2))
		placed := 0
		alarms := map[int]int{}
		for range trials {
			at := 20 + rng.IntN(160)
			if found := ChangePoints(noisy(rng, 200, outliers, at, 0.05)); len(found) == 1 &&
				math.Abs(float64(found[0]-at)) <= 2 {
				placed++
			}
			for _, n := range []int{8, 20, 50, 200} {
				alarms[n] += min(len(ChangePoints(noisy(rng, n, outliers, 0, 0))), 1)
			}
		}
		t.Logf("%.0f%% outliers: placed %d of %d; alarms by length %v", 100*outliers, placed, trials, alarms)
		assert.GreaterOrEqual(t, placed, trials*95/100)
		for _, count := range alarms {
			assert.LessOrEqual(t, count, trials*5/100)
		}
	}
}

func TestChangePointsOfExactSeries(t *testing.T) {
	flat := func(v float64, n int) []float64 { return slices.Repeat([]float64{v}, n) }
	assert.Empty(t, ChangePoints(flat(0, 30)))
	assert.Equal(t, []int{3}, ChangePoints(slices.Concat(flat(5, 3), flat(6, 3))))
	assert.Equal(t, []int{10, 20}, ChangePoints(slices.Concat(flat(0, 10), flat(2, 10), flat(1, 4))))
	assert.Empty(t, ChangePoints(slices.Concat(flat(5, 10), flat(50, 2), flat(5, 10))), "two values are outliers")
}
