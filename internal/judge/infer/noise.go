package infer

import (
	"math"
	"slices"

	"github.com/aclements/go-moremath/stats"

	"github.com/tpbench/tpbench/stat"
)

// A Noise is the symmetric distribution of a difference that chance alone
// makes. It returns the probability of one above d, for d from 0 up.
type Noise func(d float64) float64

// None is the noise of an exact measurement.
func None(d float64) float64 {
	if d == 0 {
		return 0.5
	}
	return 0
}

// Student returns the noise of an estimate whose standard error was itself
// estimated, with the given degrees of freedom.
func Student(stderr, freedom float64) Noise {
	if stderr == 0 {
		return None
	}
	return func(d float64) float64 {
		if math.IsInf(d, 1) {
			return 0
		}
		return stats.TDist{V: freedom}.CDF(-d / stderr)
	}
}

// P returns the two-sided p-value of a difference.
func (n Noise) P(d float64) float64 { return min(2*n(math.Abs(d)), 1) }

// Reach returns the half-width of an interval with the given confidence.
func (n Noise) Reach(confidence float64) float64 {
	const least, most = 1e-18, 1e18 // beyond any metric in its base unit
	tail := (1 - confidence) / 2
	if n(least) <= tail {
		return 0
	}
	if n(most) > tail {
		return math.Inf(1)
	}
	low := least
	high := most
	for high/low > 1.0001 {
		if mid := math.Sqrt(low * high); n(mid) > tail {
			low = mid
		} else {
			high = mid
		}
	}
	return high
}

// Median returns the middle value, or the mean of the middle two.
func Median(xs []float64) float64 {
	sorted := slices.Sorted(slices.Values(xs))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// SumOfSquares returns the sum of the squared distances from the mean.
func SumOfSquares(xs []float64) float64 {
	mean := stat.Mean(xs)
	sum := 0.0
	for _, x := range xs {
		sum += (x - mean) * (x - mean)
	}
	return sum
}

// MedianNoise returns the noise in the difference of the medians of two sorted
// samples of independent values, or nil if each has just one. It is Price and
// Bonett's estimate, which outliers do not move, with Student's tails.
// That estimate errs on the wide side, which twice the degrees of freedom offset.
func MedianNoise(a, b []float64) Noise {
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(a) < 2 {
		return nil
	}
	va := medianVariance(a)
	vb := va * float64(len(a)) // a single value is as noisy as those of the other side
	if len(b) > 1 {
		vb = medianVariance(b)
	}
	return Student(math.Sqrt(va+vb), float64(2*(len(a)+len(b)-2)))
}

// medianVariance estimates the variance of the median from two order statistics
// that lie about two of its standard errors either side.
func medianVariance(sorted []float64) float64 {
	n := len(sorted)
	rank := max(int(math.Round(float64(n+1)/2-math.Sqrt(float64(n)))), 1)
	z := -stats.StdNormal.InvCDF(stats.BinomialDist{N: n, P: 0.5}.CDF(float64(rank - 1)))
	deviation := (sorted[n-rank] - sorted[rank-1]) / (2 * z)
	return deviation * deviation
}
