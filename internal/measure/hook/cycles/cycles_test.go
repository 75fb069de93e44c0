package cycles

import (
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCyclesOfAUsage(t *testing.T) {
	for name, c := range map[string]struct {
		cpu, lost float64
		readings  []float64
		want      float64
		err       error
	}{
		"steady":              {cpu: 100, readings: []float64{3, 3, 3, 3}, want: 300},
		"turbo steps":         {cpu: 100, readings: []float64{2.8, 2.8, 3.2, 3.2}, want: 300},
		"a few are disturbed": {cpu: 100, readings: []float64{3, 1, 3, 3, 0.5, 3, 3, 3}, want: 300},
		"interrupts":          {cpu: 100, lost: 0.03, readings: []float64{3}, want: 291},
		"an unlucky reading":  {cpu: 100, lost: 0.5, readings: []float64{3}, want: 282},
		"a change of gear":    {cpu: 100, readings: []float64{2, 2, 2, 2, 3, 3, 3, 3}, err: errUnsteady},
		"a third is slow":     {cpu: 100, readings: []float64{2, 2, 2, 3, 3, 3, 3, 3, 3}, err: errUnsteady},
		"folded additions":    {cpu: 100, readings: []float64{40}, err: errEmulated},
		"an interpreter":      {cpu: 100, readings: []float64{0.02}, err: errEmulated},
		"no chain":            {cpu: 100, readings: []float64{0, 0}, err: errNoCoreClock},
		"no readings":         {cpu: 100, err: errNoCoreClock},
		"no CPU time":         {readings: []float64{3}, err: errTooShort},
		"nothing":             {err: errCoarse},
	} {
		got, err := Usage{CPU: c.cpu, Lost: c.lost, Clock: summarizeClock(c.readings)}.Cycles()
		assert.Equal(t, c.err, err, name)
		assert.InDelta(t, c.want, got, 1e-9, name)
	}
}

// A falseClock is a CPU clock that takes 700 ns to read.
type falseClock struct{ now time.Duration }

func (c *falseClock) read() int64 {
	c.now += 700
	return int64(c.now)
}

func TestEstimatorKeepsOnlyTheWork(t *testing.T) {
	var c falseClock
	e := NewEstimator(c.read)
	stretch := func(cpu, wall time.Duration) {
		e.Sample()
		e.Start()
		c.now += cpu
		e.Stop(wall, 100)
		c.now += time.Millisecond // a pause
	}
	stretch(time.Second, time.Second)
	e.Drop()
	stretch(20*time.Microsecond, 20*time.Microsecond)
	stretch(3*time.Microsecond, time.Second) // it sleeps
	stretch(90, 40)                          // the wall clock knows better
	e.Keep()
	stretch(time.Second, time.Second)
	assert.InDelta(t, 22_840, e.Usage().CPU, 0)

	e.Reset()
	assert.Zero(t, e.Usage().CPU)
}

func TestOtherThreadsCountUnlessTheyOnlyStir(t *testing.T) {
	const wall = 50 * time.Microsecond
	for beside, want := range map[time.Duration]time.Duration{2 * wall: wall, 99 * wall: 100 * wall} {
		var c falseClock
		e := NewEstimator(c.read)
		e.Sample()
		e.Start()
		c.now += wall + beside
		e.Stop(wall, 0)
		e.Keep()
		assert.InDelta(t, float64(want), e.Usage().CPU, 0)
	}
}

func TestACoarseCPUClockGivesNoEstimate(t *testing.T) {
	calls := int64(0)
	e := NewEstimator(func() int64 {
		calls++
		return calls / 10 * int64(10*time.Millisecond)
	})
	for range 5 {
		e.Sample()
		e.Start()
		calls += 30
		e.Stop(time.Second, 0)
		e.Keep()
	}
	_, err := e.Usage().Cycles()
	assert.Equal(t, errCoarse, err)
}

func TestReadingsStayEvenlySpaced(t *testing.T) {
	var r clockReadings
	for i := range 1000 {
		r.add(float64(i))
	}
	require.Equal(t, 250, r.n)
	for i, value := range r.values[:r.n] {
		assert.InDelta(t, 4*i, value, 0)
	}
}

func TestTheChainHasAllItsAdditions(t *testing.T) {
	if !haveChain {
		t.Skip("needs the chain in assembly, which " + runtime.GOARCH + " lacks")
	}
	assert.Equal(t, uint64(5*addsPerTurn*7), addChain(5, 7))
}

func TestEstimatorAllocatesNothing(t *testing.T) {
	e := NewEstimator(ProcessTime)
	assert.Zero(t, testing.AllocsPerRun(3, func() {
		*e = Estimator{cpuTime: ProcessTime}
		e.Sample()
		e.Start()
		e.Stop(time.Second, 0)
		e.Keep()
	}))
}

func TestAUsageSurvivesTheLine(t *testing.T) {
	want := Usage{CPU: 12, Lost: 0.25, Clock: CoreClock{Low: 2.5, Mean: 3, High: 3.5}}
	line := map[string]float64{"ns/op": 1}
	want.Put(line)
	var got Usage
	for unit, value := range line {
		assert.Equal(t, unit != "ns/op", got.Take(unit, value), unit)
	}
	assert.Equal(t, want, got)
}
