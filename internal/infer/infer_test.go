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
		xs, ys := draw(), draw()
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
