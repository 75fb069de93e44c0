// Package sides has benchmarks that behave as the old or the new side, as SIDE says.
package sides

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/tpbench/tpbench/tpbtest"
)

var (
	changed = os.Getenv("SIDE") == "new"
	sink    int
	garbage []byte
)

//go:noinline
func spin(n int) {
	x := sink
	for i := range n {
		x = x*x + i
	}
	sink = x
}

func cliff() {
	if changed {
		spin(5_000_000)
	}
}

func BenchmarkCliff(b *testing.B) {
	for range b.N {
		cliff()
	}
}

func BenchmarkWrappedCliff(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		for k.Loop() {
			cliff()
		}
	})
}

func BenchmarkBeginsToLoop(b *testing.B) {
	if changed {
		spin(b.N)
	}
}

func BenchmarkBeginsToSleep(b *testing.B) {
	for b.Loop() {
		spin(1000)
		if changed {
			time.Sleep(time.Millisecond)
		}
	}
}

func BenchmarkMany(b *testing.B) {
	for b.Loop() {
		spin(10)
	}
	if b.N < 10 {
		b.Fatal("too few")
	}
}

func BenchmarkPair(b *testing.B) {
	ready := false
	b.Run("first", func(b *testing.B) {
		for b.Loop() {
			ready = true
		}
	})
	b.Run("second", func(b *testing.B) {
		if !ready {
			b.Fatal("not ready")
		}
		spin(b.N)
	})
}

// BenchmarkChecked fails at its end, unless its last sub-benchmark has run.
func BenchmarkChecked(b *testing.B) {
	b.Run("first", func(b *testing.B) { spin(b.N) })
	ran := false
	b.Run("last", func(b *testing.B) {
		spin(b.N)
		ran = true
	})
	if !ran {
		b.Fatal("one did not run")
	}
}

func BenchmarkBreaks(b *testing.B) {
	if changed && b.N > 1 {
		b.Fatal("broken")
	}
	spin(b.N)
}

// BenchmarkGarbage has two bytes in its SetBytes if the collector stops the world.
func BenchmarkGarbage(b *testing.B) {
	b.SetBytes(int64(1 + strings.Count(os.Getenv("GODEBUG"), "gcstoptheworld=1")))
	for b.Loop() {
		garbage = make([]byte, 1000)
		spin(1000)
	}
}
