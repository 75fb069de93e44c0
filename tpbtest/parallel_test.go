package tpbtest_test

import (
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/tpbtest"
)

func TestEachGoroutineHasItsIndexAndAnEvenShare(t *testing.T) {
	ops := make([]int, 3*runtime.GOMAXPROCS(0))
	got := measure(t, "1x", func(b *testing.B) {
		b.SetParallelism(3)
		tpbtest.RunParallel(b, func(k *tpbtest.K) {
			k.SetSteps(int64(1000 * k.Goroutines()))
			for i := k.Index(); k.Loop(); {
				ops[i]++
			}
		})
	}, "EVENTS=none")
	assert.Contains(t, got, "ops/s")
	for _, n := range ops {
		assert.Equal(t, 1000, n)
	}
}

// If they did not, this test would never end.
func TestProducersAndConsumersEndTogether(t *testing.T) {
	for _, capacity := range []int{0, 1, 1000} {
		for _, benchtime := range []string{"1x", "1001x", "2ms", "20ms"} {
			queues := make([]chan int, runtime.GOMAXPROCS(0))
			for i := range queues {
				queues[i] = make(chan int, capacity)
			}
			var unread atomic.Int64
			measure(t, benchtime, func(b *testing.B) {
				b.SetParallelism(2)
				tpbtest.RunParallel(b, func(k *tpbtest.K) {
					queue := queues[k.Index()/2]
					for k.Loop() {
						if k.Index()%2 == 0 {
							queue <- 1
							unread.Add(1)
						} else {
							<-queue
							unread.Add(-1)
						}
					}
				})
			}, "EVENTS=none")
			assert.LessOrEqual(t, unread.Load(), int64(capacity*len(queues)))
		}
	}
}
