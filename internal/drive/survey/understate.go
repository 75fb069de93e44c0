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

// Understate reports whether short launches miss a loss that a long one finds.
func Understate(short []result.Launch, long result.Launch) bool {
	if w := weighMetric(result.UnitBytes, short, []result.Launch{long}); w.Agreement == Doubts && w.Accuses() {
		return true
	}
	launches, witness := logRatios(result.UnitTime, short), logRatios(result.UnitTime, []result.Launch{long})
	if len(launches) == 0 || len(witness) == 0 {
		return false
	}
	found := infer.Median(launches)
	excess, margin := witness[0]-found, lockStepMargin+standardError(launches)
	// Launches that differ this much mostly do so by the luck of their layouts, which the long one shares.
	if alike := logRatios(result.UnitTime, inLayout(short, long.Layout)); alike != nil && deviation(launches) > leastMargin {
		excess = witness[0] - infer.Median(alike)
		margin = leastMargin
	}
	return excess > max(margin, sizeMargin*math.Abs(found)) && found+excess > 0
}

func inLayout(launches []result.Launch, layout int) []result.Launch {
	return slices.DeleteFunc(slices.Clone(launches), func(l result.Launch) bool { return l.Layout != layout })
}
