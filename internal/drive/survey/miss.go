package survey

import (
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

// lockStepMargin is how far a long launch must be from the short ones to be worth another. It has
// their precision, and sees only half of what a growing cost comes to under go test.
const lockStepMargin = leastMargin / 2

// A Miss is how much of a loss short launches miss, by the evidence of a long one.
type Miss uint8

// The misses.
const (
	NoMiss Miss = iota
	SlightMiss
	ClearMiss
)

// slightShare of the margin is about what a cost comes to that grows to 5% under go test.
const slightShare = 0.4

// Missed sets a long launch against short ones.
func Missed(short []result.Launch, long result.Launch) Miss {
	if w := weighMetric(result.UnitBytes, short, []result.Launch{long}); w.Agreement == Doubts && w.Accuses() {
		return ClearMiss
	}
	launches, witness := logRatios(result.UnitTime, short), logRatios(result.UnitTime, []result.Launch{long})
	if len(launches) == 0 || len(witness) == 0 {
		return NoMiss
	}
	found := infer.Median(launches)
	excess, margin := witness[0]-found, lockStepMargin+standardError(launches)
	// Launches that differ this much mostly do so by the luck of their layouts, which the long one shares.
	if alike := logRatios(result.UnitTime, inLayout(short, long.Layout)); alike != nil && deviation(launches) > leastMargin {
		excess = witness[0] - infer.Median(alike)
		margin = leastMargin
	}
	margin = max(margin, sizeMargin*math.Abs(found))
	switch {
	case found+excess <= 0, excess <= slightShare*margin:
		return NoMiss
	case excess <= margin:
		return SlightMiss
	}
	return ClearMiss
}

func inLayout(launches []result.Launch, layout int) []result.Launch {
	return slices.DeleteFunc(slices.Clone(launches), func(l result.Launch) bool { return l.Layout != layout })
}
