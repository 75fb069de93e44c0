package plan_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/plan"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

// These tests run the whole procedure on made-up benchmarks: the schedule with its looks,
// suspects, references and budget, and then the judge.

const (
	// The first result.LaunchesForStalls launches share usualLayouts, and later ones get the rest.
	usualLayouts, layouts = 10, 30
	// startUp is what a launch takes beside measuring.
	startUp       = 20 * time.Millisecond
	referenceTime = 2400 * time.Millisecond
	// referenceNoise is that of a run of go test, which meets the machine's drift.
	referenceNoise = 0.03
)

// A machine runs a suite by a clock of its own.
type machine struct {
	rng *rand.Rand
	now time.Time
}

// A benchmark has a true ratio. Its deviations are of logarithms.
type benchmark struct {
	*machine
	name  string
	ratio float64
	// noise is that of a launch at the default pace. Shorter ones have more.
	noise float64
	luck  [layouts]float64
	// heavyTails gives the noise Student's distribution with 3 degrees of freedom.
	heavyTails bool
	// interrupted is how often a side of a launch is, by a fifth on average. unlucky is how
	// often a process of the new side is half as slow again.
	interrupted, unlucky float64
	free                 bool
}

// anyBenchmark draws one with a noise of 0.5% to 4%. Half have the luck of layouts too, and a
// third each heavy tails and interruptions.
func (m *machine) anyBenchmark(ratio float64) *benchmark {
	b := &benchmark{machine: m, ratio: ratio, noise: 0.005 * math.Pow(8, m.rng.Float64())}
	if m.rng.IntN(2) == 0 {
		size := b.noise * m.rng.Float64()
		for i := range b.luck {
			b.luck[i] = size * m.rng.NormFloat64()
		}
	}
	switch m.rng.IntN(3) {
	case 0:
		b.heavyTails = true
	case 1:
		b.interrupted = 0.03
	}
	return b
}

func (b *benchmark) measure(layout int, noise float64, took time.Duration) plan.Launch {
	rng := b.rng
	b.now = b.now.Add(took)
	deviation := rng.NormFloat64()
	if b.heavyTails {
		deviation /= math.Hypot(math.Hypot(rng.NormFloat64(), rng.NormFloat64()), rng.NormFloat64()) / math.Sqrt(3)
	}
	speed := 100 * math.Exp(0.1*rng.NormFloat64())
	times := []float64{speed, speed * b.ratio * math.Exp(b.luck[layout]+noise*deviation)}
	for side := range times {
		if rng.Float64() < b.interrupted {
			times[side] *= 1 + 0.2*rng.ExpFloat64()
		}
	}
	if rng.Float64() < b.unlucky {
		times[result.New] *= 1.5
	}
	l := madeup.Trial(b.name, result.UnitTime, times[:1], times[1:]).Launches[0]
	l.Layout = layout
	l.Confined = !b.free
	return plan.Launch{Launch: l, Ops: 1000, Took: took}
}

func (b *benchmark) Launch(_ context.Context, number int, pace lockstep.Budget) (plan.Launch, error) {
	// A part of the noise is the process's, which does not grow in a shorter launch.
	shortness := math.Pow(float64(plan.DefaultTime)/float64(pace), 0.25)
	layout := number % usualLayouts
	if number >= result.LaunchesForStalls {
		layout = (usualLayouts + number - result.LaunchesForStalls) % layouts
	}
	return b.measure(layout, b.noise*shortness, startUp+pace.Shortest()), nil
}

func (b *benchmark) Reference(_ context.Context, number int) (plan.Launch, error) {
	return b.measure(number%usualLayouts, referenceNoise, referenceTime), nil
}

func (b *benchmark) ReferenceCost() time.Duration { return referenceTime }

// Free changes nothing but the luck, so the schedule's tries can only mislead.
func (b *benchmark) Free() (confine func()) {
	b.free = true
	return func() { b.free = false }
}

// A setting is the time for each benchmark, and that for the suite, divided by its size.
type setting struct {
	name             string
	each, budgetEach time.Duration
}

