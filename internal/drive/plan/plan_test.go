package plan

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

// A world has a clock that only its benchmarks move.
type world struct {
	Schedule
	now      time.Time
	rng      *rand.Rand
	finished []int
}

func newWorld(seed uint64, budget time.Duration) *world {
	w := &world{rng: rand.New(rand.NewPCG(seed, 1))}
	w.Schedule = Schedule{
		Terms:    madeup.Comparison().Terms,
		Time:     DefaultTime,
		Budget:   budget,
		Now:      func() time.Time { return w.now },
		Finished: func(index int) { w.finished = append(w.finished, index) },
	}
	return w
}

// A fake benchmark has one ratio in short launches and one under go test.
type fake struct {
	world                 *world
	short, long           float64
	shortNoise, longNoise float64
	// periodic says that long launches have the ratio of go test.
	periodic bool
	// growing says that only those of its length have.
	growing bool
	// confined says that launches have one processor unless free, and beside that free ones have
	// the ratio of go test.
	confined, free, beside bool
	// errs has the errors of the first launches, and referenceErr that of all references.
	errs         []error
	referenceErr error
}

const fakeReference = 2400 * time.Millisecond

func (w *world) add(f fake) *Trial {
	f.world = w
	t := &Trial{Launcher: &f, Affected: true}
	w.Trials = append(w.Trials, t)
	return t
}

func (f *fake) measure(number int, ratio, noise float64, took time.Duration) Launch {
	f.world.now = f.world.now.Add(took)
	now := 100 * ratio * math.Exp(noise*f.world.rng.NormFloat64())
	l := madeup.Trial("B", result.UnitTime, []float64{100}, []float64{now}).Launches[0]
	l.Layout = number
	l.Confined = f.confined && !f.free
	return Launch{Launch: l, Ops: 1000, Took: took}
}

func (f *fake) Launch(_ context.Context, number int, pace lockstep.Budget) (Launch, error) {
	var err error
	if len(f.errs) > 0 {
		err = f.errs[0]
		f.errs = f.errs[1:]
	}
	if f.periodic && pace >= lockstep.Long || f.growing && pace > lockstep.Long || f.beside && f.free {
		return f.measure(number, f.long, f.shortNoise, pace.Shortest()), err
	}
	return f.measure(number, f.short, f.shortNoise, pace.Shortest()), err
}

func (f *fake) Reference(_ context.Context, number int) (Launch, error) {
	return f.measure(number, f.long, f.longNoise, fakeReference), f.referenceErr
}

func (f *fake) ReferenceCost() time.Duration { return fakeReference }

func (f *fake) Free() (confine func()) {
	f.free = true
	return func() { f.free = false }
}

func (w *world) fails(t *Trial) bool { return len(JudgeTime(t.Measured(), w.Terms).Failed) > 0 }

func (w *world) elapsed() time.Duration { return w.now.Sub(w.Start) }

func TestAClearChangeStopsEarlyAndCostsOneReference(t *testing.T) {
	w := newWorld(1, 0)
	trial := w.add(fake{short: 2, long: 2, shortNoise: 0.005, longNoise: 0.02})
	w.Run(t.Context())
	assert.Len(t, trial.Launches, result.FirstLook)
	assert.Len(t, trial.References, 1)
	assert.InDelta(t, result.EarlyShare(result.FirstLook), trial.Measured().Share, 1e-12)
	assert.True(t, w.fails(trial))
	assert.Equal(t, []int{0}, w.finished)
}

func TestACloseCallUsesItsTime(t *testing.T) {
	w := newWorld(1, 0)
	trial := w.add(fake{short: 1.03, shortNoise: 0.05})
	trial.Affected = false
	w.Run(t.Context())
	assert.Equal(t, DefaultTime, w.elapsed())
	assert.Empty(t, trial.References)
	assert.InDelta(t, result.LastShare(len(trial.Launches)), trial.Measured().Share, 1e-12)
}

func TestGoTestOverrulesShortLaunches(t *testing.T) {
	for _, budget := range []time.Duration{0, time.Minute} {
		for seed := range uint64(10) {
			w := newWorld(seed, budget)
			hidden := w.add(fake{short: 1, long: 1.2, shortNoise: 0.005, longNoise: 0.02})
			speedUp := w.add(fake{short: 7, long: 0.5, shortNoise: 0.05, longNoise: 0.05})
			w.Run(t.Context())
			assert.Equal(t, survey.Overrules, hidden.Weighing.Agreement)
			assert.True(t, w.fails(hidden))
			assert.Equal(t, survey.Overrules, speedUp.Weighing.Agreement)
			assert.False(t, w.fails(speedUp))
		}
	}
}

