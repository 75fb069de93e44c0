package infer

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
)

// launches returns so many in ten layouts, with a noise of 0.3% on each side.
func launches(rng *rand.Rand, n int) [][]Pair {
	clusters := make([][]Pair, 10)
	for i := range n {
		clusters[i%10] = append(clusters[i%10], Pair{0.003 * rng.NormFloat64(), 0.003 * rng.NormFloat64()})
	}
	return clusters
}

func (c Change) bounds() (low, high float64) {
	below, above := c.Noise, c.Noise
	if c.Lean > 0 {
		below = c.Away
	} else if c.Lean < 0 {
		above = c.Away
	}
	return c.Shift - below.Reach(0.95), c.Shift + above.Reach(0.95)
}

func TestWhichOutliersAreStalls(t *testing.T) {
	for name, c := range map[string]struct {
		// outliers go to the first launch of as many layouts, unless they are of one layout.
		outliers           []Pair
		oneLayout, erratic bool
		want               float64
	}{
		"none":                     {},
		"too small":                {outliers: []Pair{{0, 0.03}}},
		"one of the new side":      {outliers: []Pair{{0, 0.4}}, want: 1},
		"one of the old side":      {outliers: []Pair{{0.4, 0}}, want: -1},
		"one on each side":         {outliers: []Pair{{0, 0.4}, {0.3, 0}}},
		"one dwarfs the other":     {outliers: []Pair{{0, 0.4}, {0.1, 0}}, want: 1},
		"three against one":        {outliers: []Pair{{0, 0.4}, {0, 0.4}, {0, 0.4}, {0.3, 0}}, want: 1},
		"both sides slowed":        {outliers: []Pair{{0.5, 0.7}}},
		"a machine that got fast":  {outliers: []Pair{{-0.4, 0}}, want: 1},
		"two in one layout":        {outliers: []Pair{{0, 0.4}, {0, 0.4}}, oneLayout: true, want: 1},
		"the luck of a layout":     {outliers: []Pair{{0, 0.4}, {0, 0.4}, {0, 0.4}}, oneLayout: true},
		"one of an erratic metric": {outliers: []Pair{{0, 0.4}}, erratic: true},
		"four of one":              {outliers: []Pair{{0, 0.4}, {0, 0.4}, {0, 0.4}, {0, 0.4}}, erratic: true, want: 1},
	} {
		clusters := launches(rand.New(rand.NewPCG(1, 2)), 30)
		for i, p := range c.outliers {
			if c.oneLayout {
				clusters[0][i] = p
			} else {
				clusters[i][0] = p
			}
		}
		got := PairedChange(clusters, c.erratic)
		assert.Equal(t, c.want != 0, got.Stalled, name)
		assert.True(t, !got.Stalled || got.Lean == c.want, name)
	}
}

func TestAnIntervalHoldsWhatOutliersOfBothSidesAddUpTo(t *testing.T) {
	clusters := launches(rand.New(rand.NewPCG(1, 2)), 20)
	clusters[0][0].New += math.Log(1.5)
	clusters[1][0].New += math.Log(1.5)
	clusters[2][0].Old += math.Log(1.4)
	c := PairedChange(clusters, false)
	low, high := c.bounds()
	assert.InDelta(t, 0, c.Shift, 0.003)
	assert.InDelta(t, 0, low, 0.005)
	assert.InDelta(t, (0.5+0.5-0.4)/20, high, 0.003)
}

// disturbed tries many trials of 20 launches, in which each side is so often half as slow again.
// It returns the median estimate and half-width, and how often the interval held the change in the mean.
func disturbed(old, now float64) (estimate, halfWidth, covered float64) {
	const trials = 4000
	rng := rand.New(rand.NewPCG(9, 10))
	truth := math.Log((1 + now/2) / (1 + old/2))
	var estimates, halfWidths []float64
	for range trials {
		clusters := launches(rng, 20)
		for _, cluster := range clusters {
			for i := range cluster {
				if rng.Float64() < old {
					cluster[i].Old += math.Log(1.5)
				}
				if rng.Float64() < now {
					cluster[i].New += math.Log(1.5)
				}
			}
		}
		c := PairedChange(clusters, false)
		low, high := c.bounds()
		estimates = append(estimates, c.Shift)
		halfWidths = append(halfWidths, (high-low)/2)
		if low <= truth && truth <= high {
			covered += 1.0 / trials
		}
	}
	return Median(estimates), Median(halfWidths), covered
}

func TestInterruptionsOfBothSidesLeaveTheIntervalTrue(t *testing.T) {
	for _, often := range []float64{0, 0.02, 0.05, 0.1, 0.2} {
		estimate, halfWidth, covered := disturbed(often, often)
		t.Logf("in %v of the launches: ±%.2f%%, covers %.1f%%", often, 100*halfWidth, 100*covered)
		assert.InDelta(t, 0, estimate, 0.001)
		assert.Greater(t, covered, 0.93, "interruptions in %v of the launches", often)
	}
}

func TestStallsOfOneSideCountInFull(t *testing.T) {
	for _, often := range []float64{0.15, 0.25} {
		truth := math.Log(1 + often/2)
		estimate, _, covered := disturbed(0, often)
		assert.InDelta(t, truth, estimate, 0.005)
		assert.Greater(t, covered, 0.9, "stalls in %v of the launches", often)
		estimate, _, _ = disturbed(often, 0)
		assert.InDelta(t, -truth, estimate, 0.005)
	}
}
