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
	all := slices.Concat(clusters...)
	slices.Sort(all)
	cut := max(len(all)-3, 0) / 5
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
	freedom := float64(min(len(clusters), len(kept)) - 1)
	return stat.Mean(kept), Student(math.Sqrt(squares*(freedom+1)/freedom)/float64(len(kept)), freedom)
}

// Steadied is like TrimmedMean, for changes in a mean that each come with the
// change in the median of the same measurement.
//
// Interruptions make a mean noisy and leave the median alone, but a rare slow
// operation shows in the mean only. So the means decide, unless the medians have
// moved and the means agree with them. Then the estimate is the medians', and
// its noise a mixture that keeps a share for the means being right after all.
func Steadied(means, medians [][]float64) (float64, Noise) {
	const doubt, disagreement = 0.2, 0.05
	mean, meanNoise := TrimmedMean(means)
	if meanNoise == nil || medians == nil {
		return mean, meanNoise
	}
	excess := make([][]float64, len(means))
	for i := range means {
		for j := range means[i] {
			excess[i] = append(excess[i], means[i][j]-medians[i][j])
		}
	}
	if apart, noise := TrimmedMean(excess); noise.P(apart) < disagreement {
		return mean, meanNoise
	}
	median, medianNoise := TrimmedMean(medians)
	gap := math.Abs(mean - median)
	var mixture Noise = func(d float64) float64 {
		beyond := meanNoise(math.Abs(d - gap))
		if d < gap {
			beyond = 1 - beyond
		}
		return min((1-doubt)*medianNoise(d)+doubt*beyond, 0.5)
	}
	if mixture.P(median) < meanNoise.P(mean) {
		return median, mixture
	}
	return mean, meanNoise
}
