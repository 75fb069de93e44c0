package tpbtest_test

import (
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/tpbtest"
)

// These tests assert only what a busy machine cannot upset: noise makes times
// longer, and seldom hits more than half of the samples.

// spin does not ask package time, whose clock moves in steps of up to 16 ms on Windows.
func spin(d time.Duration) {
	for start := clock.Wall(); clock.Wall()-start < int64(d); { //nolint:revive // a busy wait
	}
}

func TestQuantilesShowARareStall(t *testing.T) {
	timers := map[string][]string{"amd64": {"tsc"}, "arm64": {"cntvct"}}[runtime.GOARCH]
	for _, timer := range append(timers, "monotonic") {
		got := measure(t, "200ms", func(b *testing.B) {
			tpbtest.Run(b, func(k *tpbtest.K) {
				for i := 1; k.Loop(); i++ {
					if i%50 == 0 {
						spin(time.Millisecond)
					} else {
						spin(50 * time.Microsecond)
					}
				}
			})
		}, "TIMER="+timer)
		assert.InEpsilon(t, 50e3, got["p50-ns/op"], 0.05, timer)
		assert.GreaterOrEqual(t, got["p99-ns/op"], 0.99e6, timer)
		assert.NotContains(t, got, "ops/batch")
	}
}

func TestCPUTimerLeavesOutSleep(t *testing.T) {
	got := measure(t, "20x", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for k.Loop() {
				time.Sleep(5 * time.Millisecond)
			}
		})
	}, "TIMER=cpu")
	assert.Less(t, got["p50-ns/op"], 2e6)
}

func TestPausesAreLeftOutAndTheLoopStillEnds(t *testing.T) {
	ops := 0
	got := measure(t, "30ms", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for k.Loop() {
				spin(20 * time.Microsecond)
				k.Pause()
				ops++
				time.Sleep(2 * time.Millisecond)
				k.Resume()
			}
		})
	})
	assert.InEpsilon(t, 20e3, got["p50-ns/op"], 0.5)
	assert.Less(t, ops, 60, "three times -benchtime, with the warm-up and the probes")
}

func TestPausesThatBeginLateCutTheBatchShort(t *testing.T) {
	sleeps := 0
	measure(t, "50ms", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for i := 0; k.Loop(); i++ {
				if i > 1000 {
					k.Pause()
					sleeps++
					time.Sleep(time.Millisecond)
					k.Resume()
				}
			}
		}, tpbtest.Batch(1<<20))
	})
	assert.Less(t, sleeps, 200)
}

func TestASlowFirstOperationIsTheMeasurement(t *testing.T) {
	ops := 0
	measure(t, "1ms", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for ; k.Loop(); ops++ {
				time.Sleep(5 * time.Millisecond)
			}
		})
	}, "EVENTS=none")
	assert.Equal(t, 1, ops)
}

func TestRatesFollowTheMeasuredTime(t *testing.T) {
	for _, own := range []bool{true, false} {
		got := measure(t, "10x", func(b *testing.B) {
			tpbtest.Run(b, func(k *tpbtest.K) {
				k.SetFLOPs(500)
				if own {
					k.SetBytes(4000)
				} else {
					b.SetBytes(4000)
				}
				for k.Loop() {
					spin(20 * time.Microsecond)
					k.Pause()
					spin(200 * time.Microsecond)
					k.Resume()
				}
			})
		})
		assert.InEpsilon(t, 4000e3/got["ns/op"], got["MB/s"], 1e-3)
		assert.InEpsilon(t, 500/got["ns/op"], got["GFLOP/s"], 1e-3)
	}
}

var sink []byte

func TestAllocationsMatchKnownCounts(t *testing.T) {
	allocate := func(n int) {
		for range n {
			sink = make([]byte, 1024)
		}
	}
	elsewhere := onAnotherGoroutine(t, func() { allocate(3) })
	for name, c := range map[string]struct {
		op   func(*tpbtest.K)
		want float64
		// slack is for what the runtime allocates to park a goroutine on a channel.
		slack float64
	}{
		"none":      {func(*tpbtest.K) { tpbtest.Keep([64]int{}) }, 0, 0},
		"own":       {func(*tpbtest.K) { allocate(2) }, 2, 0},
		"elsewhere": {func(*tpbtest.K) { elsewhere() }, 3, 0.5},
		"paused":    {func(k *tpbtest.K) { allocate(1); k.Pause(); allocate(5); k.Resume() }, 1, 0},
	} {
		for _, benchtime := range []string{"100x", "2000x", "100ms"} {
			got := measure(t, benchtime, func(b *testing.B) {
				tpbtest.Run(b, func(k *tpbtest.K) {
					allocate(1000)
					for k.Loop() {
						c.op(k)
					}
				})
			}, "EVENTS=page-faults")
			assert.InDelta(t, c.want, got["allocs/op"], c.slack, "%s at %s", name, benchtime)
			assert.InDelta(t, 1024*c.want, got["B/op"], 200*c.want, "%s at %s", name, benchtime)
		}
	}
}

// onAnotherGoroutine returns a function that has f run on a thread of its own,
// and waits for it.
func onAnotherGoroutine(t *testing.T, f func()) func() {
	ask := make(chan struct{})
	done := make(chan struct{})
	t.Cleanup(func() { close(ask) })
	go func() {
		runtime.LockOSThread()
		for range ask {
			f()
			done <- struct{}{}
		}
	}()
	return func() {
		ask <- struct{}{}
		<-done
	}
}
