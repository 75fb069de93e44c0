package series

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestKeepsEverythingThatFits(t *testing.T) {
	s := New(make([]float32, 4))
	for _, x := range []float32{3, 1, 4, 2} {
		s.Add(x)
	}
	assert.Equal(t, []float64{3, 1, 4, 2}, Join(&s))
	s.Reset()
	s.Add(9)
	assert.Equal(t, []float64{9}, Join(&s))
	assert.Equal(t, float32(9), s.Min)
}

func TestThinningKeepsOrderAndExtremes(t *testing.T) {
	s := New(make([]float32, 101))
	for i := range 10_000 {
		s.Add(float32(i))
	}
	got := Join(&s)
	assert.True(t, slices.IsSorted(got))
	assert.InDelta(t, 10_000/128, len(got), 1)
	assert.Equal(t, []float32{0, 9999}, []float32{s.Min, s.Max})
	assert.EqualValues(t, 10_000, s.Taken)
}

func TestThinningDoesNotFallInStepWithAStall(t *testing.T) {
	for _, period := range []int{2, 16, 50, 64} {
		s := New(make([]float32, 1<<14))
		for i := range 1 << 20 {
			s.Add(float32(min(i%period, 1)))
		}
		got := Join(&s)
		stalls := len(got) - len(slices.DeleteFunc(slices.Clone(got), func(x float64) bool { return x == 0 }))
		assert.InEpsilon(t, 1/float64(period), float64(stalls)/float64(len(got)), 0.2, "period %d", period)
	}
}

func TestJoinWeighsByObservations(t *testing.T) {
	busy := New(make([]float32, 64))
	idle := New(make([]float32, 64))
	for range 256 {
		busy.Add(1)
	}
	for range 64 {
		idle.Add(2)
	}
	assert.Equal(t, append(slices.Repeat([]float64{1}, 64), slices.Repeat([]float64{2}, 16)...), Join(&busy, &idle))
}

func TestAddDoesNotAllocate(t *testing.T) {
	s := New(make([]float32, 8))
	assert.Zero(t, testing.AllocsPerRun(1, func() {
		for range 1000 {
			s.Add(1)
		}
	}))
}
