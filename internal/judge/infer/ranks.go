// Package infer holds the statistics behind verdicts: intervals on ratios,
// tests between runs, and corrections for asking many questions at once.
package infer

import (
	"math"
	"sync"

	"github.com/aclements/go-moremath/stats"
)

// RatioInterval returns the factors by which base could be multiplied without a
// Mann–Whitney test telling it from changed. Both must be sorted. The interval
// assumes nothing about the distribution but that the two differ by a factor.
// ok is false if a value is not positive, or there are too few for the
// confidence.
func RatioInterval(base, changed []float64, confidence float64) (low, high float64, ok bool) {
	if len(base) == 0 || len(changed) == 0 || base[0] <= 0 || changed[0] <= 0 {
		return 0, 0, false
	}
	k := criticalRank(len(base), len(changed), confidence)
	if k == 0 {
		return 0, 0, false
	}
	return nthRatio(base, changed, k), nthRatio(base, changed, len(base)*len(changed)+1-k), true
}

type rankQuestion struct {
	n, m       int
	confidence float64
}

var criticalRanks sync.Map // rankQuestion to int

// criticalRank returns how many values of U, from 0 up, fit in one tail.
func criticalRank(n, m int, confidence float64) int {
	question := rankQuestion{n, m, confidence}
	if k, ok := criticalRanks.Load(question); ok {
		return k.(int)
	}
	const exactUpTo = 400 // pairs
	var dist interface{ CDF(float64) float64 } = stats.UDist{N1: n, N2: m}
	if pairs := float64(n) * float64(m); pairs > exactUpTo {
		dist = stats.NormalDist{Mu: pairs/2 - 0.5, Sigma: math.Sqrt(pairs * float64(n+m+1) / 12)}
	}
	low, high := 0, n*m/2
	for low < high {
		if mid := (low + high) / 2; dist.CDF(float64(mid)) <= (1-confidence)/2 {
			low = mid + 1
		} else {
			high = mid
		}
	}
	criticalRanks.Store(question, low)
	return low
}

// nthRatio returns the kth smallest, from 1, of all ratios y/x, without
// listing them.
func nthRatio(xs, ys []float64, k int) float64 {
	low, high := ys[0]/xs[len(xs)-1], ys[len(ys)-1]/xs[0]
	for low < high {
		pivot := math.Sqrt(low) * math.Sqrt(high)
		if !(pivot >= low && pivot < high) {
			pivot = low
		}
		// Count the ratios up to the pivot, and find its neighbours among them.
		count, below, above, j := 0, low, high, 0
		for _, x := range xs {
			for j < len(ys) && ys[j]/x <= pivot {
				j++
			}
			if count += j; j > 0 {
				below = max(below, ys[j-1]/x)
			}
			if j < len(ys) {
				above = min(above, ys[j]/x)
			}
		}
		if count >= k {
			high = below
		} else {
			low = above
		}
	}
	return low
}