func TestAPeriodicCostFailsThoughReferencesAreNoisy(t *testing.T) {
	for _, budget := range []time.Duration{0, time.Minute} {
		for seed := range uint64(20) {
			w := newWorld(seed, budget)
			trial := w.add(fake{short: 1, long: 1.2, periodic: true, shortNoise: 0.015, longNoise: 0.25})
			w.Run(t.Context())
			assert.True(t, w.fails(trial), "seed %d", seed)
		}
	}
}

func TestAGrowingCostFailsOnceANoisyReferenceHintsAtIt(t *testing.T) {
	const runs = 50
	failed := 0
	for seed := range uint64(runs) {
		w := newWorld(seed, time.Minute)
		trial := w.add(fake{short: 1, long: 1.18, growing: true, shortNoise: 0.015, longNoise: 0.12})
		w.Run(t.Context())
		if w.fails(trial) && trial.leastPace > lockstep.Long {
			failed++
		}
	}
	assert.GreaterOrEqual(t, failed, runs*7/10, "four of five first references lie beyond the margin")
}

func TestWorkBesideTheBenchmarkPassesThoughReferencesAreNoisy(t *testing.T) {
	for _, budget := range []time.Duration{0, time.Minute} {
		for seed := range uint64(20) {
			w := newWorld(seed, budget)
			trial := w.add(fake{short: 1.7, long: 1, confined: true, beside: true, shortNoise: 0.01, longNoise: 0.1})
			w.Run(t.Context())
			assert.Equal(t, 1, JudgeTime(trial.Measured(), w.Terms).Within, "seed %d", seed)
			assert.InEpsilon(t, 170, trial.OnOneProcessor.Short[result.New], 0.05)
		}
	}
}

func TestLaunchesStayConfinedIfThatIsNotTheCause(t *testing.T) {
	w := newWorld(1, 0)
	trial := w.add(fake{short: 1, long: 2, confined: true, shortNoise: 0.01, longNoise: 0.02})
	w.Run(t.Context())
	assert.True(t, trial.triedFree)
	assert.False(t, trial.Launcher.(*fake).free)
	assert.Zero(t, trial.OnOneProcessor)
	assert.True(t, w.fails(trial))
}

func TestNoisyReferencesSeldomOverrule(t *testing.T) {
	const runs = 300
	overruled, references := 0, 0
	for seed := range uint64(runs) {
		w := newWorld(seed, 0)
		trial := w.add(fake{short: 1, long: 1, shortNoise: 0.005, longNoise: 0.15})
		w.Run(t.Context())
		references += len(trial.References)
		if trial.Weighing.Agreement == survey.Overrules {
			overruled++
		}
	}
	assert.LessOrEqual(t, overruled, runs*3/100)
	assert.Less(t, references, 3*runs)
}

func TestASlightDisputeWaitsForTheLaunches(t *testing.T) {
	w := newWorld(1, 0)
	trial := w.add(fake{short: 1, long: 1.2, shortNoise: 0.03})
	for len(trial.References) < 2 {
		steps := 0
		trial.pace = w.fullPace()
		w.visit(t.Context(), trial, func() step {
			if steps++; steps > 1 {
				return nothing
			}
			return w.due(trial)
		})
	}
	assert.True(t, trial.exhausted(DefaultTime))
}

func TestAnOpenAnswerGetsWhatABudgetHasLeft(t *testing.T) {
	for budget, want := range map[time.Duration]time.Duration{0: DefaultTime, time.Minute: DefaultTime + 3*DefaultOvertime} {
		w := newWorld(1, budget)
		w.Overtime = DefaultOvertime
		trial := w.add(fake{short: 0.9, long: 0.9, shortNoise: 1})
		trial.Affected = false
		w.Run(t.Context())
		assert.InEpsilon(t, want.Seconds(), took(trial.Launches).Seconds(), 0.05)
	}
}

