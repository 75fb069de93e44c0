package tpbtest_test

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu"
	"github.com/tpbench/tpbench/tpbtest"
)

// need skips the test unless the event can be counted here.
func need(tb testing.TB, event string) {
	tb.Helper()
	groups, err := pmu.Host().Parse(event)
	if err == nil {
		var c *pmu.Counter
		if c, err = pmu.Host().Open(pmu.Process(), groups[0]); err == nil {
			require.NoError(tb, c.Close())
			return
		}
	}
	testenv.NoPMU(tb, err)
}

// loopOver returns a benchmark that runs op after a set-up.
func loopOver(op func(*tpbtest.K), setUp func(), options ...tpbtest.Option) func(*testing.B) {
	return func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			setUp()
			for k.Loop() {
				op(k)
			}
		}, options...)
	}
}

func TestPageFaultsMatchKnownCounts(t *testing.T) {
	testenv.ExactFaults(t)
	need(t, "page-faults")
	touch := func() { known.TouchPages(5) }
	setUp := func() { known.TouchPages(5000) }
	elsewhere := onAnotherGoroutine(t, touch)
	for name, c := range map[string]struct {
		scope string
		op    func(*tpbtest.K)
		want  float64
	}{
		"own":                {"process", func(*tpbtest.K) { touch() }, 5},
		"own thread":         {"thread", func(*tpbtest.K) { touch() }, 5},
		"elsewhere":          {"process", func(*tpbtest.K) { elsewhere() }, 5},
		"elsewhere, unseen":  {"thread", func(*tpbtest.K) { elsewhere() }, 0},
		"paused":             {"process", func(k *tpbtest.K) { touch(); k.Pause(); elsewhere(); k.Resume() }, 5},
		"paused, one thread": {"thread", func(k *tpbtest.K) { k.Pause(); touch(); k.Resume(); touch() }, 5},
	} {
		for _, benchtime := range []string{"600x", "100ms"} {
			got := measure(t, benchtime, loopOver(c.op, setUp), "EVENTS=page-faults", "SCOPE="+c.scope)
			require.Contains(t, got, "page-faults/op")
			assert.InDelta(t, c.want, got["page-faults/op"], 0.1, "%s at %s", name, benchtime)
		}
	}
}

var watched atomic.Uint64

// Some hypervisors never fire breakpoints, so this also runs in the emulator.
func TestHardwareBreakpointHits(t *testing.T) {
	event := fmt.Sprintf("mem:%p/8:w", &watched)
	need(t, event)
	write := func() {
		for range 3 {
			watched.Store(1)
		}
	}
	elsewhere := onAnotherGoroutine(t, write)
	got := measure(t, "50ms", loopOver(func(*tpbtest.K) { write(); elsewhere() }, write, tpbtest.Events(event)))
	assert.InDelta(t, 6, got[event+"/op"], 0.005)

	got = measure(t, "50ms", func(b *testing.B) {
		tpbtest.RunParallel(b, func(k *tpbtest.K) {
			for write(); k.Loop(); {
				write()
			}
		}, tpbtest.Events(event))
	})
	assert.InDelta(t, 3, got[event+"/op"], 0.005)
}

func TestAThousandBenchmarksLeakNoDescriptor(t *testing.T) {
	testenv.Slow(t)
	need(t, "page-faults")
	out := runFixture(t, "Thousand", "-test.benchtime=3x", "-tpb.events=page-faults,{task-clock,minor-faults},cycles")
	assert.Zero(t, out.status, out.text)
	require.Len(t, out.lines, 751)
	assert.Contains(t, out.lines[750].values, "task-clock/op")
	assert.Len(t, out.recorded(t), 751)
}

// ownInstructions bounds what the loop and the calls add to an operation.
const ownInstructions = 32

// assertCount checks a count against a known one: within a share of it, plus
// the loop's own few instructions.
func assertCount(t *testing.T, got map[string]float64, unit string, want, share float64) {
	t.Helper()
	t.Logf("%s: %.1f for %.0f", unit, got[unit], want)
	assert.GreaterOrEqual(t, got[unit], want*(1-share), unit)
	assert.LessOrEqual(t, got[unit], want*(1+share)+ownInstructions, unit)
}

func needInstructions(t *testing.T) {
	t.Helper()
	need(t, "instructions")
	if !known.Exact {
		t.Skip("needs a loop of known length, which " + runtime.GOARCH + " lacks")
	}
}

func TestHardwareKnownLoop(t *testing.T) {
	needInstructions(t)
	// In a run as short as the last, one tick of the kernel's would be over the margin.
	for benchtime, events := range map[string]string{
		"50ms": "cycles,instructions", "20000x": "cycles,instructions",
		"100x": "cycles/name=cycles/u,instructions/name=instructions/u",
	} {
		got := measure(t, benchtime, func(b *testing.B) {
			tpbtest.Run(b, func(k *tpbtest.K) {
				for known.Spin(5e6); k.Loop(); {
					known.Spin(1000)
				}
			})
		}, "EVENTS="+events, "SCOPE=thread")
		assertCount(t, got, "instructions/op", 2000, 0.005)
		assert.InEpsilon(t, got["instructions/op"]/got["cycles/op"], got["IPC"], 1e-6)
	}
}

func TestHardwareStretchBetweenPauses(t *testing.T) {
	needInstructions(t)
	got := measure(t, "50ms", loopOver(func(k *tpbtest.K) {
		k.Pause()
		known.Spin(40_000)
		k.Resume()
		known.Spin(25_000)
	}, func() {}), "EVENTS=cycles,instructions", "SCOPE=thread")
	assertCount(t, got, "instructions/op", 50_000, 0.005)
}

func TestHardwareMoreEventsThanCounters(t *testing.T) {
	needInstructions(t)
	// In the shorter run, the kernel's work for a few switches of threads would be over the margin.
	for benchtime, modifier := range map[string]string{"100ms": "", "3000x": "u"} {
		var events []string
		for i := range 12 {
			events = append(events, fmt.Sprintf("instructions/name=i%d/%s", i, modifier))
		}
		got := measure(t, benchtime, loopOver(func(*tpbtest.K) { known.Spin(10_000) }, func() {}),
			"EVENTS="+strings.Join(events, ","), "SCOPE=thread")
		for i := range 12 {
			assertCount(t, got, fmt.Sprintf("i%d/op", i), 20_000, 0.005)
		}
		assert.NotContains(t, got, "counted-%", "nothing is extrapolated")
	}
}

func TestHardwareProcessScopeCoversGoroutines(t *testing.T) {
	needInstructions(t)
	got := measure(t, "200ms", loopOver(func(*tpbtest.K) {
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				runtime.LockOSThread() // so that the work really is on other threads
				defer runtime.UnlockOSThread()
				known.Spin(1e6)
			})
		}
		wg.Wait()
	}, func() {}), "EVENTS=cycles,instructions")
	assertCount(t, got, "instructions/op", 8e6, 0.01)
}
