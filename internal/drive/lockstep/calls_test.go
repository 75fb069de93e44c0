package lockstep

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// A model is a plain benchmark with known costs, which are named as in a callCost.
type model struct {
	each               float64
	setUp, fixed, once time.Duration
}

func (m model) call(ops int64, first bool) follow.Reply {
	timed := m.fixed + time.Duration(m.each*float64(ops))
	if first {
		timed += m.once
	}
	r := took(timed)
	r.Ops = ops
	r.Stretches = 1
	r.Untimed = m.setUp
	return r
}

// climb returns a ramp that has ended, and the time that its calls took.
func (m model) climb(t *testing.T, asked int64) (r *ramp, spent time.Duration) {
	t.Helper()
	r = newRamp(m.call(1, true), asked)
	for calls := 0; r.next() > 0; calls++ {
		require.Less(t, calls, 20)
		reply := m.call(r.next(), calls == 0)
		spent += whole(reply)
		r.take(reply.Ops, reply)
	}
	return r, spent
}

func TestARampFindsWhatACallCosts(t *testing.T) {
	for name, c := range map[string]struct {
		model
		within time.Duration
	}{
		"fast":                {model{each: 0.3}, 30 * ms},
		"slow":                {model{each: 4e7}, 250 * ms},
		"slower than go test": {model{each: 2e9}, 2 * time.Second},
		"no ResetTimer":       {model{each: 1000, fixed: 30 * ms}, 600 * ms},
		"lazy":                {model{each: 1000, once: 30 * ms}, 60 * ms},
		"lazy and expensive":  {model{each: 1000, once: 400 * ms}, 500 * ms},
		"expensive set-up":    {model{each: 1000, setUp: 400 * ms}, 450 * ms},
	} {
		r, spent := c.climb(t, 0)
		cost := r.result()
		assert.InEpsilon(t, c.each, cost.work.each(), 0.01, name)
		assert.InDelta(t, c.fixed, cost.fixed, float64(10*us), name)
		assert.InDelta(t, c.once, cost.once, float64(10*us), name)
		assert.Equal(t, c.setUp, cost.setUp, name)
		assert.LessOrEqual(t, spent, c.within, name)
		assert.False(t, r.ignoresN(), name)
	}
	r, _ := model{each: 5}.climb(t, 77)
	assert.EqualValues(t, 77, r.ops)
}

func TestOnlyABenchmarkThatIgnoresNDoesNotLoop(t *testing.T) {
	for m, want := range map[model]bool{
		{fixed: 100}:                  true,
		{fixed: 20 * ms}:              true,
		{each: 0.2}:                   false,
		{each: 0.25, fixed: 300 * ms}: false,
	} {
		r, _ := m.climb(t, 0)
		assert.Equal(t, want, r.ignoresN(), "%+v", m)
	}
	require.NoError(t, checkLoops([2]bool{result.Old: true}))
	require.ErrorContains(t, checkLoops([2]bool{true, true}), "on both sides it does not loop")
	var fault Fault
	require.ErrorAs(t, checkLoops([2]bool{result.New: true}), &fault)
	assert.Equal(t, result.New, fault.Side)
	assert.ErrorIs(t, fault, ErrNoLoop)
}

func TestNoiseInAShortCallIsNoSignOfALoop(t *testing.T) {
	call := func(timed time.Duration, stretches int64) follow.Reply {
		return follow.Reply{Elapsed: float64(timed), Wall: timed, Stretches: stretches}
	}
	for name, c := range map[string]struct {
		base, last follow.Reply
		flat       bool
	}{
		"interrupted":  {call(100, 1), call(5*us, 1), true},
		"all set-up":   {call(ms, 1), call(1500*us, 1), true},
		"a loop":       {call(100, 1), call(ms, 1), false},
		"a paused one": {call(100, 2), call(5*us, 51), false},
	} {
		assert.Equal(t, c.flat, (&ramp{base: c.base, last: c.last}).flat(), name)
	}
}

func costsOf(t *testing.T, models ...model) *callCosts {
	t.Helper()
	c := new(callCosts)
	for side, m := range models {
		r, _ := m.climb(t, 0)
		c.sides[side] = r.result()
	}
	c.compare()
	return c
}

var usual = launchLength{least: 240 * ms, most: 800 * ms, ops: 300}

