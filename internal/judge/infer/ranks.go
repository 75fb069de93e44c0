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

// RankTest returns the two-sided p-value of Mann and Whitney's test on two sorted samples, by
// the normal approximation with corrections for ties and continuity. ok is false if all values
// are equal.
func RankTest(xs, ys []float64) (p float64, ok bool) {
	n, m := float64(len(xs)), float64(len(ys))
	var wins, ties float64
	for i, j := 0, 0; i < len(xs) || j < len(ys); {
		v := math.Inf(1)
		if i < len(xs) {
			v = xs[i]
		}
		if j < len(ys) && ys[j] < v {
			v = ys[j]
		}
		i0 := i
		j0 := j
		for i < len(xs) && xs[i] == v {
			i++
		}
		for j < len(ys) && ys[j] == v {
			j++
		}
		equal := float64(i - i0 + j - j0)
		wins += float64(i-i0) * float64(j0+j) / 2
		ties += equal*equal*equal - equal
	}
	deviation := math.Sqrt(n * m * (n + m + 1 - ties/((n+m)*(n+m-1))) / 12)
	if !(deviation > 0) {
		return 1, false
	}
	lead := wins - n*m/2
	below := stats.StdNormal.CDF(math.Copysign(max(math.Abs(lead)-0.5, 0), lead) / deviation)
	return 2 * min(below, 1-below), true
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
	low := 0
	high := n * m / 2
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
	low := ys[0] / xs[len(xs)-1]
	high := ys[len(ys)-1] / xs[0]
	// The first pivots are where the ratios that an interval needs most likely lie.
	middle := xs[len(xs)/2]
	guesses := []float64{ys[len(ys)/2] / middle, ys[len(ys)*3/8] / middle, ys[len(ys)*5/8] / middle}
	for low < high {
		pivot := math.Sqrt(low) * math.Sqrt(high)
		for ; len(guesses) > 0; guesses = guesses[1:] {
			if low < guesses[0] && guesses[0] < high {
				pivot = guesses[0]
				break
			}
		}
		if !(pivot >= low && pivot < high) {
			pivot = low
		}
		// Count the ratios up to the pivot, and find its neighbours among them.
		count := 0
		below := low
		above := high
		j := 0
		for _, x := range xs {
			for j < len(ys) && ys[j]/x <= pivot {
				j++
			}
			count += j
			if j > 0 && ys[j-1]/x > below {
				below = ys[j-1] / x
			}
			if j < len(ys) && ys[j]/x < above {
				above = ys[j] / x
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
