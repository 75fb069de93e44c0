package infer

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNthRatioAgreesWithListingThem(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	draw := func() []float64 {
		xs := make([]float64, 1+rng.IntN(12))
		for i := range xs {
			xs[i] = float64(1 + rng.IntN(9)) // many ties
		}
		slices.Sort(xs)
		return xs
	}
	for range 300 {
		xs := draw()
		ys := draw()
		var all []float64
		for _, x := range xs {
			for _, y := range ys {
				all = append(all, y/x)
			}
		}
		slices.Sort(all)
		k := rng.IntN(len(all))
		assert.Equal(t, all[k], nthRatio(xs, ys, k+1))
	}
}

func TestCriticalRanksMatchTheTables(t *testing.T) {
	// One more than the critical U at 5%, two-sided.
	for sizes, want := range map[[2]int]int{{3, 3}: 0, {4, 4}: 1, {5, 5}: 3, {10, 10}: 24, {20, 20}: 128, {8, 15}: 30} {
		assert.Equal(t, want, criticalRank(sizes[0], sizes[1], 0.95), "%v", sizes)
	}
	assert.InDelta(t, 318, criticalRank(30, 30, 0.95), 1, "by the normal approximation")
}

func TestStudentMatchesTheTables(t *testing.T) {
	assert.InEpsilon(t, 12.706, Student(1, 1).Reach(0.95), 1e-3)
	assert.InEpsilon(t, 3*3.169, Student(3, 10).Reach(0.99), 1e-3)
	assert.InEpsilon(t, 0.05, Student(1, 10).P(-2.228), 1e-3)
	assert.Zero(t, Student(0, 10).Reach(0.95))
}

func TestABenchmarkAloneGetsStudentsT(t *testing.T) {
	for _, freedom := range []int{2, 5, 30} {
		got := Shrink([]Spread{{Variance: 0.001 * 0.001, Freedom: freedom, Scale: 2}})[0]
		assert.InEpsilon(t, Student(0.002, float64(freedom)).Reach(0.95), got.Reach(0.95), 0.002)
	}
}

func TestThreshold(t *testing.T) {
	ask := func(chance float64, ps ...float64) (qs []Question) {
		for _, p := range ps {
			qs = append(qs, Question{P: p, Counts: true, Chance: chance})
		}
		return qs
	}
	assert.Equal(t, 0.024, Threshold(ask(1, 0.02, 0.5, 0.024, 0.04), 0.05), "the second of four may have half of alpha")
	assert.Negative(t, Threshold(ask(1, 0.02, 0.5, 0.6), 0.05))
	quiet := slices.Repeat([]Question{{P: 0.5, Chance: 1e-9}}, 100)
	assert.Equal(t, 0.04, Threshold(append(quiet, ask(1, 0.04)...), 0.05), "rows that cannot fail cost nothing")
	assert.Negative(t, Threshold(nil, math.SmallestNonzeroFloat64))
}

func TestTrimmedMeanOfFewValuesIsStudentsT(t *testing.T) {
	mean, noise := TrimmedMean([][]float64{{1}, {2}, {3}, {6}})
	assert.Equal(t, 3.0, mean)
	assert.InEpsilon(t, 3.182*math.Sqrt(14.0/3/4), noise.Reach(0.95), 1e-3)
}

func TestTrimmedMeanCovers(t *testing.T) {
	const trials = 3000
	for name, c := range map[string]struct {
		launches, layouts int
		layout, outliers  float64
	}{
		"6 launches":         {6, 6, 0, 0},
		"10 with outliers":   {10, 10, 1, 0.1},
		"27 in 10 layouts":   {27, 10, 0, 0.1},
		"30, layouts matter": {30, 10, 3, 0},
		"100 in 6 layouts":   {100, 6, 1, 0.05},
	} {
		rng := rand.New(rand.NewPCG(7, 8))
		covered := 0
		for range trials {
			clusters := make([][]float64, c.layouts)
			luck := make([]float64, c.layouts)
			for i := range c.launches {
				if i < c.layouts {
					luck[i] = c.layout * rng.NormFloat64()
				}
				x := luck[i%c.layouts] + rng.NormFloat64()
				if rng.Float64() < c.outliers {
					x += 20 * rng.NormFloat64()
				}
				clusters[i%c.layouts] = append(clusters[i%c.layouts], x)
			}
			if mean, noise := TrimmedMean(clusters); noise.P(mean) > 0.05 {
				covered++
			}
		}
		t.Logf("%s: %.1f%%", name, 100*float64(covered)/trials)
		assert.InDelta(t, 0.96, float64(covered)/trials, 0.025, name)
	}
}
