package explain

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/result"
)

const before = `package p
func Top() {
	left()
	right()
}
func left() {
	a()
}
func right() {
	b()
}`

// A made is a side whose package has one file.
type made struct {
	source string
	// nanoseconds are by stack: the texts of its lines, the innermost first.
	nanoseconds map[string]float64
}

// evidence samples a side 300 times.
func (m made) evidence(random *rand.Rand) Evidence {
	e := Evidence{Program: Program{
		Packages: []*Package{{ImportPath: "m/p", Dir: "/m/p", Files: []string{"p.go"}, Own: true}},
		Read:     func(string) ([]byte, error) { return []byte(m.source), nil },
	}}
	var stacks []examine.Stack
	var bounds []float64
	for _, lines := range sortedKeys(m.nanoseconds) {
		var s examine.Stack
		for text := range strings.FieldsSeq(lines) {
			line := 1 + strings.Count(m.source[:strings.Index(m.source, "\t"+text)+1], "\n")
			s.Callers = append(s.Callers, examine.Caller{File: "/m/p/p.go", Line: line})
		}
		e.Seconds += m.nanoseconds[lines] / 1e9
		stacks = append(stacks, s)
		bounds = append(bounds, e.Seconds)
	}
	for range 300 {
		i, _ := slices.BinarySearch(bounds, e.Seconds*random.Float64())
		stacks[i].Count++
	}
	stacks = slices.DeleteFunc(stacks, func(s examine.Stack) bool { return s.Count == 0 })
	e.Timed = []*examine.Examination{{Ops: 1, Wall: time.Second, CPU: time.Second, Running: stacks}}
	return e
}

func sortedKeys(m map[string]float64) []string { return slices.Sorted(maps.Keys(m)) }

func caseOf(seed uint64, old, now made) *Case {
	random := rand.New(rand.NewPCG(seed, 1))
	return NewCase([2]Evidence{old.evidence(random), now.evidence(random)})
}

var even = made{before, map[string]float64{"a() left()": 50, "b() right()": 50}}

func TestNewWorkIsChargedToItsLineWhereverTheLinesMove(t *testing.T) {
	source := strings.NewReplacer("package p", "package p\n\n// moved", "\tb()", "\tc()\n\tb()").Replace(before)
	for seed := range uint64(50) {
		now := made{source, map[string]float64{"a() left()": 50, "b() right()": 50, "c() right()": 60}}
		causes := caseOf(seed, even, now).Explain(result.Time).Causes
		require.Len(t, causes, 1)
		assert.Equal(t, "p.right", causes[0].Function)
		assert.Equal(t, 12, causes[0].Line)
		assert.Contains(t, causes[0].Text, "mostly at `c()`")
	}
}

func TestChanceDoesNotMoveTheBlameToAnOldLineOrItsCallee(t *testing.T) {
	now := made{
		strings.Replace(before, "\tleft()", "\tcheck()\n\tleft()", 1),
		map[string]float64{"a() left()": 50, "b() right()": 50, "check()": 7},
	}
	named, misled := 0, 0
	for seed := range uint64(200) {
		for _, cause := range caseOf(seed, even, now).Explain(result.Time).Causes {
			if strings.Contains(cause.Text, "mostly at `check()`") {
				named++
			}
			if cause.Line != 3 || strings.Contains(cause.Text, "left") || strings.Contains(cause.Text, "right") {
				misled++
			}
		}
	}
	assert.GreaterOrEqual(t, named, 150)
	assert.LessOrEqual(t, misled, 2)
}

func TestAnEvenSlowdownBlamesNoFunction(t *testing.T) {
	blamed := 0
	for seed := range uint64(200) {
		now := made{strings.Replace(before, "\tb()", "\tb()\n\tnothing()", 1), map[string]float64{"a() left()": 60, "b() right()": 60}}
		blamed += len(caseOf(seed, even, now).Explain(result.Time).Causes)
	}
	assert.LessOrEqual(t, blamed, 2)
}

func TestCostThatMovedIsNoGrowth(t *testing.T) {
	extracted := strings.Replace(before, "\tb()\n}", "\thelper()\n}\nfunc helper() {\n\tb()\n}", 1)
	extracted = strings.Replace(extracted, "\ta()", "\ta()\n\tc()", 1)
	handedOver := strings.NewReplacer("\ta()\n", "", "\tb()", "\tb()\n\ta()").Replace(before)
	for seed := range uint64(50) {
		now := made{extracted, map[string]float64{"a() left()": 50, "c() left()": 60, "b() helper() right()": 50}}
		causes := caseOf(seed, even, now).Explain(result.Time).Causes
		require.Len(t, causes, 1)
		assert.Equal(t, "p.left", causes[0].Function)

		now = made{handedOver, map[string]float64{"a() right()": 55, "b() right()": 50}}
		for _, cause := range caseOf(seed, even, now).Explain(result.Time).Causes {
			assert.NotEqual(t, "p.right", cause.Function)
		}
	}
}

func TestWorkThatIsNoLongerRunIsAShiftUnlessItWasReplaced(t *testing.T) {
	old := made{before, map[string]float64{"a() left()": 95, "right()": 5}}
	guarded := made{strings.Replace(before, "\tleft()", "\tif ok {\n\tleft()\n\t}", 1), map[string]float64{"right()": 5}}
	shifts := caseOf(1, old, guarded).Shifts()
	require.Len(t, shifts, 1)
	assert.Contains(t, shifts[0].Text, "no longer runs p.left")

	replaced := made{strings.Replace(before, "\tleft()", "\tquick()", 1), guarded.nanoseconds}
	assert.Empty(t, caseOf(1, old, replaced).Shifts())
}

func TestASweepIsWarnedOfOnlyIfItOutgrowsTheOld(t *testing.T) {
	shifts := func(old, now func(n float64) float64) map[int]result.Shift {
		var points []Point
		for _, name := range []string{"16", "64", "256", "1K"} {
			n := map[string]float64{"16": 16, "64": 64, "256": 256, "1K": 1000}[name]
			points = append(points, Point{"BenchmarkX/sha256/n=" + name, [2]float64{old(n), now(n)}})
		}
		return SweepShifts(points)
	}
	linear := func(n float64) float64 { return 2000 * n }
	found := shifts(linear, func(n float64) float64 { return n * n })
	require.Len(t, found, 1)
	assert.InDeltaSlice(t, []float64{1, 2}, []float64{found[3].Values[0], found[3].Values[1]}, 1e-9)
	assert.Empty(t, shifts(func(n float64) float64 { return 1e7 + 2000*n }, linear), "a fixed cost was taken out")
	assert.Empty(t, shifts(linear, func(n float64) float64 { return 4000 * n }))
}

func TestAnInitializationThatOnlyMovedIsNoShift(t *testing.T) {
	run := func(a, b string) []map[string]Initialization {
		return []map[string]Initialization{ReadInitializations(
			"noise\ninit m/a @0.1 ms, " + a + " ms clock, 2048 bytes, 3 allocs\ninit m/b @9 ms, " + b + " ms clock, 0 bytes, 0 allocs\n")}
	}
	assert.Empty(t, InitShifts([2][]map[string]Initialization{run("0.1", "30"), run("30", "0.1")}))
	shifts := InitShifts([2][]map[string]Initialization{run("0.1", "30"), run("30", "30")})
	require.Len(t, shifts, 1)
	assert.Contains(t, shifts[0].Text, "m/a went from 100 µs and 2 KiB to 30 ms and 2 KiB")
}
