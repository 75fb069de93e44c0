package ring

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

func madeUpRing(size int, start uint64) *Ring {
	return &Ring{head: new(start), tail: new(start), data: make([]byte, size)}
}

// put writes to a ring as the kernel would.
func (r *Ring) put(data []byte) {
	for _, b := range data {
		r.data[*r.head%uint64(len(r.data))] = b
		*r.head++
	}
}

func madeUpRecord(kind uint32, misc uint16, words ...uint64) []byte {
	e := binary.NativeEndian
	data := e.AppendUint16(e.AppendUint16(e.AppendUint32(nil, kind), misc), uint16(8+8*len(words)))
	for _, w := range words {
		data = e.AppendUint64(data, w)
	}
	return data
}

// halves packs two 32-bit fields, and eightBytes packs a text.
func halves(a, b uint32) uint64 {
	return binary.NativeEndian.Uint64(binary.NativeEndian.AppendUint32(binary.NativeEndian.AppendUint32(nil, a), b))
}

func eightBytes(text string) uint64 {
	return binary.NativeEndian.Uint64(append([]byte(text), make([]byte, 8)...))
}

func madeUpReader(format perf.Sampling, rings ...*Ring) *SampleReader {
	s := &SampleReader{
		Event:  "e",
		Format: format,
		CPUs:   sysfs.Topology{{Socket: 1, Node: 2, Core: 3, CPU: 4, Thread: -1}},
		Rings:  rings,
		ends:   make([]uint64, len(rings)),
	}
	s.names.add(7, naming{name: "seven"})
	return s
}

func copyOf(s *Sample) Sample {
	c := *s
	c.Stack = slices.Clone(s.Stack)
	c.Raw = slices.Clone(s.Raw)
	return c
}

const kernelMarker, userMarker = 1<<64 - 128, 1<<64 - 512

// fullRecord is a sample with every field, in the format fullSampling.
func fullRecord(frames ...uint64) []byte {
	return madeUpRecord(unix.PERF_RECORD_SAMPLE, unix.PERF_RECORD_MISC_KERNEL, slices.Concat(
		[]uint64{0xabc, halves(6, 7), 1000, halves(4, 0), 55, uint64(3 + len(frames)), kernelMarker, 0xabc, userMarker},
		frames, []uint64{halves(4, 0x61616161), 8, 0xdef, 8})...)
}

func fullSampling() perf.Sampling {
	return perf.Sampling{Frequency: 1, Stack: true, Raw: true, Link: perf.LinkOnStack}
}

func TestRingWrapsAround(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	r := madeUpRing(512, 1<<64-4096) // the positions overflow too
	s := madeUpReader(fullSampling(), r)
	for range 1000 {
		var want, got []Sample
		for range 1 + random.IntN(3) {
			frames := make([]uint64, 1+random.IntN(6))
			for i := range frames {
				frames[i] = random.Uint64N(1 << 47)
			}
			r.put(fullRecord(frames...))
			want = append(want, Sample{
				Event: "e", Time: 1000, PID: 6, TID: 7, Place: sysfs.Place{
					Socket: 1, Node: 2, Core: 3, CPU: 4, Thread: -1,
				}, Command: "seven",
				Period: 55, Kernel: true, IP: 0xabc, Stack: frames, Link: 0xdef, Raw: []byte("aaaa"),
			})
		}
		require.NoError(t, s.Drain(new(Losses), func(s *Sample) { got = append(got, copyOf(s)) }))
		require.Equal(t, want, got)
		require.Equal(t, *r.head, *r.tail)
	}
	record := fullRecord(1, 2, 3)
	assert.Zero(t, testing.AllocsPerRun(100, func() { r.put(record); _ = s.Drain(new(Losses), func(*Sample) {}) }))
}

func TestRingNamesAndLosses(t *testing.T) {
	a := madeUpRing(512, 0)
	b := madeUpRing(512, 0)
	for _, when := range []uint64{15, 25} {
		a.put(madeUpRecord(unix.PERF_RECORD_SAMPLE, 0, 0, halves(7, 8), when, halves(4, 0)))
	}
	a.put(madeUpRecord(unix.PERF_RECORD_COMM, 0, halves(7, 8), eightBytes("eight"), halves(7, 8), 20, 0))
	a.put(madeUpRecord(unix.PERF_RECORD_LOST, 0, 1, 30))
	b.put(madeUpRecord(unix.PERF_RECORD_FORK, 0, halves(7, 7), halves(8, 7), 10))
	b.put(madeUpRecord(unix.PERF_RECORD_EXIT, 0, halves(7, 7), halves(8, 7), 30))
	b.put(madeUpRecord(unix.PERF_RECORD_LOST, 0, 1, 12))
	b.put(madeUpRecord(unix.PERF_RECORD_THROTTLE, 0, 0, 0, 0))
	s := madeUpReader(perf.Sampling{Period: 9}, a, b)
	var losses Losses
	var names []string
	for range 2 {
		require.NoError(t, s.Drain(&losses, func(s *Sample) { names = append(names, s.Command) }))
	}
	assert.Equal(t, []string{"seven", "eight"}, names)
	assert.Equal(t, Losses{Lost: 42, Throttled: 1}, losses)
	assert.NotContains(t, s.names.known, 8, "a thread that ended is forgotten")
}

func TestRingWithDamage(t *testing.T) {
	for _, damage := range [][]byte{
		{1}, make([]byte, 8), fullRecord(1)[:40], madeUpRecord(unix.PERF_RECORD_SAMPLE, 0, 1), make([]byte, 600),
	} {
		r := madeUpRing(512, 0)
		r.put(damage)
		assert.ErrorIs(t, madeUpReader(fullSampling(), r).Drain(new(Losses), func(*Sample) {
			t.Error("a sample")
		}), errDamagedRing)
	}
}

// Wherever in the ring some bytes lie, they read the same.
func FuzzRing(f *testing.F) {
	f.Add(fullRecord(1, 2), uint16(1000), uint8(7))
	f.Add(madeUpRecord(unix.PERF_RECORD_COMM, 0, halves(7, 8), eightBytes("x"), 0, 20, 0), uint16(1010), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, start uint16, bits uint8) {
		format := perf.Sampling{
			Period: uint64(bits >> 7 * 2),
			Stack:  bits&1 != 0,
			Raw:    bits&2 != 0,
			Link:   perf.LinkSource(bits >> 2 % 3),
		}
		read := func(start uint64) (samples []Sample, losses Losses, sound bool) {
			r := madeUpRing(1024, start)
			r.put(data)
			err := madeUpReader(format, r).Drain(&losses, func(s *Sample) {
				s.Command = "" // which can come from /proc
				samples = append(samples, copyOf(s))
			})
			require.Equal(t, *r.head, *r.tail)
			return samples, losses, err == nil
		}
		want, wantLosses, wantSound := read(0)
		got, gotLosses, gotSound := read(uint64(start))
		require.Equal(t, want, got)
		require.Equal(t, wantLosses, gotLosses)
		require.Equal(t, wantSound, gotSound)
	})
}

func BenchmarkRingSample(b *testing.B) {
	r := madeUpRing(512, 0)
	r.put(fullRecord(1, 2, 3, 4, 5, 6, 7, 8))
	s := madeUpReader(fullSampling(), r)
	losses := new(Losses)
	for b.Loop() {
		*r.tail = 0
		if err := s.Drain(losses, func(*Sample) {}); err != nil {
			b.Fatal(err)
		}
	}
}
