// Package stat summarises samples of any numeric type, with TPBench's
// definitions.
//
// A quantile is always one of the samples, never a blend of two, so a reported
// latency is one that happened:
//
//	qs := stat.Quantiles(times, 0.5, 0.99)
//
// No function modifies its input, and none answers 0 for want of an answer. A
// NaN among the samples makes the result NaN. With no samples, [Quantile] and
// [Mean] return NaN; [Min] and [Max], whose type may have no NaN, panic.
package stat

import (
	"math"
	"slices"
)

// Number is any integer or floating-point type, such as [time.Duration].
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 |
		~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr |
		~float32 | ~float64
}

// Quantile returns the q-quantile of xs: of its n values in ascending order,
// the one at index min(floor(q*n), n-1). So the median of an even count is the
// upper of the two middle values. The result is NaN if xs is empty or holds a
// NaN, or if q is not in [0, 1].
func Quantile[T Number](xs []T, q float64) float64 {
	return Quantiles(xs, q)[0]
}

// Quantiles returns the [Quantile] of xs for each of qs, sorting only once.
func Quantiles[T Number](xs []T, qs ...float64) []float64 {
	sorted := slices.Clone(xs)
	slices.Sort(sorted) // NaNs come first
	n := len(sorted)
	defined := n > 0 && !math.IsNaN(float64(sorted[0]))
	out := make([]float64, len(qs))
	for i, q := range qs {
		out[i] = math.NaN()
		if defined && q >= 0 && q <= 1 {
			out[i] = float64(sorted[min(int(q*float64(n)), n-1)])
		}
	}
	return out
}

// Mean returns the arithmetic mean of xs, or NaN if xs is empty. It adds in
// float64 from left to right, so integers do not wrap around.
func Mean[T Number](xs []T) float64 {
	n := float64(len(xs))
	sum := 0.0
	for _, x := range xs {
		sum += float64(x)
	}
	if !math.IsInf(sum, 0) {
		return sum / n
	}
	// The sum may have overflowed where the mean does not.
	mean := 0.0
	for _, x := range xs {
		mean += float64(x) / n
	}
	return mean
}

// Min returns the least of xs in its own type, so it is exact for 64-bit
// integers. It panics if xs is empty.
func Min[T Number](xs []T) T {
	return slices.Min(xs)
}

// Max returns the greatest of xs in its own type, so it is exact for 64-bit
// integers. It panics if xs is empty.
func Max[T Number](xs []T) T {
	return slices.Max(xs)
}
