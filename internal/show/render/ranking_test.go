package render

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
)

// duelled returns a point at which b takes ratio times as long as a, give or take a factor.
func duelled(ratio, noise float64) result.Point {
	timed := &result.Result{Metrics: []result.Metric{{Unit: result.UnitTime, Value: 100}}}
	d := result.Duel{Variants: [2]int{0, 1}}
	for layout, luck := range []float64{1, noise, 1 / noise, noise, 1 / noise} {
		d.Rounds = append(d.Rounds, result.Round{Layout: layout, Nanoseconds: [2]float64{100, 100 * ratio * luck}})
	}
	return result.Point{Variants: []result.Variant{{Name: "a", Result: timed}, {Name: "b", Result: timed}}, Duels: []result.Duel{d}}
}

func TestAWideTieMakesNoWinner(t *testing.T) {
	won := duelled(0.5, 1.001)
	assert.Equal(t, "b is the fastest, or ties for that, at all 2 points.",
		winners(&result.Ranking{Points: []result.Point{won, duelled(1.01, 1.05)}}))
	assert.Equal(t, "Could not tell whether any variant is the fastest at every point.",
		winners(&result.Ranking{Points: []result.Point{won, duelled(2, 3)}}))
}
