package infer

import (
	"math"
	"slices"
)

// ShortestSeries is the fewest values in which a change can be found: three on each level.
const ShortestSeries = 6

// ChangePoints returns the indexes at which a series moves to another level and
// stays there.
//
// It fits the series with steps. A value costs its squared distance from its
// level, in units of the noise, but no more than an outlier does (Fearnhead and
// Rigaill), and each step costs a penalty. So a new level must hold for three
// values at least.
func ChangePoints(series []float64) []int {
	const (
		outlier    = 2.5 * 2.5
		leastNoise = 0.002 // as a share, so that no step is found in the last digit
	)
	n := len(series)
	if n < ShortestSeries {
		return nil
	}
	xs := relative(series)
	noise := max(stepNoise(xs), leastNoise)
	var levels []float64
	for i := range xs {
		xs[i] /= noise
		levels = append(levels, math.Round(4*xs[i])/4)
	}
	slices.Sort(levels)
	levels = slices.Compact(levels)
	// The noise of a short series is poorly known, so its steps cost more.
	penalty := max(3*math.Log(float64(n)), 2*outlier) + 2 + 24/float64(n)

	// cost and since describe the best fit so far that ends on each level, and
	// start[i] is where the last step of the best fit of i values is.
	cost := make([]float64, len(levels))
	since := make([]int, len(levels))
	start := make([]int, n+1)
	best := 0.0
	for i, x := range xs {
		before := best
		best = math.Inf(1)
		for l, level := range levels {
			if before+penalty < cost[l] {
				cost[l] = before + penalty
				since[l] = i
			}
			if cost[l] += min((x-level)*(x-level), outlier); cost[l] < best {
				best = cost[l]
				start[i+1] = since[l]
			}
		}
	}
	var points []int
	for at := start[n]; at > 0; at = start[at] {
		points = append(points, at)
	}
	slices.Reverse(points)
	return points
}

// relative returns values on a scale where a difference is a share: logarithms,
// unless some have none.
func relative(series []float64) []float64 {
	least := slices.Min(series)
	size := max(-slices.Min(series), slices.Max(series), math.SmallestNonzeroFloat64)
	xs := make([]float64, len(series))
	for i, v := range series {
		xs[i] = v / size
		if least > 0 {
			xs[i] = math.Log(v)
		}
	}
	return xs
}

// stepNoise estimates a deviation from the differences between near neighbours,
// of which steps and outliers spoil only a few.
func stepNoise(xs []float64) float64 {
	const medianGap = 0.9539 // between two values, in deviations
	var gaps []float64
	for lag := 1; lag <= min(1+len(xs)/8, 3); lag++ {
		for i := lag; i < len(xs); i++ {
			gaps = append(gaps, math.Abs(xs[i]-xs[i-lag]))
		}
	}
	return Median(gaps) / medianGap
}
