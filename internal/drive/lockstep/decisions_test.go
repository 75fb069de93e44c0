package lockstep

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	us = time.Microsecond
	ms = time.Millisecond
)

// took returns the reply to a turn that was timed from start to end.
func took(d time.Duration) follow.Reply { return follow.Reply{Elapsed: float64(d), Wall: d} }

func TestAProbeShowsTheKind(t *testing.T) {
	alone := follow.Reply{Wall: 10 * ms, Alone: true}
	queued := follow.Reply{Wall: 10 * ms, Queued: 7 * ms, Alone: true}
	for name, c := range map[string]struct {
		probe         probe
		earlier, want Kind
	}{
		"computes":             {probe{alone, 10 * ms, true}, Parallel, Serial},
		"on a loaded machine":  {probe{queued, 3 * ms, true}, Parallel, Serial},
		"sleeps":               {probe{took(10 * ms), ms, true}, Parallel, Idle},
		"has helpers":          {probe{took(10 * ms), 19 * ms, true}, Idle, Parallel},
		"is disturbed later":   {probe{took(10 * ms), ms, true}, Serial, Serial},
		"the system is silent": {probe{took(10 * ms), 0, false}, Parallel, Parallel},
	} {
		assert.Equal(t, c.want.String(), c.probe.kind(c.earlier).String(), name)
	}
	assert.Equal(t, Serial, commonKind([2]Kind{Serial, Serial}))
	assert.Equal(t, Parallel, commonKind([2]Kind{Serial, Parallel}))
	assert.Equal(t, Idle, commonKind([2]Kind{Parallel, Idle}))
	assert.Less(t, Serial.turn(), Relay.turn())
	pins := constraints{canPin: true}
	assert.Less(t, Relay.callLength(pins), Parallel.callLength(pins))
	assert.Less(t, Serial.callLength(constraints{}), Serial.callLength(pins))
}

func TestPlacement(t *testing.T) {
	free, kept := constraints{canPin: true}, constraints{canPin: true, keepProcs: true}
	allocates := traits{kind: Serial, collects: true}
	for name, c := range map[string]struct {
		traits       traits
		constraints  constraints
		calls, loops placement
	}{
		"computes":      {traits{kind: Serial}, free, placement{oneProc: true, shared: true}, placement{}},
		"allocates":     {allocates, free, placement{true, true, true}, placement{oneProc: true}},
		"with -cpu 4":   {allocates, kept, placement{}, placement{}},
		"with -cpu 1":   {allocates, constraints{true, 1, true}, placement{shared: true}, placement{}},
		"cannot pin":    {allocates, constraints{}, placement{true, false, true}, placement{oneProc: true}},
		"reads a clock": {traits{kind: Serial, reports: true}, free, placement{}, placement{}},
		"parallel":      {traits{kind: Parallel, collects: true}, free, placement{}, placement{}},
	} {
		assert.Equal(t, c.calls, c.traits.placeCalls(c.constraints), name)
		assert.Equal(t, c.loops, c.traits.placeLoops(c.constraints), name)
	}
}

func TestARelayKeepsOneProcessorBusyAndItsSpeed(t *testing.T) {
	one, two, slowed := load{100, 1.05}, load{100, 1.9}, load{200, 1}
	for name, c := range map[string]struct {
		loads []load
		want  []Kind
	}{
		"a relay":          {[]load{one, one, one}, []Kind{Relay, Relay, Relay}},
		"found late":       {[]load{two, two, one}, []Kind{Parallel, Parallel, Relay}},
		"parallel":         {[]load{two, two, two, one}, []Kind{Parallel, Parallel, Parallel, Parallel}},
		"slower on one":    {[]load{one, slowed, slowed, slowed}, []Kind{Relay, Relay, Relay, Parallel}},
		"slower by chance": {[]load{one, slowed, slowed, one, slowed}, []Kind{Relay, Relay, Relay, Relay, Relay}},
	} {
		var test relayTest
		var got []Kind
		kind := Parallel
		for _, l := range c.loads {
			if test.open(kind) {
				kind = test.next(kind, [2]load{one, l})
			}
			got = append(got, kind)
		}
		assert.Equal(t, c.want, got, name)
	}
	assert.False(t, new(relayTest).open(Serial))
}

func TestAnExpensiveSetUpMakesLaunchesLongerAndFewer(t *testing.T) {
	budget := Budget(6 * time.Second)
	assert.Equal(t, launchLength{290 * ms, 990 * ms, 300}, budget.length(10*ms, 1, 1))
	assert.Equal(t, launchLength{90 * ms, 990 * ms, 100}, budget.length(10*ms, shortParts, 1))
	assert.Equal(t, 800*ms, budget.length(800*ms, 1, 1).least)
	assert.Equal(t, 1500*ms, budget.length(time.Minute, 1, 1).most)
}

