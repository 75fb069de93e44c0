package standing

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
)

// exact returns a point whose variants have these times, each in a duel with the one before.
func exact(name string, times ...float64) result.Point {
	p := result.Point{Name: name}
	for i, each := range times {
		own := &result.Result{Metrics: []result.Metric{{Unit: result.UnitTime, Value: each}}}
		p.Variants = append(p.Variants, result.Variant{Name: string(rune('a' + i)), Result: own})
		if i == 0 {
			continue
		}
		d := result.Duel{Variants: [2]int{i - 1, i}}
		for layout, noise := range []float64{1, 1.001, 1 / 1.001, 1.002, 1 / 1.002} {
			d.Rounds = append(d.Rounds, result.Round{Layout: layout, Nanoseconds: [2]float64{times[i-1], each * noise}})
		}
		p.Duels = append(p.Duels, d)
	}
	return p
}

func TestRatiosFollowTheChainOfDuels(t *testing.T) {
	places := Places(exact("", 300, 100, 100.2, 700))
	for i, want := range []float64{3, 1, 1.002, 7} {
		assert.InDelta(t, want, math.Exp(places[i].Log), 1e-9)
		assert.Equal(t, i == 1 || i == 2, places[i].Best)
	}
	assert.InDelta(t, math.Sqrt2*places[2].Reach, places[3].Reach, 1e-9)
}

func TestASweepTellsWhereTheLeadChangesAndHowTimesGrow(t *testing.T) {
	var r result.Ranking
	for _, n := range []float64{64, 4, 256, 16} {
		r.Points = append(r.Points, exact(fmt.Sprint("M/n=", n), n*n, 16*n))
	}
	sweeps := Sweeps(&r)
	require.Len(t, sweeps, 1)
	assert.Equal(t, []string{"b overtakes a between n=4 and n=64."}, sweeps[0].Overtakings())
	for variant, want := range map[string]float64{"a": 2, "b": 1} {
		power, known := sweeps[0].Order(variant)
		assert.True(t, known)
		assert.InDelta(t, want, power, 1e-9)
	}
}
