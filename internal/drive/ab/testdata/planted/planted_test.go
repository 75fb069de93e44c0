// Package planted holds benchmarks whose cost can be raised by a known share,
// to measure how well a change is found. An operation of each does work units of
// one kind of work, so a change is planted by replacing work_test.go.
package planted

import (
	"io"
	"math/rand/v2"
	"net"
	"testing"
	"time"

	"github.com/tpbench/tpbench/tpbtest"
)

// both runs an operation as a plain benchmark and as a wrapped one.
func both(b *testing.B, setUp func(*testing.B) (op func())) {
	b.Run("plain", func(b *testing.B) {
		op := setUp(b)
		b.ResetTimer()
		for i := 0; i < b.N; i++ {
			op()
		}
	})
	b.Run("wrapped", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for op := setUp(b); k.Loop(); {
				op()
			}
		})
	})
}

//go:noinline
func compute(x uint64) uint64 {
	for range 10 * work {
		x ^= x << 13
		x ^= x >> 7
		x ^= x << 17
	}
	return x
}

func BenchmarkCompute(b *testing.B) {
	both(b, func(*testing.B) func() {
		x := uint64(1)
		return func() { x = compute(x) }
	})
}

// BenchmarkMemory chases pointers through 64 MiB, a cache line at a time.
func BenchmarkMemory(b *testing.B) {
	both(b, func(*testing.B) func() {
		const lines, perLine = 1 << 20, 16
		next := make([]uint32, lines*perLine)
		for i := range uint32(lines) {
			// A generator of full period, so one cycle through every line.
			next[i*perLine] = (i*1664525 + 1013904223) % lines * perLine
		}
		last := rand.Uint32N(lines) * perLine
		return func() {
			at := last
			for range work {
				at = next[at]
			}
			last = at
		}
	})
}

type node struct {
	next    *node
	payload [7]uint64
}

var list *node

// BenchmarkAllocate builds lists. Their length does not depend on work, or the
// collector's cost for each node would, and the planted change would not be known.
func BenchmarkAllocate(b *testing.B) {
	both(b, func(*testing.B) func() {
		length := 0
		return func() {
			for range work {
				if length++; length > 1000 {
					list, length = nil, 1
				}
				list = &node{next: list}
			}
		}
	})
}

// BenchmarkSleep sleeps for whole milliseconds, to which the runtime rounds.
func BenchmarkSleep(b *testing.B) {
	both(b, func(*testing.B) func() {
		return func() { time.Sleep(time.Duration(work) * 10 * time.Microsecond) }
	})
}

// BenchmarkLoopback makes a round trip for each hundred units.
func BenchmarkLoopback(b *testing.B) {
	both(b, func(b *testing.B) func() {
		check := func(err error) {
			if err != nil {
				b.Fatal(err)
			}
		}
		server, err := net.Listen("tcp", "127.0.0.1:0")
		check(err)
		defer server.Close()
		near, err := net.Dial("tcp", server.Addr().String())
		check(err)
		b.Cleanup(func() { near.Close() })
		far, err := server.Accept()
		check(err)
		go func() {
			defer far.Close()
			for message := make([]byte, 64); ; far.Write(message) {
				if _, err := io.ReadFull(far, message); err != nil {
					return
				}
			}
		}()
		message := make([]byte, 64)
		return func() {
			for range work / 100 {
				near.Write(message)
				_, err := io.ReadFull(near, message)
				check(err)
			}
		}
	})
}

func BenchmarkParallel(b *testing.B) {
	b.Run("plain", func(b *testing.B) {
		b.RunParallel(func(pb *testing.PB) {
			for x := uint64(1); pb.Next(); {
				x = compute(x)
			}
		})
	})
	b.Run("wrapped", func(b *testing.B) {
		tpbtest.RunParallel(b, func(k *tpbtest.K) {
			for x := uint64(1); k.Loop(); {
				x = compute(x)
			}
		})
	})
}
