package tpbtest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/profiler"
	"github.com/tpbench/tpbench/internal/measure/series"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/measure/warnings"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/pmu"
)

// A measurement is one call of a body, and gives one line of output.
type measurement struct {
	b       *testing.B
	sweep   *sweep
	cfg     config
	point   []result.Param // the value of each of cfg.params
	outputs outputs
	status  atomic.Uint32 // a result.Status, if the body said that its answer was wrong
	found   *finding
	line    line
	handles []*K
	crew    *crew        // nil unless the benchmark is parallel
	leader  *follow.Loop // nil unless tpbstat ab is in charge
	called  time.Time    // when its set-up began
	// simulation is nil unless this process runs under Valgrind, and simulated has the
	// events for which it starts one that does.
	simulation *follow.Simulation
	simulated  simulate.Events
	estimate   *cycleEstimate // nil unless cycles are estimated
	perOp      perOp
	steps      atomic.Int64                  // the operations that the body asked for, if it did
	warmup     atomic.Pointer[time.Duration] // likewise
	failed     atomic.Bool                   // parallel bodies make the same mistake, which is said once

	clock      *clock.Clock
	batchClock *clock.Clock // differs only if CPU time cannot time one goroutine
	meter      *meter.Meter
	counting   bool
	profiler   *profiler.Profiler // nil unless one was asked for
	locked     bool               // the body's goroutine is locked to its thread
	omitted    []result.Omission
	// timesSingles says that one operation of each batch is also timed by itself.
	timesSingles bool

	plan      plan
	rehearsal bool
	leg       leg
	inLeg     bool
	legStart  int64 // wall time
	legTicks  int64 // the same moment by the timer, if parallel
	deadline  int64 // wall time

	started     time.Time
	duration    time.Duration
	throttles   int64 // how often the cgroup was throttled: before the loop, and then during it
	loopStart   int64 // wall time
	ops         int64 // all that ran
	total       lap   // those that were timed
	batch       int64 // the size of their batches
	everPaused  bool
	unsupported []quantile // for want of samples
	allocs      *allocations
	traps       traps

	_      [64]byte     // parallel goroutines write budget and read the rest
	budget atomic.Int64 // operations left in this leg
}

// perOp is the work in one operation. Parallel bodies all set it.
type perOp struct {
	bytes, flops atomic.Int64
	items        atomic.Pointer[result.Amount]
}

func (m *measurement) newHandle(buf []float32) *K {
	half := len(buf) / 2
	k := &K{m: m, index: len(m.handles), means: series.New(buf[:half]), singles: series.New(buf[half:])}
	k.rng.Seed(rand.Uint64(), rand.Uint64())
	m.handles = append(m.handles, k)
	return k
}

// fail fails the benchmark, naming the line of the user's code that led here.
// It does not return.
func (m *measurement) fail(sentence string) {
	if !m.failed.Swap(true) {
		fmt.Fprintf(m.b.Output(), "%s: %s\n", blame(), sentence)
	}
	m.b.FailNow()
}

// blame returns the innermost caller outside this package's own files, which
// is in the body if that is running, and is else the call of Run.
func blame() string {
	_, here, _, _ := runtime.Caller(0)
	var pcs [32]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(1, pcs[:])])
	for {
		f, more := frames.Next()
		ours := path.Dir(f.File) == path.Dir(here) && !strings.HasSuffix(f.File, "_test.go")
		if !ours && !strings.HasPrefix(f.Function, "runtime.") && !strings.HasPrefix(f.Function, "sync.") {
			return fmt.Sprintf("%s:%d", path.Base(f.File), f.Line)
		}
		if !more {
			return "tpbtest"
		}
	}
}

// begin prepares the clocks and counters, once the set-up is over.
func (m *measurement) begin() {
	m.sweep.inherit(m.b)
	if m.simulation == nil {
		m.traps.begin()
	}
	thread := m.cfg.scope == threadScope
	if m.cfg.timer.IsOwn() {
		m.clock = clock.New(m.cfg.timer, m.cfg.ownTimer)
	} else {
		m.clock = clock.Get(m.cfg.timer, thread)
	}
	m.batchClock = m.clock
	if m.crew != nil && m.cfg.timer == clock.CPU {
		m.batchClock = clock.Get(clock.Monotonic, false)
	}
	m.timesSingles = len(m.cfg.quantiles) > 0 && m.simulation == nil
	target := pmu.Process()
	if thread {
		runtime.LockOSThread()
		target = pmu.Thread()
		m.locked = true
	}
	// The sampler takes its counter first, and the meter plans with the rest.
	m.openProfiler()
	var omitted []result.Omission
	m.meter, omitted = meter.Open(m.cfg.machine, target, m.cfg.groups)
	m.counting = m.meter.Counting()
	omitted = slices.Concat(m.cfg.unresolved, omitted)
	m.chooseSubstitutes(omitted)
	m.leaveOut(omitted)
	m.introduce()
	m.meter.Calibrate(func(shape meter.Shape) { m.rehearse(shape) })

	m.plan = m.newPlan()
	m.allocs = new(allocations)
	m.throttles = warnings.Throttles(os.DirFS("/"))
	m.started = time.Now()
	startLoop(m.b)
	m.loopStart = clock.Wall()
	m.allocs.begin()
}

// forget starts the measurement afresh, after the warm-up.
func (m *measurement) forget() {
	m.total = lap{}
	m.meter.Reset()
	if m.estimate != nil {
		m.estimate.Reset()
	}
	if m.profiler != nil {
		m.profiler.Reset()
	}
	m.forgetSamples()
	m.allocs.begin()
}

func (m *measurement) forgetSamples() {
	for _, k := range m.handles {
		k.means.Reset()
		k.singles.Reset()
	}
}

// end follows the last leg. The rest of the body then sees b.N.
func (m *measurement) end() {
	m.allocs.end()
	m.release()
	m.duration = time.Duration(clock.Wall() - m.loopStart)
	m.throttles = warnings.Throttles(os.DirFS("/")) - m.throttles
	const slack = 5 * time.Microsecond
	if wall := time.Duration(clock.Wall() - m.loopStart); m.b.Elapsed() < wall-slack || !timerRuns(m.b) {
		m.fail("b.StopTimer and b.ResetTimer have no effect inside a k.Loop loop: use k.Pause and k.Resume")
	}
	if m.cfg.timer.IsOwn() && m.simulation == nil && m.total.ticks <= 0 {
		m.fail("the timer " + string(m.cfg.timer) + " stood still or went back during the loop")
	}
	finishLoop(m.b, m.ops)
	setOps(m.sweep.outer, m.ops)
	m.traps.end()
}

// release gives back what begin took. It also runs when the body is cut short.
func (m *measurement) release() {
	if m.counting {
		m.counting = false
		if err := m.meter.Close(); err != nil {
			m.line.say("closing the counters: " + err.Error())
		}
	}
	if m.profiler != nil {
		m.profiler.Close()
	}
	if m.locked {
		m.locked = false
		runtime.UnlockOSThread()
	}
}

// call runs the body with one handle, and checks that it used its loop.
func (m *measurement) call(body func(*K), k *K) {
	body(k)
	if m.b.Failed() {
		m.b.FailNow()
	}
	switch k.state {
	case beforeLoop:
		m.fail("the body never called k.Loop: put the code to measure in `for k.Loop() { … }`")
	case running, paused:
		m.fail("the body left its loop before k.Loop returned false: " +
			"remove the break or return, or use b.Skip or b.Fatal")
	}
}