func TestASureLossOfOpenSizeGetsMoreOvertime(t *testing.T) {
	w := newWorld(1, time.Minute)
	w.Overtime = DefaultOvertime
	for want, now := range map[time.Duration][]float64{
		2 * DefaultOvertime: {103, 105, 107, 109, 111, 104, 101, 113},
		DefaultOvertime:     {90, 105, 107, 120, 111, 95, 101, 125},
	} {
		trial := &Trial{overtime: DefaultOvertime}
		w.grantOvertime(trial, JudgeTime(madeup.Trial("B", result.UnitTime, slices.Repeat([]float64{100}, 8), now), w.Terms))
		assert.Equal(t, want, trial.overtime)
	}
}

func TestANoisyReferenceDoesNotSpendALargeBudget(t *testing.T) {
	for seed := range uint64(20) {
		w := newWorld(seed, time.Minute)
		w.Time = w.Budget
		trial := w.add(fake{short: 1.4, long: 1.4, shortNoise: 0.01, longNoise: 0.15})
		w.Run(t.Context())
		assert.True(t, w.fails(trial))
		assert.Less(t, took(trial.Launches), 2*DefaultTime)
	}
}

func TestAShortTimeLeavesNoRoomForAReference(t *testing.T) {
	w := newWorld(1, 0)
	w.Time = time.Second
	trial := w.add(fake{short: 1, long: 5, shortNoise: 0.005})
	w.Run(t.Context())
	assert.Equal(t, survey.Unchecked, trial.Weighing.Agreement)
}

func TestATightBudgetGoesToTheSuspect(t *testing.T) {
	w := newWorld(1, 30*time.Second)
	for range 29 {
		w.add(fake{short: 1, long: 1, shortNoise: 0.04, longNoise: 0.01})
	}
	suspect := w.add(fake{short: 1.15, long: 1.15, shortNoise: 0.04, longNoise: 0.01})
	w.Run(t.Context())
	assert.LessOrEqual(t, w.elapsed(), w.Budget+w.Budget/10)
	assert.Len(t, w.finished, len(w.Trials))
	assert.Equal(t, survey.Agrees, suspect.Weighing.Agreement)
	assert.True(t, w.fails(suspect))
	assert.Equal(t, Forecast{Finished: 30, All: 30}, w.Forecast())
}

func TestAnAmpleBudgetChecksEveryTrial(t *testing.T) {
	w := newWorld(1, 40*time.Second)
	for range 10 {
		w.add(fake{short: 1, long: 1, shortNoise: 0.001, longNoise: 0.01})
	}
	w.Run(t.Context())
	for _, trial := range w.Trials {
		assert.Equal(t, survey.Agrees, trial.Weighing.Agreement)
	}
}

func TestErrorsOfALauncher(t *testing.T) {
	crash := errors.New("crashed")
	w := newWorld(1, time.Minute)
	restarted := w.add(fake{short: 2, long: 2, shortNoise: 0.001, errs: []error{nil, nil, ErrStartOver}})
	crashed := w.add(fake{short: 1, long: 1, errs: []error{nil, crash}})
	crashedLate := w.add(fake{short: 1, long: 1, referenceErr: crash})
	endless := w.add(fake{short: 1, long: 1, referenceErr: ErrNoReference})
	w.Run(t.Context())
	require.NoError(t, restarted.Err)
	assert.Len(t, restarted.Launches, result.FirstLook)
	require.ErrorIs(t, crashed.Err, crash)
	require.ErrorIs(t, crashedLate.Err, crash)
	require.NoError(t, endless.Err)
	assert.Equal(t, survey.Unchecked, endless.Weighing.Agreement)
	assert.ElementsMatch(t, []int{0, 1, 2, 3}, w.finished)
}

func TestATrialThatStartsOverLateStillGetsItsVerdict(t *testing.T) {
	for launches := range 20 {
		w := newWorld(1, time.Minute)
		trial := w.add(fake{short: 1.03, long: 1.03, shortNoise: 0.05, errs: append(make([]error, launches), ErrStartOver)})
		w.Run(t.Context())
		assert.True(t, trial.Finished(), "after %d launches", launches)
	}
}

// packages is a Source of which each takes some seconds to build.
type packages struct {
	world   *world
	waiting [][]fake
}

func (p *packages) Pending() int { return len(p.waiting) }

