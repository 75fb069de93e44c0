// Package simulated has benchmarks whose counts are known.
package simulated

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/tpbtest"
)

const setUp = 30_000_000

func BenchmarkKnown(b *testing.B) {
	b.Run("wrapped", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for known.Spin(setUp); k.Loop(); {
				known.Spin(1000)
			}
		})
	})
	b.Run("paused", func(b *testing.B) {
		tpbtest.Run(b, func(k *tpbtest.K) {
			for k.Loop() {
				k.Pause()
				known.Spin(5000)
				k.Resume()
				known.Spin(1000)
			}
		})
	})
	b.Run("plain", func(b *testing.B) {
		known.Spin(setUp)
		b.ResetTimer()
		for range b.N {
			known.Spin(1000)
		}
	})
	b.Run("loop", func(b *testing.B) {
		for known.Spin(setUp); b.Loop(); {
			known.Spin(1000)
		}
	})
	b.Run("stopped", func(b *testing.B) {
		for range b.N {
			b.StopTimer()
			known.Spin(5000)
			b.StartTimer()
			known.Spin(1000)
		}
	})
}

// BenchmarkWalk loads one word from each line of so many KiB, round and round.
func BenchmarkWalk(b *testing.B) {
	for _, size := range []int{24, 48, 6144, 12288} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			tpbtest.Run(b, func(k *tpbtest.K) {
				lines, at := make([][8]uint64, size*16), 0
				for k.Loop() {
					for range 1000 {
						if at += 1 + int(lines[at][0]); at == len(lines) {
							at = 0
						}
					}
				}
			})
		})
	}
}

//go:noinline
func taken() {}

func BenchmarkBranch(b *testing.B) {
	coins := make([]int, 1<<16)
	for i, r := 0, rand.New(rand.NewPCG(1, 2)); i < len(coins); i++ {
		coins[i] = r.IntN(2)
	}
	for name, coins := range map[string][]int{"random": coins, "sorted": slices.Sorted(slices.Values(coins))} {
		b.Run(name, func(b *testing.B) {
			for i := range b.N {
				if coins[i%(1<<16)] == 1 {
					taken()
				}
			}
		})
	}
}

//go:noinline
func three(x uint64) uint64 {
	for range 30_000 {
		x = x*x + 1
	}
	return x
}

//go:noinline
func one(x uint64) uint64 {
	for range 10_000 {
		x = x*x + 1
	}
	return x
}

func BenchmarkSplit(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		for k.Loop() {
			tpbtest.Keep(three(one(2)))
		}
	})
}

var ring [64]*[32]*int

func BenchmarkGarbage(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		for i := 0; k.Loop(); i++ {
			ring[i%len(ring)] = new([32]*int)
		}
	})
}

func BenchmarkDoubt(b *testing.B) {
	b.Run("kernel", func(b *testing.B) {
		for range b.N {
			syscall.Getppid()
		}
	})
	b.Run("parallel", func(b *testing.B) {
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				known.Spin(1000)
			}
		})
	})
	b.Run("sha", func(b *testing.B) {
		for data := make([]byte, 4096); b.Loop(); {
			sha256.Sum256(data)
		}
	})
}