func TestShortLaunchesAreKeptIfTheySayMore(t *testing.T) {
	launch := func(h *history, parts int, scatter float64) {
		for i := range enoughLaunches {
			h.add(parts, scatter*float64(i-2), 300*ms/time.Duration(parts))
		}
	}
	serial := traits{kind: Serial}
	var quiet, luck, interrupted history
	launch(&quiet, 1, 0.001)
	assert.Equal(t, 1, quiet.parts(serial))

	launch(&luck, 1, 0.03)
	assert.Equal(t, shortParts, luck.parts(serial))
	assert.Equal(t, 1, luck.parts(traits{kind: Parallel}))
	launch(&luck, shortParts, 0.03)
	assert.Equal(t, shortParts, luck.parts(serial))

	launch(&interrupted, 1, 0.03)
	launch(&interrupted, shortParts, 0.06)
	assert.Equal(t, 1, interrupted.parts(serial))
}

func TestOnlyASerialBenchmarkIsForgivenItsQueueing(t *testing.T) {
	reply := follow.Reply{Elapsed: 4000, Wall: 4000, Queued: 1000}
	var serial, parallel tally
	serial.add(3, reply, Serial)
	parallel.add(4, reply, Parallel)
	assert.InDelta(t, 1000, serial.time(), 1e-9)
	assert.InDelta(t, 1000, parallel.time(), 1e-9)

	line := func(ns float64) *result.Result {
		return &result.Result{Iters: 3, Detail: &result.Detail{}, Metrics: []result.Metric{
			{Unit: result.UnitTime, Value: ns}, {Unit: result.UnitSpeed, Value: 75},
		}}
	}
	measured, own := line(1333), line(7)
	new(Match).retime(measured, serial)
	new(Match).retime(own, serial)
	assert.InDelta(t, 1000, measured.Metrics[0].Value, 1e-9)
	assert.InDelta(t, 100, measured.Metrics[1].Value, 1e-9)
	assert.Equal(t, line(7), own)
}

func TestEachSideGoesFirstOnceInTwoTosses(t *testing.T) {
	var c coin
	for range 20 {
		first, second := c.toss(), c.toss()
		assert.Equal(t, [2]result.Side{first[1], first[0]}, second)
	}
}

// playTurns warms up and measures sides whose operations take so many nanoseconds,
// and returns the time that each has measured.
func playTurns(each [2]float64, rounds int) (t turns, spent [2]time.Duration) {
	const warmUp = 12
	t = newTurns(replies{})
	for round := range warmUp + rounds {
		step := follow.Warm
		if round >= warmUp {
			step = follow.Measure
		}
		t.next(step, shortTurn)
		var got replies
		for side, ns := range each {
			got[side] = took(time.Duration(ns * float64(t.ops[side])))
			got[side].Batch = max(int64(1000/ns), 1)
		}
		if step == follow.Warm {
			t.learnWarm(got, Serial)
			continue
		}
		t.learn(got, Serial)
		for side := range spent {
			spent[side] += got[side].Wall
		}
	}
	return t, spent
}

func TestTurnsTakeEqualTimes(t *testing.T) {
	for _, each := range [][2]float64{{2, 3}, {700e3, 1100e3}, {9e6, 5e6}, {4e7, 2}, {2, 4e7}} {
		_, spent := playTurns(each, 50)
		assert.InEpsilon(t, spent[result.Old], spent[result.New], 0.02, each)
		assert.InEpsilon(t, 50*max(float64(shortTurn), each[0], each[1]), float64(spent[result.Old]), 0.02, each)
	}
	assert.EqualValues(t, 4*batchesEach, newTurns(replies{{Goroutines: 4}}).width)
	assert.Equal(t, 4*probeTime, nextProbe(probeTime, replies{took(probeTime / 4), took(probeTime)}))
}

func TestALaunchEndsWhenItHasSeenEnough(t *testing.T) {
	fast, _ := playTurns([2]float64{2, 2}, 1)
	length := launchLength{least: 100 * ms, most: 500 * ms, ops: 300}
	assert.Equal(t, [2]float64{wantedBatches * 500, wantedBatches * 500}, fast.wanted(length, time.Second, 1))

	wanted, few, many := [2]float64{300, 300}, [2]tally{{ops: 400}, {ops: 200}}, [2]tally{{ops: 400}, {ops: 300}}
	assert.False(t, length.enough(50*ms, many, wanted))
	assert.True(t, length.enough(100*ms, many, wanted))
	assert.False(t, length.enough(400*ms, few, wanted))
	assert.True(t, length.enough(500*ms, few, wanted))

	assert.True(t, cold([2]tally{{cost: 1e7}, {cost: 1e7, collections: 1}}, time.Second))
	assert.False(t, cold([2]tally{{cost: 1e7, collections: 1e-5}, {cost: 1e7, collections: 4}}, time.Second))
}

func TestASlowSideNeverGetsTheBatchOfAFastOne(t *testing.T) {
	turns := newTurns(replies{})
	lazy, fast, slow := took(40*ms), took(2), took(40*ms)
	fast.Batch = 500
	for _, got := range []replies{{lazy, slow}, {fast, slow}} {
		turns.next(follow.Warm, shortTurn)
		turns.learnWarm(got, Serial)
	}
	assert.Equal(t, opCounts{500, 1}, turns.batch)
}

func TestAProbeThatEndsAtOnceShowsNothing(t *testing.T) {
	got := longEnough(replies{{Alone: true, Wall: 3 * time.Microsecond}, {Alone: true, Wall: probeTime}})
	assert.False(t, got[result.Old].Alone)
	assert.True(t, got[result.New].Alone)
}
