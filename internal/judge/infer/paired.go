package infer

import (
	"math"
	"slices"

	"github.com/tpbench/tpbench/stat"
)

// TrimmedMean returns the mean of some values less up to a fifth at each end, and
// its noise. The values come in clusters, such as the launches of one link
// layout, which may share their luck; only the clusters need be independent.
// The noise is nil if there is just one.
//
// It is Tukey and McLaughlin's interval, with the variance of the winsorised
// values taken between clusters.
func TrimmedMean(clusters [][]float64) (float64, Noise) {
	return meanWithout(clusters, max(len(slices.Concat(clusters...))-3, 0)/5)
}

// meanWithout is TrimmedMean less so many values at each end.
func meanWithout(clusters [][]float64, cut int) (float64, Noise) {
	all := slices.Concat(clusters...)
	slices.Sort(all)
	kept := all[cut : len(all)-cut]
	if len(clusters) < 2 {
		return stat.Mean(kept), nil
	}
	winsorise := func(x float64) float64 { return min(max(x, kept[0]), kept[len(kept)-1]) }
	mean := 0.0
	for _, x := range all {
		mean += winsorise(x) / float64(len(all))
	}
	squares := 0.0
	for _, cluster := range clusters {
		pull := 0.0
		for _, x := range cluster {
			pull += winsorise(x) - mean
		}
		squares += pull * pull
	}
	if kept[0] == kept[len(kept)-1] {
		squares = 0 // whatever rounding made of it
	}
	units := float64(min(len(clusters), len(kept)))
	// Trimming costs the clusters degrees of freedom too.
	freedom := min(units-1, float64((len(clusters)-1)*len(kept))/float64(len(all)))
	return stat.Mean(kept), Student(math.Sqrt(squares*units/(units-1))/float64(len(kept)), freedom)
}

// Scatter returns the standard deviation of most of some values, from their median
// distance to their median.
func Scatter(xs []float64) float64 {
	const normal = 1.4826 // a normal deviation, in such distances
	centre := Median(xs)
	distances := make([]float64, len(xs))
	for i, x := range xs {
		distances[i] = math.Abs(x - centre)
	}
	return normal * Median(distances)
}
