package tpbtest_test

import (
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

// Each benchmark here sets the harness beside what package testing offers.

func BenchmarkEmptyLoop(b *testing.B) {
	b.Run("with=testing", func(b *testing.B) {
		for b.Loop() {
		}
	})
	b.Run("with=tpbtest", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for k.Loop() {
			}
		})
	})
}

func BenchmarkChannelRoundTrip(b *testing.B) {
	echo := func(b *testing.B) (ping, pong chan int) {
		ping = make(chan int)
		pong = make(chan int)
		b.Cleanup(func() { close(ping) })
		go func() {
			for n := range ping {
				pong <- n
			}
		}()
		return ping, pong
	}
	b.Run("with=testing", func(b *testing.B) {
		ping, pong := echo(b)
		for b.Loop() {
			ping <- 1
			<-pong
		}
	})
	b.Run("with=tpbtest", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			ping, pong := echo(b)
			for k.Loop() {
				ping <- 1
				<-pong
			}
		})
	})
}

// BenchmarkPause reports the wall time of a pair of calls as pair-ns/op, since
// both harnesses keep most of it out of ns/op.
func BenchmarkPause(b *testing.B) {
	b.Run("with=testing", func(b *testing.B) {
		const pairs = 100
		var inner testing.B
		inner.StartTimer()
		for b.Loop() {
			for range pairs {
				inner.StopTimer()
				inner.StartTimer()
			}
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N)/pairs, "pair-ns/op")
	})
	pause := func(events string, options ...tpbtest.Option) func(*testing.B) {
		return func(b *testing.B) {
			b.Setenv("TPB_EVENTS", events)
			tpbtest.Run(b, func(k *tpbtest.K) {
				for k.Loop() {
					k.Pause()
					k.Resume()
				}
			}, options...)
			b.ReportMetric(float64(b.Elapsed())/float64(b.N), "pair-ns/op")
		}
	}
	b.Run("with=tpbtest", pause("none"))
	b.Run("with=thread-counters", pause("cycles,instructions,page-faults,task-clock", tpbtest.ThreadScope()))
	b.Run("with=process-counters", pause("cycles,instructions,page-faults,task-clock"))
}
