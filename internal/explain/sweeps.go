package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Point is a benchmark that may be one of a sweep, with the time of an operation on each side.
type Point struct {
	// Name is as b.Name has it.
	Name    string
	Seconds [2]float64
}

type sweepPoint struct {
	index int
	size  float64
	Point
}

// SweepShifts returns, by the index of its largest point, a shift for each sweep of sizes that
// grows more steeply than it did.
func SweepShifts(points []Point) map[int]result.Shift {
	sweeps := map[string][]sweepPoint{}
	for i, p := range points {
		function, rest, _ := strings.Cut(p.Name, "/")
		pattern, numbers := text.Numbers(rest)
		for n, size := range numbers {
			if size > 0 && min(p.Seconds[0], p.Seconds[1]) > 0 {
				key := fmt.Sprint(function, pattern, numbers[:n], numbers[n+1:])
				sweeps[key] = append(sweeps[key], sweepPoint{i, size, p})
			}
		}
	}
	shifts := map[int]result.Shift{}
	for _, sweep := range sweeps {
		slices.SortFunc(sweep, func(a, b sweepPoint) int { return cmp.Compare(a.size, b.size) })
		if orders, steeper := steepens(sweep); steeper {
			shifts[sweep[len(sweep)-1].index] = result.Shift{Metric: result.UnitGrowthOrder, Values: orders, Text: fmt.Sprintf(
				"ends a sweep whose time now grows as about n^%.1f, and grew as about n^%.1f, so larger inputs will be slower",
				orders[result.New], orders[result.Old])}
		}
	}
	return shifts
}

// steepens returns the order of growth on each side, and reports whether it rose.
func steepens(sweep []sweepPoint) (orders [2]float64, steeper bool) {
	const (
		// Three sizes over a factor of four show a trend, and two could be a step at a cache's size.
		fewest, leastRange = 3, 4
		// A logarithm adds less than leastRise. Taking out a fixed cost steepens a sweep too, but not past n.
		leastRise, beyondLinear = 0.35, 1.35
	)
	if len(sweep) < fewest || sweep[len(sweep)-1].size < leastRange*sweep[0].size {
		return orders, false
	}
	sweep = sweep[len(sweep)-fewest:]
	ratio := func(p sweepPoint) float64 { return p.Seconds[result.New] / p.Seconds[result.Old] }
	first, last := sweep[0], sweep[fewest-1]
	for side := range orders {
		orders[side] = math.Log(last.Seconds[side]/first.Seconds[side]) / math.Log(last.size/first.size)
	}
	rises := ratio(first) < ratio(sweep[1]) && ratio(sweep[1]) < ratio(last)
	return orders, rises && orders[1]-orders[0] >= leastRise && (orders[result.New] >= beyondLinear || ratio(last) > 1)
}
