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
	// Lean is 1 or -1 if outliers widen the interval upwards or downwards, and else 0.
	// Noise is then that in their direction, and Away that in the other.
	Lean float64
	Away Noise
	// Stalled says that they are stalls of one side, and count in full.
	Stalled bool
}

const (
	// An outlier lies farScatter deviations from the median, which normal noise all
	// but never does, and at least leastStall, below which a rare one adds too little to matter.
	farScatter = 5
	leastStall = 0.05
	// dominance is how many times as much time as the other's outliers a side's must add
	// up to, to be its own. Interruptions hit both sides from one distribution.
	dominance = 3
	// disturbance is how many times its distance an outlier's partner must have slowed,
	// for the machine to be blamed. The machine's speed drifts by less than twice a stall.
	disturbance = 2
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
	found := outliers(clusters, center, far)
	var old, now float64
	if !erratic {
		old, now = lostTime(found)
	}
	sign := mostlyAt(found)
	if max(old, now) > dominance*min(old, now) {
		sign = math.Copysign(1, now-old)
	}
	if sign == 0 {
		return trimmed(logs, (now-old)/float64(len(all)))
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
	c := Change{Shift: sign * math.Log(mean), Lean: sign, Stalled: true}
	if noise == nil {
		return c
	}
	added := sign * (c.Shift - typical)
	// Towards the stalls, the interval also holds the typical cost's, in case they were chance.
	c.Noise = func(d float64) float64 { return max(noise(d*mean), beyond(typicalNoise, d+added)) }
	// Stalls only add, so the typical cost bounds the mean from the other side.
	// The mean's own bound is taken if it is better, which is a second try and counts double.
	c.Away = func(d float64) float64 { return min(2*noise(d*mean), beyond(typicalNoise, d-added)) }
	return c
}

// trimmed is TrimmedMean, with an interval that reaches at least as far as what the
// outliers of both sides add to the mean, net.
func trimmed(logs [][]float64, net float64) Change {
	shift, noise := TrimmedMean(logs)
	if net == 0 || noise == nil {
		return Change{Shift: shift, Noise: noise}
	}
	widened := func(d float64) float64 {
		if d < math.Abs(net) {
			return noise(0)
		}
		return noise(d)
	}
	return Change{Shift: shift, Noise: widened, Lean: math.Copysign(1, net), Away: noise}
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
			here = append(here, outlier{distance, partnerSlowed >= disturbance*math.Abs(distance)})
			signs += math.Copysign(1, distance)
		}
		wholeCluster := len(clusters) > 1 && len(cluster) >= leastLayout && math.Abs(signs) == float64(len(cluster))
		if !wholeCluster {
			found = append(found, here...)
		}
	}
	return found
}

// lostTime adds up each side's outliers that are not the machine's, in usual launches.
func lostTime(all []outlier) (old, now float64) {
	for _, o := range all {
		switch {
		case o.shared:
		case o.distance > 0:
			now += math.Expm1(o.distance)
		default:
			old += math.Expm1(-o.distance)
		}
	}
	return old, now
}

// mostlyAt returns 1 or -1 if the outliers at that end are too many for chance, and else 0.
func mostlyAt(all []outlier) float64 {
	var excess float64
	for _, o := range all {
		excess += math.Copysign(1, o.distance)
	}
	if math.Abs(excess) <= unlikelyExcess*math.Sqrt(float64(len(all))) {
		return 0
	}
	return math.Copysign(1, excess)
}
