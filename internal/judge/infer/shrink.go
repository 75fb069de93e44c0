package infer

import (
	"math"
	"slices"
)

// A Spread is how much the runs of one benchmark differ, as logarithms.
type Spread struct {
	// Variance is the sample variance, with Freedom degrees of freedom.
	Variance float64
	Freedom  int
	// Scale turns the deviation of one run into that of the difference in
	// question: √(1/k + 1/l) for the means of k runs and of l.
	Scale float64
}

// The deviations that are considered, from 0.001% to over 100%, in steps of 13%.
const (
	leastDeviation = 1e-5
	deviationStep  = 0.125
	deviations     = 96
)

// A belief gives each deviation a weight.
type belief [deviations]float64

func deviation(i int) float64 { return leastDeviation * math.Exp(deviationStep*float64(i)) }

// Shrink returns the noise of each benchmark of a suite, given the spreads of
// them all.
//
// Three runs say little about one benchmark's deviation, but a suite says much
// about which deviations occur on its machine. So each benchmark's is judged by
// its own runs, with a prior that the other benchmarks make up (empirical
// Bayes). The prior has no fixed shape, because real suites have many very
// quiet benchmarks and a fairly sharp upper end. It keeps a share for any
// deviation at all, so a benchmark that is alone gets Student's t.
func Shrink(spreads []Spread) []Noise {
	const rounds = 40 // of expectation and maximisation, which has no other end
	likelihoods := make([]belief, len(spreads))
	for i, s := range spreads {
		likelihoods[i] = s.likelihood()
	}
	beliefs := slices.Clone(likelihoods)
	for round := range rounds {
		var suite belief
		for i := range beliefs {
			for j, w := range &beliefs[i] {
				suite[j] += w
			}
		}
		for i := range beliefs {
			b := &beliefs[i]
			for j := range b {
				b[j] = max(suite[j]-b[j], 0) // the other benchmarks
			}
			if round == rounds-1 {
				// Few benchmarks agree on a prior more closely than they have cause to.
				b.blur(blurOfOne / math.Sqrt(float64(len(beliefs))))
			}
			for j := range b {
				b[j] = likelihoods[i][j] * (b[j] + openMind/deviations)
			}
			b.normalize()
		}
	}
	noises := make([]Noise, len(spreads))
	for i := range beliefs {
		noises[i] = beliefs[i].noise(spreads[i].Scale)
	}
	return noises
}

// openMind is the weight, in benchmarks, of the part of the prior that favours
// no deviation.
const openMind = 1.0

// blurOfOne is how uncertain the logarithm of a deviation is taken to be that
// one other benchmark suggests. It was chosen by simulation, so that suites of
// 5 to 30 benchmarks get intervals that cover.
const blurOfOne = 2.0

// blur spreads each weight over its neighbours, with the given deviation.
func (b *belief) blur(width float64) {
	steps := width / deviationStep
	var out belief
	for d := -int(4 * steps); d <= int(4*steps); d++ {
		w := math.Exp(-float64(d*d)/(2*steps*steps)) / max(steps*math.Sqrt(2*math.Pi), 1)
		for j := max(0, -d); j < min(deviations, deviations-d); j++ {
			out[j+d] += w * b[j]
		}
	}
	*b = out
}

// likelihood returns how well each deviation explains the spread.
func (s Spread) likelihood() belief {
	var b belief
	variance := min(max(s.Variance, deviation(0)*deviation(0)), deviation(deviations-1)*deviation(deviations-1))
	for j := range b {
		r := variance / (deviation(j) * deviation(j))
		b[j] = float64(s.Freedom) / 2 * (math.Log(r) - r)
	}
	best := slices.Max(b[:])
	for j := range b {
		b[j] = math.Exp(b[j] - best)
	}
	b.normalize()
	return b
}

func (b *belief) normalize() {
	sum := 0.0
	for _, w := range b {
		sum += w
	}
	for j := range b {
		b[j] /= sum
	}
}

// noise returns the mixture of the normal distributions that b weighs.
func (b *belief) noise(scale float64) Noise {
	const negligible = 1e-12 // far below any p-value that decides
	var weights, widths []float64
	for j, w := range b {
		if w > negligible {
			weights = append(weights, w)
			widths = append(widths, math.Sqrt2*scale*deviation(j))
		}
	}
	return func(d float64) float64 {
		tail := 0.0
		for j, w := range weights {
			tail += w * math.Erfc(d/widths[j]) / 2
		}
		return tail
	}
}
