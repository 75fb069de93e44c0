package tpbtest_test

import (
	"math/rand/v2"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/tpbtest"
)

// A rhythm returns a function that says whether the next operation stalls.
type rhythm struct {
	name  string
	begin func() (stalls func() bool)
}

func every(n int) rhythm {
	return rhythm{"every" + strconv.Itoa(n), func() func() bool {
		left := n
		return func() bool {
			left--
			if left > 0 {
				return false
			}
			left = n
			return true
		}
	}}
}

var rhythms = []rhythm{every(32), every(50), {"random", func() func() bool {
	rng := rand.NewPCG(1, 2)
	return func() bool { return rng.Uint64()%50 == 0 }
}}}

// The benchmark's own clock makes the answer exact.
func TestQuantilesAreThoseOfSingleOperations(t *testing.T) {
	for _, r := range rhythms {
		for _, c := range []struct{ usual, stall time.Duration }{{5, 20_000}, {100, 60_000}, {4000, 20_000}} {
			var now time.Duration
			got := measure(t, "2000000x", func(b *testing.B) {
				tpbtest.Run(b, func(k *tpbtest.K) {
					for stalls := r.begin(); k.Loop(); {
						if stalls() {
							now += c.stall
						} else {
							now += c.usual
						}
					}
				}, tpbtest.Timer("made up", func() time.Duration { return now }), tpbtest.Batch(64))
			}, "EVENTS=none")
			assert.EqualValues(t, c.usual, got["p50-ns/op"], r.name)
			assert.EqualValues(t, c.stall, got["p99-ns/op"], r.name)
		}
	}
}

func TestASingleOperationLeavesOutItsPause(t *testing.T) {
	var now time.Duration
	got := measure(t, "20000x", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for k.Loop() {
				now += 30
				k.Pause()
				now += 1000
				k.Resume()
				now += 12
			}
		}, tpbtest.Timer("made up", func() time.Duration { return now }), tpbtest.Batch(8))
	}, "EVENTS=none", "QUANTILES=min,max")
	assert.Subset(t, got, map[string]float64{"ns/op": 42, "min-ns/op": 42, "max-ns/op": 42})
}

func TestParallelQuantilesShowAStall(t *testing.T) {
	const stall = 100 * time.Microsecond // beside which an empty operation is nothing, even to the race detector
	got := measure(t, "400000x", func(b *testing.B) {
		tpbtest.RunParallel(b, func(k *tpbtest.K) {
			for stalls := every(32).begin(); k.Loop(); {
				if stalls() {
					spin(stall)
				}
			}
		}, tpbtest.Batch(256))
	}, "EVENTS=none")
	assert.Greater(t, got["p99-latency-ns/op"], 0.9*float64(stall))
	assert.Less(t, got["p50-latency-ns/op"], 0.02*float64(stall), "a batch's mean would be a 32nd of it")
}

func TestParallelBatchesStayLongEnoughForTheThroughput(t *testing.T) {
	var readings, ops atomic.Int64
	now := func() time.Duration {
		readings.Add(1)
		return time.Duration(clock.Wall())
	}
	measure(t, "5000000x", func(b *testing.B) {
		tpbtest.RunParallel(b, func(k *tpbtest.K) {
			var n int64
			for k.Loop() {
				n++
			}
			ops.Add(n)
		}, tpbtest.Timer("counted", now))
	}, "EVENTS=none", "BATCH=1")
	assert.Less(t, readings.Load(), ops.Load()/4, "two around each operation would be most of the time")
}

// BenchmarkTail sets the harness beside package testing, on operations of about
// 5 ns to 5 µs of which some stall for 50 µs.
func BenchmarkTail(b *testing.B) {
	for _, turns := range []int{8, 400, 15000} {
		for _, r := range rhythms {
			operation := func() func() {
				stalls := r.begin()
				return func() {
					if stalls() {
						spin(50 * time.Microsecond)
					} else {
						known.Spin(turns)
					}
				}
			}
			b.Run("turns="+strconv.Itoa(turns)+"/"+r.name, func(b *testing.B) { besideTesting(b, operation) })
		}
	}
}

// BenchmarkPaddedAtomics is an operation of a few nanoseconds that never stalls.
func BenchmarkPaddedAtomics(b *testing.B) {
	besideTesting(b, func() func() {
		counter := new(struct {
			atomic.Int64
			_ [248]byte
		})
		return func() { counter.Add(1) }
	})
}

// besideTesting measures alone and in parallel, with each harness.
func besideTesting(b *testing.B, operation func() func()) {
	body := func(k *tpbtest.K) {
		for op := operation(); k.Loop(); {
			op()
		}
	}
	b.Run("alone/with=testing", func(b *testing.B) {
		op := operation()
		for range b.N {
			op()
		}
	})
	b.Run("alone/with=tpbtest", func(b *testing.B) { tpbtest.Run(b, body) })
	b.Run("parallel/with=testing", func(b *testing.B) {
		b.RunParallel(func(pb *testing.PB) {
			for op := operation(); pb.Next(); {
				op()
			}
		})
	})
	b.Run("parallel/with=tpbtest", func(b *testing.B) { tpbtest.RunParallel(b, body) })
}
