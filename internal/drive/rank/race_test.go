package rank

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/judge/standing"
	"github.com/tpbench/tpbench/internal/result"
)

// simulated races variants of known times, with 1.5% of noise in a launch. It returns their
// places, and the time that each had.
func simulated(t *testing.T, seed uint64, times ...float64) ([]standing.Place, []time.Duration) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 2))
	var now time.Time
	spent := make([]time.Duration, len(times))
	r := race{now: func() time.Time { return now }}
	for _, each := range times {
		own := &result.Result{Metrics: []result.Metric{{Unit: result.UnitTime, Value: each}}}
		r.point.Variants = append(r.point.Variants, result.Variant{Result: own})
	}
	r.launch = func(_ context.Context, d *result.Duel, length time.Duration) error {
		now = now.Add(length)
		spent[d.Variants[1]] += length
		d.Rounds = append(d.Rounds, result.Round{Layout: len(d.Rounds) % 20, Nanoseconds: [2]float64{
			times[d.Variants[0]], times[d.Variants[1]] * math.Exp(0.015*random.NormFloat64()),
		}})
		return nil
	}
	require.NoError(t, r.run(t.Context(), 12*time.Second))
	return standing.Places(r.point), spent
}

func TestTwinsTieAndTwoPercentIsToldFromThem(t *testing.T) {
	right, held := 0, 0
	for seed := range uint64(100) {
		places, spent := simulated(t, seed, 300, 102, 150, 100, 110, 100)
		if places[3].Best && places[5].Best && !places[1].Best {
			right++
		}
		if _, low, high := places[2].Bounds(); low <= 1.5 && 1.5 <= high {
			held++
		}
		assert.Less(t, spent[2], time.Second, "a clear loser gets little time")
	}
	assert.GreaterOrEqual(t, right, 95)
	assert.GreaterOrEqual(t, held, 95)
}

func TestThirtyValuesAreTunedQuickly(t *testing.T) {
	var times []float64
	for i := range 30 {
		times = append(times, 100+20*math.Abs(float64(i-17)))
	}
	places, spent := simulated(t, 1, times...)
	var total time.Duration
	for i, p := range places {
		assert.Equal(t, i == 17, p.Best, i)
		total += spent[i]
	}
	assert.Less(t, total, 8*time.Second)
}

func TestPointsAreTheOtherKeysInNumericOrder(t *testing.T) {
	var all []testbin.Benchmark
	for _, name := range []string{"M/impl=a/n=1k", "M/impl=b/n=1k", "M/impl=a/n=64", "Other"} {
		all = append(all, testbin.Benchmark{Name: "Benchmark" + name})
	}
	fields, others, err := divide(all, "impl")
	require.NoError(t, err)
	assert.Equal(t, []string{"M/n=64", "M/n=1k"}, []string{fields[0].name, fields[1].name})
	assert.Equal(t, []string{"a", "b"}, fields[1].variants)
	assert.Equal(t, []string{"Other"}, others)

	_, _, err = divide(all, "kind")
	assert.ErrorContains(t, err, "the keys are impl and n")
}
