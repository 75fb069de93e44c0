// Package versions holds benchmarks that behave one way in the old version and
// another in the new.
package versions

import (
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/tpbench/tpbench/tpbtest"
)

func spin(d time.Duration) {
	for start := time.Now(); time.Since(start) < d; {
	}
}

// work takes three times as long in the new version.
func work() {
	if spin(20 * time.Microsecond); isNew {
		spin(40 * time.Microsecond)
	}
}

// each runs op, which gets the number of the operation, from 1.
func each(b *testing.B, op func(k *tpbtest.K, i int)) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		for i := 1; k.Loop(); i++ {
			op(k, i)
		}
	})
}

var sink []byte

func BenchmarkSlower(b *testing.B) {
	each(b, func(*tpbtest.K, int) {
		if work(); isNew {
			sink = make([]byte, 64)
		}
	})
}

// BenchmarkRareStall stalls in one operation of a hundred, and so in few turns.
func BenchmarkRareStall(b *testing.B) {
	each(b, func(_ *tpbtest.K, i int) {
		if spin(400 * time.Microsecond); isNew && i%100 == 0 {
			time.Sleep(100 * time.Millisecond)
		}
	})
}

// BenchmarkHeartbeat counts the operations during which a file grew. Only the
// new version has a goroutine that writes to it.
func BenchmarkHeartbeat(b *testing.B) {
	f, err := os.OpenFile(os.Getenv("BEATS"), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	if err != nil {
		b.Fatal(err)
	}
	go func() {
		for isNew {
			f.WriteString(".")
			time.Sleep(50 * time.Microsecond)
		}
	}()
	size := func() int64 {
		info, _ := f.Stat()
		return info.Size()
	}
	heard := 0
	each(b, func(*tpbtest.K, int) {
		before := size()
		if time.Sleep(time.Millisecond); size() > before {
			heard++
		}
	})
	b.ReportMetric(float64(heard)/float64(b.N), "heard/op")
}

func BenchmarkPlain(b *testing.B) {
	for b.Loop() {
		work()
	}
}

func BenchmarkParallel(b *testing.B) {
	tpbtest.RunParallel(b, func(k *tpbtest.K) {
		for k.Loop() {
			work()
		}
	})
}

func BenchmarkPaused(b *testing.B) {
	each(b, func(k *tpbtest.K, _ int) {
		work()
		if k.Pause(); isNew {
			sink = make([]byte, 64)
		}
		k.Resume()
	})
}

func BenchmarkPrints(b *testing.B) {
	each(b, func(k *tpbtest.K, _ int) {
		work()
		k.Pause()
		fmt.Print("BenchmarkPrints 1 1 ns/op\nand no newline")
		k.Resume()
	})
}

// BenchmarkErratic has another speed in every process.
func BenchmarkErratic(b *testing.B) {
	d := 10*time.Microsecond + rand.N(100*time.Microsecond)
	each(b, func(*tpbtest.K, int) { spin(d) })
}

func BenchmarkTrouble(b *testing.B) {
	inNew := func(name string, at int, trouble func()) {
		b.Run(name, func(b *testing.B) {
			each(b, func(_ *tpbtest.K, i int) {
				if work(); isNew && i == at {
					trouble()
				}
			})
		})
	}
	inNew("crashes", 1, func() { panic("at once") })
	inNew("crashesLater", 50, func() { panic("later") })
	inNew("hangs", 50, func() {
		os.WriteFile(os.Getenv("BEGUN"), nil, 0o644)
		time.Sleep(time.Hour)
	})
	b.Run("failsLast", func(b *testing.B) {
		if each(b, func(*tpbtest.K, int) { work() }); isNew && b.N > 1 {
			b.Fatal("wrong answer")
		}
	})
	inNew(map[bool]string{false: "onlyOld", true: "onlyNew"}[isNew], 0, nil)
	inNew("fine", 0, nil)
}

// BenchmarkProcs reports the GOMAXPROCS of its last operation.
func BenchmarkProcs(b *testing.B) {
	run := func(name string, op func()) {
		b.Run(name, func(b *testing.B) {
			procs := 0
			each(b, func(*tpbtest.K, int) {
				op()
				procs = runtime.GOMAXPROCS(0)
			})
			b.ReportMetric(float64(procs), "procs")
		})
	}
	allocate := func() { sink = make([]byte, 4096) }
	run("quiet", work)
	run("allocates", allocate)
	run("spawns", func() {
		var wg sync.WaitGroup
		wg.Go(allocate)
		wg.Wait()
	})
}

//go:noinline
func innocent(n int) (x int) {
	for i := range n {
		x = x*31 + i
	}
	return x
}

//go:noinline
func culprit(n int) (x int) {
	for i := range n {
		x = x*37 + i
	}
	return x
}

func BenchmarkGrows(b *testing.B) {
	op := func() {
		innocent(20_000)
		culprit(map[bool]int{false: 5_000, true: 50_000}[isNew])
	}
	b.Run("tpbtest", func(b *testing.B) { each(b, func(*tpbtest.K, int) { op() }) })
	b.Run("plain", func(b *testing.B) {
		for b.Loop() {
			op()
		}
	})
}

// BenchmarkTicker waits for something that goes on while its process stands still.
func BenchmarkTicker(b *testing.B) {
	ticker := time.NewTicker(5 * time.Millisecond)
	defer ticker.Stop()
	each(b, func(*tpbtest.K, int) { <-ticker.C })
}
