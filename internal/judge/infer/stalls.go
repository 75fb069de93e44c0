package infer

import (
	"math"
	"slices"
)

// A Pair is the logarithms of what each side cost in one launch.
type Pair struct{ Old, New float64 }

func (p Pair) change() float64 { return p.New - p.Old }

// A Change is an estimate of the logarithm of a ratio.
type Change struct {
	Shift float64
	// Noise is nil if there is just one cluster.
	Noise Noise
	// Stall is 1 if the new side had stalls of its own, -1 if the old side had, and else 0.
	// Noise is then that towards them, and Away that in the other direction.
	Stall float64
	Away  Noise
}

const (
	// An outlier lies farScatter deviations from the median, which normal noise all
	// but never does, and at least leastStall, below which a rare one adds too little to matter.
	farScatter = 5
	leastStall = 0.05
	// dominance is how many times as large as any of the other side a lone stall must be.
	// Interruptions differ in length, but hit both sides from one distribution.
	dominance = 2
	// unlikelyExcess is in deviations of a sign test. Four outliers on one side just pass it.
	unlikelyExcess = 1.9
	// leastLayout is how many launches of a layout must all be outliers to be its luck.
	// Two stalls meet in one layout too often by chance.
	leastLayout = 3
)

// PairedChange estimates the change in a cost from launches in clusters, as TrimmedMean does.
//
// Trimming is meant for interruptions, which hit both sides alike. Outliers that are one
// side's are stalls of its own, too rare to be in every launch. Then nothing is trimmed, and
// that side's mean counts, not its typical cost. One stall is enough, unless the cost is
// erratic, as a quantile is.
func PairedChange(clusters [][]Pair, erratic bool) Change {
	logs := each(clusters, Pair.change)
	all := slices.Concat(logs...)
	center := Median(all)
	far := max(farScatter*Scatter(all), leastStall)
	sign := stalledSide(outliers(clusters, center, far), erratic)
	if sign == 0 {
		shift, noise := TrimmedMean(logs)
		return Change{Shift: shift, Noise: noise}
	}
	// The typical cost is that with each stall cut down to the slowest launch that has none.
	slowest := sign * center
	for _, x := range all {
		if sign*(x-center) <= far {
			slowest = max(slowest, sign*x)
		}
	}
	withoutStalls := each(clusters, func(p Pair) float64 { return sign * min(sign*p.change(), slowest) })
	typical, typicalNoise := TrimmedMean(withoutStalls)
	mean, noise := meanWithout(each(clusters, func(p Pair) float64 { return math.Exp(sign * p.change()) }), 0)
	c := Change{Shift: sign * math.Log(mean), Stall: sign}
	if noise == nil {
		return c
	}
	added := sign * (c.Shift - typical)
	// Towards the stalls, the interval also holds the typical cost's, in case they were chance.
	c.Noise = func(d float64) float64 { return max(noise(d*mean), beyond(typicalNoise, d+added)) }
	// Stalls only add, so the typical cost bounds the mean from the other side.
	c.Away = func(d float64) float64 { return min(noise(d*mean), beyond(typicalNoise, d-added)) }
	return c
}

// beyond is a noise's tail for any distance, and no more than a half.
func beyond(n Noise, d float64) float64 { return n(max(d, 0)) }

func each(clusters [][]Pair, f func(Pair) float64) [][]float64 {
	values := make([][]float64, len(clusters))
	for i, cluster := range clusters {
		for _, p := range cluster {
			values[i] = append(values[i], f(p))
		}
	}
	return values
}

// An outlier is a launch whose change lies far from the others'.
type outlier struct {
	// distance is from the median, and positive if the new side was the slow one.
	distance float64
	// shared says that the partner too was slower than usual, and by far more than that.
	// So the machine was disturbed, and the turns did not quite even it out.
	shared bool
}

// outliers returns those that are not the luck of a whole cluster, which we drew ourselves.
func outliers(clusters [][]Pair, center, far float64) (found []outlier) {
	median := func(f func(Pair) float64) float64 { return Median(slices.Concat(each(clusters, f)...)) }
	usual := Pair{median(func(p Pair) float64 { return p.Old }), median(func(p Pair) float64 { return p.New })}
	for _, cluster := range clusters {
		var here []outlier
		var signs float64
		for _, p := range cluster {
			distance := p.change() - center
			if math.Abs(distance) <= far {
				continue
			}
			partnerSlowed := p.Old - usual.Old
			if distance < 0 {
				partnerSlowed = p.New - usual.New
			}
			here = append(here, outlier{distance, partnerSlowed >= dominance*math.Abs(distance)})
			signs += math.Copysign(1, distance)
		}
		wholeCluster := len(clusters) > 1 && len(cluster) >= leastLayout && math.Abs(signs) == float64(len(cluster))
		if !wholeCluster {
			found = append(found, here...)
		}
	}
	return found
}

// stalledSide returns 1 or -1 if the outliers at that end are too many or too large for chance.
func stalledSide(all []outlier, erratic bool) float64 {
	var excess float64
	for _, o := range all {
		excess += math.Copysign(1, o.distance)
	}
	if math.Abs(excess) > unlikelyExcess*math.Sqrt(float64(len(all))) {
		return math.Copysign(1, excess)
	}
	for _, o := range all {
		rivals := func(other outlier) bool { return -other.distance/o.distance >= 1.0/dominance }
		if !erratic && !o.shared && !slices.ContainsFunc(all, rivals) {
			return math.Copysign(1, o.distance)
		}
	}
	return 0
}
