package special

import (
	"os"
	"syscall"
	"testing"
	"time"

	"plain"
)

func BenchmarkOnce(*testing.B) { plain.Op() }

// BenchmarkLock cannot be alive twice.
func BenchmarkLock(b *testing.B) {
	f, err := os.Create(os.Getenv("LOCK"))
	if err == nil {
		defer f.Close()
		err = syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	}
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		plain.Op()
	}
}

// BenchmarkExpensive notes each set-up in a file.
func BenchmarkExpensive(b *testing.B) {
	f, _ := os.OpenFile(os.Getenv("SETUPS"), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	defer f.Close()
	f.WriteString(".")
	time.Sleep(400 * time.Millisecond)
	for b.Loop() {
		plain.Op()
	}
}

func BenchmarkUnreset(b *testing.B) {
	time.Sleep(30 * time.Millisecond)
	for range b.N {
		plain.Op()
	}
}

// BenchmarkClock reports the share of its own wall time that was timed.
func BenchmarkClock(b *testing.B) {
	start := time.Now()
	b.ResetTimer()
	for range b.N {
		plain.Op()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(time.Since(start)), "timed")
}

// BenchmarkStall sleeps in one operation of a hundred.
func BenchmarkStall(b *testing.B) {
	for i := range b.N {
		if compute(200_000); plain.Faults > 10 && i%100 == 99 {
			time.Sleep(100 * time.Millisecond)
		}
	}
}

//go:noinline
func prepare(n int) (x int) {
	for i := range n {
		x = x*31 + i
	}
	return x
}

//go:noinline
func compute(n int) (x int) {
	for i := range n {
		x = x*37 + i
	}
	return x
}

func BenchmarkProfiled(b *testing.B) {
	prepare(plain.Faults * 1_000_000)
	b.ResetTimer()
	for range b.N {
		compute(plain.Faults * 100_000)
		b.StopTimer()
		prepare(plain.Faults * 100_000)
		b.StartTimer()
	}
}
