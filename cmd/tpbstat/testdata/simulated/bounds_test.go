package simulated

import (
	"sync"
	"testing"
	"time"

	"github.com/tpbench/tpbench/cmd/tpbstat/testdata/simulated/rep"
	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/tpbtest"
)

func BenchmarkLong(b *testing.B) {
	for _, name := range []string{"first", "second"} {
		b.Run(name, func(b *testing.B) {
			tpbtest.Run(b, func(k *tpbtest.K) {
				for k.Loop() {
					time.Sleep(150 * time.Millisecond)
				}
			})
		})
	}
}

func BenchmarkRepeat(b *testing.B) {
	var to, from [8192]byte
	for b.Loop() {
		rep.Copy(&to[0], &from[0], len(to))
	}
}

// BenchmarkCrew runs 4000 instructions in an operation, if it has two goroutines.
func BenchmarkCrew(b *testing.B) {
	b.Run("apart", func(b *testing.B) {
		tpbtest.RunParallel(b, func(k *tpbtest.K) {
			for share := 4000 / k.Goroutines(); k.Loop(); {
				known.Spin(share)
			}
		})
	})
	b.Run("locked", func(b *testing.B) {
		var mu sync.Mutex
		tpbtest.RunParallel(b, func(k *tpbtest.K) {
			for share := 4000 / k.Goroutines(); k.Loop(); {
				mu.Lock()
				known.Spin(share)
				mu.Unlock()
			}
		})
	})
}

func BenchmarkPipe(b *testing.B) {
	pipe := make(chan int)
	tpbtest.RunParallel(b, func(k *tpbtest.K) {
		for sends := k.Index()%2 == 0; k.Loop(); {
			if sends {
				pipe <- 1
			} else {
				<-pipe
			}
		}
	})
}
