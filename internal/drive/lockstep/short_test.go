package lockstep

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// launchesOf returns the caveats after launches in which a call of n operations takes what
// old and now say, in nanoseconds. One call in twenty is interrupted.
func launchesOf(seed uint64, old, now func(n float64) float64) []Caveat {
	const long = 1e7
	random := rand.New(rand.NewPCG(seed, 0))
	noisy := func(ns float64) time.Duration {
		if random.IntN(20) == 0 {
			ns += float64(50 * us)
		}
		return time.Duration(ns*(1+0.05*random.NormFloat64()) + 100*random.Float64())
	}
	var s shortCalls
	for ops := s.size(long, 0, 200*ms); ops > 0; ops = s.size(long, 0, 200*ms) {
		var l shortLaunch
		for side, call := range []func(float64) float64{old, now} {
			l.one[side] = noisy(call(1))
			l.short[side] = noisy(call(float64(ops)))
			l.long[side] = call(long) / long
		}
		s.launches = append(s.launches, l)
	}
	return s.caveats()
}

func TestAChangeThatLongCallsHideIsACaveat(t *testing.T) {
	cache := func(hit float64) func(float64) float64 {
		return func(n float64) float64 { return 100 + hit*min(n, 4096) + 2*max(n-4096, 0) }
	}
	found := 0
	for seed := range uint64(100) {
		for _, c := range launchesOf(seed, cache(40), cache(80)) {
			assert.Regexp(t, `in calls of 1,000 operations it is \+\d{2,3}%, and in long ones \+1%`, c.Text)
			found++
		}
	}
	assert.GreaterOrEqual(t, found, 90)
}

func TestOrdinaryBenchmarksHaveNoSuchCaveat(t *testing.T) {
	linear := func(fixed, each float64) func(float64) float64 {
		return func(n float64) float64 { return fixed + each*n }
	}
	cold := func(extra float64) func(float64) float64 {
		return func(n float64) float64 { return 100 + extra*min(n, 20) + n }
	}
	for name, sides := range map[string][2]func(float64) float64{
		"the same":             {linear(100, 2), linear(100, 2)},
		"a change that shows":  {linear(100, 40), linear(100, 80)},
		"a slower set-up":      {linear(1e5, 2), linear(3e5, 2)},
		"colder instructions":  {cold(50), cold(150)},
		"a change in both":     {func(n float64) float64 { return n * n }, func(n float64) float64 { return 2 * n * n }},
		"a set-up on one side": {linear(100, 20), linear(5e4, 20)},
	} {
		for seed := range uint64(100) {
			assert.Empty(t, launchesOf(seed, sides[0], sides[1]), name)
		}
	}
}

func TestShortCallsAreMadeOnlyWhereTheyAreCheapAndShort(t *testing.T) {
	assert.EqualValues(t, 100, new(shortCalls).size(5000, ms, 200*ms))
	assert.Zero(t, new(shortCalls).size(200, ms, 200*ms))
	assert.Zero(t, new(shortCalls).size(1e7, 50*ms, 200*ms))
}