func TestTheSizeOfCalls(t *testing.T) {
	unreset := model{each: 1000, fixed: 4 * ms}
	for name, c := range map[string]struct {
		old, now model
		sizing   sizing
		ops      opCounts
		calls    int
	}{
		"alike":        {model{each: 10}, model{each: 30}, sizing{}, opCounts{6e6, 6e6}, 1},
		"in turn":      {model{each: 10}, model{each: 10}, sizing{call: 20 * ms}, opCounts{2e6, 2e6}, 6},
		"as asked":     {model{each: 10}, model{each: 1190}, sizing{ops: 1e5}, opCounts{1e5, 1e5}, 2},
		"slow":         {model{each: 1e6}, model{each: 1e6}, sizing{}, opCounts{300, 300}, 1},
		"too slow":     {model{each: 1e7}, model{each: 1e7}, sizing{}, opCounts{40, 40}, 1},
		"a fixed cost": {unreset, unreset, sizing{}, opCounts{2e5, 2e5}, 1},
		"a slowdown":   {model{each: 2}, model{each: 4e7}, sizing{}, opCounts{6e7, 3}, 1},
		"a speed-up":   {model{each: 4e7}, model{each: 2}, sizing{}, opCounts{3, 6e7}, 1},
		"a new loop":   {model{fixed: 100}, model{each: 2}, sizing{}, opCounts{mostOps, 6e7}, 2},
	} {
		c.sizing.length = usual
		c.sizing.stretch = 1
		ops, calls := costsOf(t, c.old, c.now).size(c.sizing)
		assert.Equal(t, c.ops, ops, name)
		assert.Equal(t, c.calls, calls, name)
	}
}

func TestNoRatioOfCostsOverrunsALaunch(t *testing.T) {
	for old := 1.0; old < 1e8; old *= 7 {
		for now := 1.0; now < 1e8; now *= 5 {
			costs := costsOf(t, model{each: old}, model{each: now})
			ops, calls := costs.size(sizing{length: usual, stretch: 1})
			assert.Less(t, time.Duration(calls)*costs.round(ops), 3*usual.most/2, "%v %v", old, now)
			assert.Greater(t, min(old*float64(ops[0]), now*float64(ops[1])), float64(10*ms), "%v %v", old, now)
			assert.Less(t, costs.round(costs.warmUpOps(usual.least)), usual.least, "%v %v", old, now)

			var c calibration
			for side, each := range []float64{old, now} {
				n := int64(math.Ceil(float64(calibrationTime) / each))
				c.add(result.Side(side), &result.Result{Iters: n, Metrics: []result.Metric{{Unit: result.UnitTime, Value: each}}})
			}
			c.took = c.timed + 10*ms
			ops = c.size(Budget(5*time.Second), 0, 1)
			assert.Less(t, costs.round(ops), time.Second, "%v %v", old, now)
			assert.Greater(t, min(old*float64(ops[0]), now*float64(ops[1])), float64(3*ms), "%v %v", old, now)
			assert.Equal(t, spread(c.each) <= farApart, ops[0] == ops[1], "%v %v", old, now)
		}
	}
}

func TestAWarmUpIsLeftOutIfItsSetUpIsNotWorthIt(t *testing.T) {
	expensive, lazy := model{each: 1000, setUp: 100 * ms}, model{each: 1000, setUp: 100 * ms, once: 20 * ms}
	assert.Zero(t, costsOf(t, expensive, expensive).warmUpOps(200*ms))
	assert.Equal(t, opCounts{20000, 20000}, costsOf(t, expensive, lazy).warmUpOps(200*ms))
}

func TestAFixedCostIsACaveatIfItShows(t *testing.T) {
	costs := costsOf(t, model{each: 1000}, model{each: 1000, fixed: 30 * ms})
	costs.timed = time.Second
	assert.Empty(t, costs.caveats())
	costs.timed = 100 * ms
	require.Len(t, costs.caveats(), 1)
	assert.Contains(t, costs.caveats()[0].Text, "spends about 30ms in each call")
}

func TestOnlyLongOperationsAreSuspectedOfWatchingTheClock(t *testing.T) {
	test := func(each float64) clockTest {
		return costsOf(t, model{each: each}, model{each: each}).clockTest(opCounts{10, 10}, Budget(5*time.Second))
	}
	assert.Zero(t, test(1e4))
	assert.Equal(t, thoroughTest, test(1e6))
	assert.Equal(t, quickTest, test(1e7))
	alone := replies{took(10 * ms), took(10 * ms)}
	assert.True(t, thoroughTest.shrank(alone, replies{took(10 * ms), took(9 * ms)}))
	assert.False(t, quickTest.shrank(alone, replies{took(10 * ms), took(9 * ms)}))
}

func TestAWaitForAProcessorIsNotTakenForTheCostOfOperations(t *testing.T) {
	waiting := model{each: 10, fixed: 8 * ms}
	var costs callCosts
	for side := range costs.sides {
		costs.sides[side].learn(3, waiting.call(3, false), false)
	}
	var done opCounts
	for calls := 0; costs.confirmingOps(done) != (opCounts{}); calls++ {
		require.Less(t, calls, 12)
		done = costs.confirmingOps(done)
		for side, ops := range done {
			costs.sides[side].learn(ops, waiting.call(ops, false), false)
		}
	}
	assert.Less(t, costs.sides[result.Old].work.each(), distinct*waiting.each)

	costs.sides[result.New].setUp = time.Second
	assert.Zero(t, costs.confirmingOps(opCounts{}), "an expensive set-up is not paid again")
}
