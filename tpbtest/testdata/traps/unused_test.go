package traps

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"hash/fnv"
	"io"
	"iter"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"unicode/utf8"

	"github.com/tpbench/tpbench/tpbtest"
	"github.com/tpbench/tpbench/tpbtest/testdata/traps/lib"
)

var (
	data  = bytes.Repeat([]byte("0123456789abcdef"), 64)
	sink  uint64
	never bool
)

func hash(p []byte) uint64 {
	h := uint64(14695981039346656037)
	for _, b := range p {
		h ^= uint64(b)
		h *= 1099511628211
	}
	return h
}

func mix(x uint64) uint64 { return (x ^ x>>31) * 0x9e3779b97f4a7c15 }

func words(p []byte) (h uint64) {
	for i := 0; i < len(p); i += 8 {
		h += uint64(p[i]) * mix(h)
	}
	return
}

func sum[T byte | int](xs []T) (total T) {
	for _, x := range xs {
		total += x
	}
	return total
}

type seeded struct{ seed, state uint64 }

func (s *seeded) Hash(p []byte) (uint64, bool) { return hash(p) ^ s.seed, true }

func (s *seeded) Next() uint64 {
	s.state = s.state*6364136223846793005 + 1
	return s.state
}

//go:noinline
func called(p []byte) uint64 { return hash(p) }

func wrapper(p []byte) uint64 { return called(p) + 1 }

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func count(p []byte, c byte) (n int) {
	for i := 0; i < len(p); i++ {
		if p[i] == c {
			n++
		}
	}
	return n
}

func fill(p []byte) int {
	for i := range p {
		p[i] = byte(i)
	}
	return len(p)
}

func counted(p []byte) uint64 {
	sink++
	return hash(p)
}

func check(ok bool) {
	if false && !ok {
		panic("not ok")
	}
}

type nowhere struct{}

func (nowhere) Write(p []byte) (int, error) { return len(p), nil }

//go:noinline
func thrice() iter.Seq[int] { return slices.Values([]int{1, 2, 3}) }

type bodies map[string]func(k *tpbtest.K)

func (all bodies) run(b *testing.B) {
	for name, body := range all {
		b.Run(name, func(b *testing.B) { tpbtest.Run(b, body) })
	}
}

// BenchmarkUnused has a comment on each line that is to be named.
func BenchmarkUnused(b *testing.B) {
	bodies{
		"bare": func(k *tpbtest.K) {
			for k.Loop() {
				hash(data) // bare: hash
			}
		},
		"blank": func(k *tpbtest.K) {
			for i := 0; k.Loop(); i++ {
				sink++
				_ = words(data[i%8:]) // blank: words
			}
		},
		"unread": func(k *tpbtest.K) {
			var last uint64
			for k.Loop() {
				last += hash(data) // unread: hash
			}
			_ = last
		},
		"method": func(k *tpbtest.K) {
			s := &seeded{seed: 1}
			for k.Loop() {
				_, _ = s.Hash( // method: Hash
					data,
				)
			}
		},
		"generic": func(k *tpbtest.K) {
			for k.Loop() {
				for range 3 {
					sum[byte](data) // generic: sum
				}
			}
		},
		"branching": func(k *tpbtest.K) {
			for k.Loop() {
				count(data, 'a') // branching: count
			}
		},
		"alone": func(k *tpbtest.K) {
			for k.Loop() {
				mix(sink) // alone: mix
			}
		},
		"foreign": func(k *tpbtest.K) {
			for k.Loop() {
				lib.Sum(data) // foreign: Sum
			}
		},
		"literal": func(k *tpbtest.K) {
			twice := func() uint64 { return hash(data) * 2 }
			for k.Loop() {
				twice() // literal: twice
			}
		},
		"gone": func(k *tpbtest.K) {
			for k.Loop() {
				mix(called(data[:1]))
				mix(sink) // gone: mix
			}
		},
		"foreign-gone": func(k *tpbtest.K) {
			for k.Loop() {
				called(data)
				_ = lib.Mix(uint64(data[sink%8])) // foreign-gone: Mix
			}
		},
	}.run(b)
	b.Run("parallel", func(b *testing.B) {
		tpbtest.RunParallel(b, func(k *tpbtest.K) {
			for k.Loop() {
				hash(data) // parallel: hash
			}
		})
	})
}

func BenchmarkUsed(b *testing.B) {
	bodies{
		"kept": func(k *tpbtest.K) {
			var last uint64
			for k.Loop() {
				tpbtest.Keep(hash(data))
				sink = hash(data)
				last += hash(data)
			}
			tpbtest.Keep(last)
		},
		"not-inlined": func(k *tpbtest.K) {
			for k.Loop() {
				called(data)
				_ = wrapper(data)
				sha256.Sum256(data)
				_ = bytes.IndexByte(data, 'z')
			}
		},
		"effects": func(k *tpbtest.K) {
			buf, s, h := make([]byte, 64), new(seeded), fnv.New64a()
			var out bytes.Buffer
			var text strings.Builder
			for k.Loop() {
				fill(buf)
				_ = counted(data)
				s.Next()
				copy(buf, data)
				_ = copy(buf[:8], data[:8])
				slices.Sort(buf)
				binary.PutUvarint(buf, sink)
				_ = binary.LittleEndian.AppendUint64(buf[:0], sink)
				out.Reset()
				out.Write(data)
				text.Reset()
				text.WriteByte('x')
				h.Write(data)
				_, _ = io.Discard.Write(data)
			}
			tpbtest.Keep(s.state + h.Sum64())
		},
		"searches": func(k *tpbtest.K) {
			for k.Loop() {
				_ = slices.IsSorted(data)
				_ = slices.Contains(data, 'z')
				gcd(sink, 1e9+7)
			}
		},
		"atomics": func(k *tpbtest.K) {
			var n atomic.Int64
			for k.Loop() {
				n.Add(1)
				_ = n.Load()
				_ = atomic.AddUint64(&sink, 1)
			}
		},
		"nothing-to-lose": func(k *tpbtest.K) {
			var unread [4]byte
			for k.Loop() {
				check(len(data) > 0)
				_ = utf8.EncodeRune(unread[:], 'a')
				nowhere{}.Write(data)
				_, _ = nowhere{}.Write(data)
				called(data)
			}
		},
		"not-reached": func(k *tpbtest.K) {
			if never {
				for k.Loop() {
					hash(data)
				}
			}
			for k.Loop() {
				if never {
					hash(data)
				}
				called(data)
			}
		},
		"range-over-function": func(k *tpbtest.K) {
			for k.Loop() {
				for range thrice() {
					called(data)
				}
			}
		},
	}.run(b)
}
