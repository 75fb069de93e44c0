// Package answers holds benchmarks whose right answer is known, and that can be made to die.
package answers

import (
	"fmt"
	"os"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/tpbench/tpbench/tpbtest"
)

// die ends the process if DEATH is "PLACE MANNER" and this is the place.
func die(b *testing.B, place string) {
	switch os.Getenv("DEATH") {
	case place + " panic":
		panic("as asked")
	case place + " exit":
		os.Exit(3)
	case place + " fatal":
		b.Fatal("as asked")
	case place + " interrupt":
		self, _ := os.FindProcess(os.Getpid())
		_ = self.Signal(syscall.SIGINT)
		time.Sleep(time.Minute)
	}
}

func mortal(b *testing.B, name string) {
	die(b, "before-"+name)
	tpbtest.Run(b, func(k *tpbtest.K) {
		die(b, "set-up-"+name)
		for k.Loop() {
			die(b, "loop-"+name)
		}
	})
	die(b, "after-"+name)
}

func BenchmarkMortalFirst(b *testing.B) { mortal(b, "first") }

func BenchmarkMortalPlain(b *testing.B) {
	for b.Loop() {
		die(b, "plain")
	}
}

func BenchmarkMortalLast(b *testing.B) { mortal(b, "last") }

var sink *byte

// allocate allocates in TENTHS of every ten calls.
func allocator() func() {
	tenths, _ := strconv.Atoi(os.Getenv("TENTHS"))
	i := 0
	return func() {
		if i++; i%10 < tenths {
			sink = new(byte)
		}
	}
}

func BenchmarkTenthsWrapped(b *testing.B) {
	b.ReportAllocs()
	tpbtest.Run(b, func(k *tpbtest.K) {
		for op := allocator(); k.Loop(); {
			op()
		}
	})
}

func BenchmarkTenthsPlain(b *testing.B) {
	for op := allocator(); b.Loop(); {
		op()
	}
}

// BenchmarkStalls takes the first nanoseconds of STALLS, and the second in every 50th operation.
func BenchmarkStalls(b *testing.B) {
	var usual, stall time.Duration
	_, _ = fmt.Sscan(os.Getenv("STALLS"), &usual, &stall)
	tpbtest.Run(b, func(k *tpbtest.K) {
		for i := 1; k.Loop(); i++ {
			length := usual
			if i%50 == 0 {
				length = stall
			}
			for start := time.Now(); time.Since(start) < length; {
			}
		}
	})
}