var (
	tight    = setting{"tight budget", plan.DefaultTime, 600 * time.Millisecond}
	shared   = setting{"shared budget", 0, 4 * time.Second}
	ample    = setting{"ample budget", plan.DefaultTime, 15 * time.Second}
	noBudget = setting{"no budget", plan.DefaultTime, 0}
)

// compare runs a suite under a limit, and judges it.
func (m *machine) compare(t *testing.T, in setting, limit string, suite ...*benchmark) verdict.Verdict {
	t.Helper()
	terms := madeup.Comparison().Terms
	terms.Rules[0].Text = limit
	s := plan.Schedule{Terms: terms, Time: in.each, Start: m.now, Now: func() time.Time { return m.now }}
	s.Budget = in.budgetEach * time.Duration(len(suite))
	if s.Time == 0 {
		s.Time = s.Budget
	} else {
		s.Overtime = plan.DefaultOvertime
	}
	for i, b := range suite {
		b.name = fmt.Sprint("B", i)
		s.Trials = append(s.Trials, &plan.Trial{Launcher: b, Affected: true})
	}
	s.Run(t.Context())
	var measured []result.Trial
	for _, trial := range s.Trials {
		require.True(t, trial.Finished(), "even the tight budget has room for a look at each")
		measured = append(measured, trial.Measured())
	}
	c := madeup.Comparison(measured...)
	c.Terms = terms
	v, err := verdict.Paired(c)
	require.NoError(t, err)
	return v
}

// A rate counts how often something happened.
type rate struct{ yes, all int }

func (r *rate) add(yes bool) {
	r.all++
	if yes {
		r.yes++
	}
}

func (r rate) share() float64 { return float64(r.yes) / float64(r.all) }

func (r rate) String() string { return fmt.Sprintf("%.1f%% of %d", 100*r.share(), r.all) }

// repeats returns how often to repeat what the quick version does so many times.
func repeats(quick int) int {
	if os.Getenv("TPBENCH_SLOW") != "" {
		return 10 * quick
	}
	return quick
}

// eachSuite draws suites of 1 to 50 benchmarks, and hands over their verdicts.
func eachSuite(t *testing.T, m *machine, in setting, limit string, draw func() *benchmark,
	use func([]*benchmark, verdict.Verdict),
) {
	t.Helper()
	for range repeats(1) {
		for _, size := range []int{1, 1, 1, 1, 2, 5, 15, 50} {
			suite := make([]*benchmark, size)
			for i := range suite {
				suite[i] = draw()
			}
			use(suite, m.compare(t, in, limit, suite...))
		}
	}
}

func TestSimulatedIntervalsHoldTheTruth(t *testing.T) {
	t.Parallel()
	m := &machine{rng: rand.New(rand.NewPCG(1, 1))}
	ratios := []float64{0.9, 0.97, 1, 1, 1.02, 1.03, 1.05, 1.1}
	draw := func() *benchmark { return m.anyBenchmark(ratios[m.rng.IntN(len(ratios))]) }
	var all rate
	for _, in := range []setting{tight, shared, ample, noBudget} {
		var held rate
		eachSuite(t, m, in, "3%", draw, func(suite []*benchmark, v verdict.Verdict) {
			for i, row := range v.Report.Tables[0].Rows {
				holds := row.Last().Low <= suite[i].ratio && suite[i].ratio <= row.Last().High
				held.add(holds)
				all.add(holds)
			}
		})
		t.Logf("%s: intervals hold the truth in %v", in.name, held)
		if held.all > 500 { // fewer cannot tell 94% from 96%
			assert.GreaterOrEqual(t, held.share(), 0.94, in.name)
		}
	}
	assert.GreaterOrEqual(t, all.share(), 0.94)
}

