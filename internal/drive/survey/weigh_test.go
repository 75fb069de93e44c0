package survey

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

// launches returns some in which the old side has 100.
func launches(unit string, now ...float64) []result.Launch {
	old := make([]float64, len(now))
	for i := range old {
		old[i] = 100
	}
	return madeup.Trial("B", unit, old, now).Launches
}

func TestWeighing(t *testing.T) {
	for name, c := range map[string]struct {
		short   float64
		long    []float64
		want    Agreement
		serious bool
	}{
		"no reference":           {100, nil, Unchecked, false},
		"near":                   {100, []float64{104}, Agrees, false},
		"near for a large one":   {400, []float64{450}, Agrees, false},
		"far once":               {100, []float64{115}, Doubts, false},
		"a gain beside a pass":   {100, []float64{85}, Agrees, false},
		"a gain beside a loss":   {105, []float64{85}, Doubts, false},
		"very far once":          {100, []float64{580}, Doubts, true},
		"one stall":              {100, []float64{150, 101, 99}, Agrees, false},
		"a busy machine":         {100, []float64{130, 75, 120}, Agrees, false},
		"too few to overrule":    {100, []float64{115, 116, 114}, Doubts, true},
		"a hidden cost":          {100, []float64{115, 116, 114, 117}, Overrules, false},
		"a speed-up that failed": {711, []float64{47, 50, 44, 48}, Overrules, false},
	} {
		short := launches(result.UnitTime, c.short, c.short, c.short, c.short)
		w := Weigh(short, launches(result.UnitTime, c.long...))
		assert.Equal(t, c.want, w.Agreement, name)
		assert.Equal(t, c.serious, w.Serious, name)
	}
}

func TestALongLaunchIsSetAgainstTheShortOnes(t *testing.T) {
	steady, lucky := []float64{100, 101, 99, 100, 101, 99}, []float64{70, 130, 70, 130, 100, 100}
	for name, c := range map[string]struct {
		short  []float64
		layout int
		long   float64
		want   Miss
	}{
		"near":                         {steady, 0, 101, NoMiss},
		"a hint":                       {steady, 0, 102, SlightMiss},
		"half of a growing cost":       {steady, 0, 105, ClearMiss},
		"a smaller gain":               {[]float64{50, 51, 49, 50}, 0, 70, NoMiss},
		"a cost in a lucky layout":     {lucky, 0, 88, ClearMiss},
		"no cost in an unlucky layout": {lucky, 1, 132, NoMiss},
	} {
		long := launches(result.UnitTime, c.long)[0]
		long.Layout = c.layout
		assert.Equal(t, c.want, Missed(launches(result.UnitTime, c.short...), long), name)
	}
}

func TestBytesAreWeighedToo(t *testing.T) {
	w := Weigh(launches(result.UnitBytes, 160, 160, 160, 160), launches(result.UnitBytes, 101, 101, 102, 101))
	assert.Equal(t, Overrules, w.Agreement)
	assert.Equal(t, result.UnitBytes, w.Unit)
	assert.True(t, w.Acquits())
	assert.False(t, w.Accuses())
}

func TestTheNearestSiblingsRunWithinTheirAllowance(t *testing.T) {
	sibling := func(name string, cost time.Duration) Sibling { return Sibling{name, name, cost} }
	s := NewSiblings([]Sibling{
		sibling("BenchmarkFar", 60*time.Millisecond),
		sibling("BenchmarkNear", 60*time.Millisecond),
		sibling("BenchmarkSlow", time.Minute),
		sibling("BenchmarkSet/Put", time.Second),
		sibling("BenchmarkSet/Get", 0),
		sibling("BenchmarkLater", 0),
	}, "", true)
	assert.Equal(t, []string{"BenchmarkSet/Put", "BenchmarkNear"}, s.before("BenchmarkSet/Get").Siblings)

	assert.True(t, s.drop("BenchmarkNear/crashes"))
	assert.False(t, s.drop("BenchmarkNear"), "or a reference would start again for ever")
	assert.Equal(t, []string{"BenchmarkSet/Put", "BenchmarkFar"}, s.before("BenchmarkSet/Get").Siblings)
}

func TestASetUpSpreadOverFewerOperationsDisputesNothing(t *testing.T) {
	for bytes, want := range map[float64]Agreement{125: Agrees, 200: Overrules} {
		long := launches(result.UnitBytes, bytes, bytes+1, bytes, bytes-1)
		for _, l := range long {
			l.Results[result.Old].Iters = 1000
			l.Results[result.New].Iters = 800
		}
		assert.Equal(t, want, Weigh(launches(result.UnitBytes, 100, 100, 100, 100), long).Agreement)
	}
}