func (p *packages) Next(context.Context) (trials []*Trial) {
	p.world.now = p.world.now.Add(3 * time.Second)
	for _, f := range p.waiting[0] {
		f.world = p.world
		trials = append(trials, &Trial{Launcher: &f, Affected: true})
	}
	p.waiting = p.waiting[1:]
	return trials
}

func TestTheBudgetIsADeadline(t *testing.T) {
	w := newWorld(1, 30*time.Second)
	source := &packages{world: w, waiting: [][]fake{{{short: 1.2, long: 1.2, shortNoise: 0.03, longNoise: 0.01}}}}
	for range 50 {
		source.waiting = append(source.waiting, slices.Repeat([]fake{{short: 1, long: 1, shortNoise: 0.01}}, 20))
	}
	w.Source = source
	w.Run(t.Context())
	assert.InEpsilon(t, w.Budget, w.elapsed(), 0.1)
	assert.NotZero(t, source.Pending())
	assert.Equal(t, survey.Agrees, w.Trials[0].Weighing.Agreement)
	assert.True(t, w.fails(w.Trials[0]))
}

func TestTheNearestAreSettledThoughNotAllGetALook(t *testing.T) {
	w := newWorld(1, 5*time.Minute)
	source := &packages{world: w, waiting: [][]fake{slices.Repeat([]fake{{short: 1, long: 1, shortNoise: 0.02}}, 5)}}
	source.waiting = append(source.waiting, make([][]fake, 200)...)
	w.Source = source
	w.Run(t.Context())
	assert.NotZero(t, source.Pending())
	for _, trial := range w.Trials {
		assert.Equal(t, 1, JudgeTime(trial.Measured(), w.Terms).Within)
		assert.Equal(t, survey.Agrees, trial.Weighing.Agreement)
	}
}

func TestAnInterruptKeepsWhatWasMeasured(t *testing.T) {
	w := newWorld(1, 0)
	ctx, cancel := context.WithCancel(t.Context())
	first := w.add(fake{short: 1.03, long: 1.03, shortNoise: 0.05})
	second := w.add(fake{short: 1, long: 1})
	first.Launcher = cancelling{first.Launcher, 8, cancel}
	w.Run(ctx)
	require.NoError(t, first.Err)
	assert.True(t, first.Finished())
	assert.Len(t, first.Launches, 8)
	assert.False(t, second.Finished())
}

// cancelling ends a context during the launch of some number.
type cancelling struct {
	Launcher
	number int
	cancel context.CancelFunc
}

func (c cancelling) Launch(ctx context.Context, number int, pace lockstep.Budget) (Launch, error) {
	if number == c.number {
		c.cancel()
		return Launch{}, ctx.Err()
	}
	return c.Launcher.Launch(ctx, number, pace)
}

func TestOnlyBuildingMovesTheDeadline(t *testing.T) {
	var start time.Time
	for _, c := range []struct{ budget, built, stop float64 }{
		{100, 50, 107},
		{100, 200, 222},
		{5, 20, 25.35},
	} {
		seconds := func(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
		_, stop := Deadline(start, start.Add(seconds(c.built)), seconds(c.budget))
		assert.InDelta(t, c.stop, stop.Sub(start).Seconds(), 1e-6)
	}
}

func TestTimeIsKeptBackOnlyAfterAFailure(t *testing.T) {
	const budget, aftermath = 30 * time.Second, 6 * time.Second
	spent := func(first float64) time.Duration {
		w := newWorld(1, budget)
		w.Aftermath = aftermath
		w.add(fake{short: first, long: first, shortNoise: 0.005, longNoise: 0.02})
		for range 20 {
			w.add(fake{short: 1, long: 1, shortNoise: 0.005, longNoise: 0.02})
		}
		w.Run(t.Context())
		return w.now.Sub(time.Time{})
	}
	assert.Less(t, spent(2), budget-aftermath+budget/10)
	assert.Greater(t, spent(1), budget-aftermath+budget/10)
}

func TestACloseCallGetsMoreReferences(t *testing.T) {
	w := newWorld(1, 0)
	trial := w.add(fake{short: 1.01, long: 1.01, shortNoise: 0.02, longNoise: 0.001})
	trial.closeCall = true
	w.Run(t.Context())
	assert.Len(t, trial.References, survey.LeastToOverrule)
}
