package tpbtest

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAQuantileDoesNotJumpWithTheClocksSteps(t *testing.T) {
	readings := slices.Concat(slices.Repeat([]float64{100}, 49), slices.Repeat([]float64{110}, 51), []float64{5000})
	assert.InDelta(t, 105.1, betweenSteps(readings, 100, 25), 1e-9)
	assert.InDelta(t, 105.1, betweenSteps(readings, 110, 25), 1e-9)
	assert.Equal(t, 5000.0, betweenSteps(readings, 5000, 25))
	assert.Equal(t, 2000.0, betweenSteps(readings, 2000, 25))
}

func TestAQuantileBelowTheGrainIsPositiveAndKeepsItsOrder(t *testing.T) {
	const grain = 25
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		read := 3*grain*rng.Float64() - grain
		mean := 0.1 + 3*grain*rng.Float64()
		got := belowGrain(read, mean, grain)
		assert.Positive(t, got)
		assert.LessOrEqual(t, got, belowGrain(read+rng.Float64(), mean+rng.Float64(), grain))
		if read >= 0 {
			assert.InDelta(t, read, got, grain)
		}
	}
	assert.Equal(t, 0.6, belowGrain(-3, 0.6, grain))
}
