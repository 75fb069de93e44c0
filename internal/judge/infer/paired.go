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
	units := float64(min(len(clusters), len(kept)))
	// Trimming costs the clusters degrees of freedom too.
	freedom := min(units-1, float64((len(clusters)-1)*len(kept))/float64(len(all)))
	return stat.Mean(kept), Student(math.Sqrt(squares*units/(units-1))/float64(len(kept)), freedom)
}

// Steadied is like TrimmedMean, for changes in a total that each come with a
// steadier change: that of the same measurement without its most disturbed parts.
//
// Interruptions make a total noisy, but a very rare slow operation shows only
// there. So the totals decide, unless the steady values have clearly moved and
// the totals do not contradict them.
func Steadied(totals, steady [][]float64) (float64, Noise) {
	const clearly, contradiction = 0.005, 0.02
	total, totalNoise := TrimmedMean(totals)
	if totalNoise == nil || steady == nil {
		return total, totalNoise
	}
	excess := make([][]float64, len(totals))
	for i := range totals {
		for j := range totals[i] {
			excess[i] = append(excess[i], totals[i][j]-steady[i][j])
		}
	}
	apart, apartNoise := TrimmedMean(excess)
	shift, noise := TrimmedMean(steady)
	if noise.P(shift) < min(clearly, totalNoise.P(total)) && apartNoise.P(apart) >= contradiction {
		return shift, noise
	}
	return total, totalNoise
}
