//go:build amd64 && unix

package tpbtest_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/tpbtest"
)

// multiply runs n chains, of 3 cycles for each step.
func multiply(n int) {
	for range n {
		known.MultiplyChain()
	}
}

// estimate returns the estimated cycles of a benchmark. It tries again if the clock was unsteady.
func estimate(t *testing.T, benchtime string, f func(*testing.B), settings ...string) float64 {
	t.Helper()
	for range 3 {
		got := measure(t, benchtime, f, append(settings, "EVENTS=cycles", "COUNTERS=simulated")...)
		if cycles, ok := got[result.UnitEstimatedCycles]; ok {
			return cycles
		}
	}
	require.Fail(t, "there is no estimate")
	return 0
}

func TestEstimatedCyclesAreThoseOfTheWork(t *testing.T) {
	const chains = 30
	loop := func(beside func(*tpbtest.K)) func(*tpbtest.K) {
		return func(k *tpbtest.K) {
			multiply(100 * chains) // the set-up
			for k.Loop() {
				multiply(chains)
				beside(k)
			}
		}
	}
	alone := loop(func(*tpbtest.K) {})
	sleeps := loop(func(*tpbtest.K) { time.Sleep(3 * time.Millisecond) })
	pauses := loop(func(k *tpbtest.K) {
		k.Pause()
		multiply(10 * chains)
		k.Resume()
	})
	ownTimer := tpbtest.Timer("slow", func() time.Duration { return time.Duration(clock.Wall() / 1000) })
	for name, f := range map[string]func(*testing.B){
		"alone":     func(b *testing.B) { tpbtest.Run(b, alone) },
		"thread":    func(b *testing.B) { tpbtest.Run(b, alone, tpbtest.ThreadScope()) },
		"own timer": func(b *testing.B) { tpbtest.Run(b, alone, ownTimer) },
		"parallel":  func(b *testing.B) { tpbtest.RunParallel(b, alone) },
		"sleeps":    func(b *testing.B) { tpbtest.Run(b, sleeps) },
		"pauses":    func(b *testing.B) { tpbtest.Run(b, pauses) },
	} {
		for _, benchtime := range []string{"20x", "30ms"} {
			// The bounds hold on a loaded machine. A set-up, a pause or a sleep would break them.
			step := estimate(t, benchtime, f) / (chains * known.ChainLength)
			assert.Greater(t, step, 2.0, "%s, %s", name, benchtime)
			assert.Less(t, step, 9.0, "%s, %s", name, benchtime)
		}
	}
}

func TestStrictAcceptsNoEstimate(t *testing.T) {
	out := runFixture(t, "^BenchmarkPlain$", "-tpb.events=cycles", "-tpb.counters=simulated")
	assert.Contains(t, out.text, result.UnitEstimatedCycles)
	assert.NotContains(t, out.text, "cannot be counted")

	out = runFixture(t, "^BenchmarkPlain$", "-tpb.events=cycles", "-tpb.counters=simulated", "-tpb.strict")
	assert.NotContains(t, out.text, result.UnitEstimatedCycles)
	// It passes only where there is a PMU.
	assert.Equal(t, out.status == 0, strings.Contains(out.text, " cycles/op"), out.text)
}

func TestCyclesAreEstimatedOnlyOnRequest(t *testing.T) {
	for _, c := range []struct{ events, counters string }{{"", "auto"}, {"cycles", "hardware"}, {"none", "simulated"}} {
		got := measure(t, "1x", func(b *testing.B) {
			tpbtest.Run(b, func(k *tpbtest.K) {
				for k.Loop() {
					multiply(1)
				}
			})
		}, "EVENTS="+c.events, "COUNTERS="+c.counters)
		assert.NotContains(t, got, result.UnitEstimatedCycles, c)
	}
}