func TestSimulatedSlowdownsWithinTheLimitSeldomFail(t *testing.T) {
	t.Parallel()
	m := &machine{rng: rand.New(rand.NewPCG(2, 2))}
	draw := func() *benchmark {
		b := m.anyBenchmark(1.02)
		if m.rng.IntN(2) == 0 {
			b.noise = 0.04
		}
		return b
	}
	var rows, suites rate
	for _, in := range []setting{tight, shared, ample, noBudget} {
		eachSuite(t, m, in, "3%", draw, func(suite []*benchmark, v verdict.Verdict) {
			rows.yes += len(v.Failed)
			rows.all += len(suite)
			suites.add(v.Failed != nil)
		})
	}
	t.Logf("a true +2%% under 3%% fails in %v rows, and %v suites", rows, suites)
	assert.LessOrEqual(t, rows.share(), 0.05)
	assert.LessOrEqual(t, suites.share(), 0.05)
}

func TestSimulatedIdenticalCodeSeldomFailsASuite(t *testing.T) {
	t.Parallel()
	m := &machine{rng: rand.New(rand.NewPCG(3, 3))}
	var suites rate
	for _, in := range []setting{tight, shared, ample, noBudget} {
		// With no limit to hide behind, only the statistics protect.
		eachSuite(t, m, in, "0%", func() *benchmark { return m.anyBenchmark(1) }, func(_ []*benchmark, v verdict.Verdict) {
			suites.add(v.Failed != nil)
		})
	}
	t.Logf("identical code fails %v suites", suites)
	bound := 0.05
	if suites.all < 100 { // so few can show only a rate that lies two standard errors above that
		bound += 2 * math.Sqrt(bound*(1-bound)/float64(suites.all))
	}
	assert.LessOrEqual(t, suites.share(), bound)
}

func TestSimulatedSlowdownsOverTheLimitFail(t *testing.T) {
	t.Parallel()
	m := &machine{rng: rand.New(rand.NewPCG(4, 4))}
	for _, c := range []struct {
		limit        string
		ratio, noise float64
	}{{"0.5%", 1.01, 0.004}, {"0.5%", 1.01, 0.008}, {"0.5%", 1.05, 0.04}, {"3%", 1.1, 0.04}} {
		var failed rate
		for range repeats(20) {
			failed.add(m.compare(t, noBudget, c.limit, &benchmark{machine: m, ratio: c.ratio, noise: c.noise}).Failed != nil)
		}
		t.Logf("a ratio of %v with a noise of %v fails %s in %v", c.ratio, c.noise, c.limit, failed)
		assert.GreaterOrEqual(t, failed.share(), 0.9)
	}
}

func TestSimulatedUnluckyProcessesSeldomPass(t *testing.T) {
	t.Parallel()
	m := &machine{rng: rand.New(rand.NewPCG(5, 5))}
	var passed, failed rate
	for range repeats(40) {
		answer := m.compare(t, ample, "3%", &benchmark{machine: m, ratio: 1, noise: 0.004, unlucky: 0.15}).Answer()
		passed.add(answer == verdict.Pass)
		failed.add(answer == verdict.Regression)
	}
	t.Logf("15%% of processes at 1.5 times pass in %v, and fail in %v", passed, failed)
	assert.LessOrEqual(t, passed.share(), 0.05)
}

func TestSimulatedPassesCostLittle(t *testing.T) {
	t.Parallel()
	m := &machine{rng: rand.New(rand.NewPCG(6, 6))}
	for _, interrupted := range []float64{0, 0.03} {
		var passed rate
		var seconds []float64
		for range repeats(20) {
			start := m.now
			v := m.compare(t, ample, "3%", &benchmark{machine: m, ratio: 1, noise: 0.005, interrupted: interrupted})
			passed.add(v.Answer() == verdict.Pass)
			seconds = append(seconds, (m.now.Sub(start) - referenceTime - lockstep.Long.Shortest()).Seconds())
		}
		t.Logf("with %v of sides interrupted, a quiet benchmark passes in %v, after a median of %.1f s of short launches",
			interrupted, passed, infer.Median(seconds))
		assert.GreaterOrEqual(t, passed.share(), 0.9)
		assert.Less(t, infer.Median(seconds), 2.5)
	}
}
