package memory

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// checkAlloc fills slices of many lengths with v, so that one which overlapped another would not be zero.
func checkAlloc[T comparable](t *testing.T, v T) {
	var arena Arena
	var zero T
	for _, n := range []int{1, 2, 3, 7, 8, 9, 63, 100, 511, 4097, 300_000, 5} {
		s, err := Alloc[T](&arena, n)
		require.NoError(t, err)
		require.Len(t, s, n)
		assert.Equal(t, n, cap(s))
		assert.Zero(t, uintptr(unsafe.Pointer(&s[0]))%line, "%d of %T", n, v)
		assert.False(t, slices.ContainsFunc(s, func(e T) bool { return e != zero }), "%d of %T", n, v)
		for i := range s {
			s[i] = v
		}
	}
}

func TestAllocIsAlignedAndZero(t *testing.T) {
	checkAlloc(t, byte(1))
	checkAlloc(t, [3]byte{1, 2, 3})
	checkAlloc(t, 1.5)
	checkAlloc(t, "text")
	checkAlloc(t, [3]*int{new(int)})
	checkAlloc(t, [16]*int{new(int)})
}

func TestAllocOfNoBytes(t *testing.T) {
	none, err := Alloc[int](new(Arena), 0)
	assert.NoError(t, err)
	assert.Empty(t, none)
	empty, err := Alloc[struct{}](new(Arena), math.MaxInt)
	assert.NoError(t, err)
	assert.True(t, len(empty) == math.MaxInt) //nolint:testifylint // a failure would print the slice
}

func TestAllocRefusesABadLength(t *testing.T) {
	_, err := Alloc[struct{}](new(Arena), -1)
	assert.ErrorContains(t, err, "must not be negative")
	_, err = Alloc[[64]byte](new(Arena), math.MaxInt/4)
	assert.ErrorContains(t, err, "more memory than this machine has")
	_, err = sizeOf(1<<20, 8, 4<<20)
	assert.EqualError(t, err, "1048576 elements take 8 MiB, which is more memory than this machine has")
}

func TestWhatIsStoredSurvivesCollections(t *testing.T) {
	type node struct{ values [1]*[4]int }
	plain, err := Alloc[int](new(Arena), 1000)
	require.NoError(t, err)
	nodes, err := Alloc[node](new(Arena), len(plain))
	require.NoError(t, err)
	for i := range plain {
		plain[i] = i
		nodes[i].values[0] = &[4]int{i}
	}
	for range 3 {
		runtime.GC()
		reused := make([]*[4]int, 10*len(plain))
		for i := range reused {
			reused[i] = &[4]int{-1}
		}
	}
	for i := range plain {
		require.Equal(t, i, plain[i])
		require.Equal(t, i, nodes[i].values[0][0])
	}
}

func TestHasPointers(t *testing.T) {
	assert.False(t, hasPointers(reflect.TypeFor[struct {
		A [2]complex64
		B [0]*int
		C uintptr
	}]()))
	for _, v := range []any{"", []int{}, map[int]int{}, t.Name, make(chan int), [1]error{}, unsafe.Pointer(nil)} {
		assert.True(t, hasPointers(reflect.TypeOf(v)), "%T", v)
	}
}

func TestAddedCountsWhatIsNew(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	spans := func(bits uint64) (list []span) {
		for i := uint64(0); i < 64; i++ {
			start := i
			for i < 64 && bits>>i&1 == 1 {
				i++
			}
			if i > start {
				list = append(list, span{start, i})
			}
		}
		return list
	}
	for range 1000 {
		before := rng.Uint64() | rng.Uint64()
		after := rng.Uint64() | rng.Uint64()
		var want uint64
		for i := range 64 {
			want += (after &^ before) >> i & 1
		}
		require.Equal(t, want, added(spans(before), spans(after)))
	}
}

func TestTheCollectorExcusesOnlyWhenItRan(t *testing.T) {
	earlier := heapState{allocated: 100, scannable: 1000, cycles: 3, pauses: 6}
	assert.EqualValues(t, 20, heapState{allocated: 120, scannable: 1000, cycles: 3, pauses: 6}.excuses(earlier))
	assert.EqualValues(t, 1020, heapState{allocated: 120, scannable: 900, cycles: 3, pauses: 7}.excuses(earlier))
}
