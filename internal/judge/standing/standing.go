// Package standing says which of some variants is the fastest, from the duels between them.
package standing

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// Confidence is the level of the intervals. It is above the usual, since several variants are
	// looked at, and again after each launch.
	Confidence = 0.99
	// Negligible is the share within which two variants tie, however sure the difference. A
	// function gains or loses so much by where it lies.
	Negligible = 0.005
)

// An Estimate is the logarithm of a ratio of times, with the half-width of its interval.
type Estimate struct{ Log, Reach float64 }

// Bounds returns the ratio and its interval.
func (e Estimate) Bounds() (ratio, low, high float64) {
	return math.Exp(e.Log), math.Exp(e.Log - e.Reach), math.Exp(e.Log + e.Reach)
}

// plus adds an independent estimate, times a sign.
func (e Estimate) plus(other Estimate, sign float64) Estimate {
	return Estimate{e.Log + sign*other.Log, math.Hypot(e.Reach, other.Reach)}
}

// Of estimates the second contender's time over the first's.
func Of(rounds []result.Round, confidence float64) Estimate {
	byLayout := map[int][]float64{}
	for _, r := range rounds {
		const least = 1e-3 // ns, so that an empty loop has a logarithm
		byLayout[r.Layout] = append(byLayout[r.Layout], math.Log(max(r.Nanoseconds[1], least)/max(r.Nanoseconds[0], least)))
	}
	var clusters [][]float64
	for _, layout := range slices.Sorted(maps.Keys(byLayout)) {
		clusters = append(clusters, byLayout[layout])
	}
	if clusters == nil {
		return Estimate{Reach: math.Inf(1)}
	}
	mean, noise := infer.TrimmedMean(clusters)
	if noise == nil {
		return Estimate{mean, math.Inf(1)}
	}
	return Estimate{mean, noise.Reach(confidence)}
}

// Against returns each variant's time over that of one, by the surest chain of duels between them.
func Against(p result.Point, base int) []Estimate {
	all := make([]Estimate, len(p.Variants))
	reached := map[int]bool{base: true}
	duels := make([]Estimate, len(p.Duels))
	for i, d := range p.Duels {
		duels[i] = Of(d.Rounds, Confidence)
	}
	for len(reached) < len(all) {
		next, best := -1, Estimate{}
		for i, d := range p.Duels {
			for from, sign := range [2]float64{1, -1} {
				known, other := d.Variants[from], d.Variants[1-from]
				if e := all[known].plus(duels[i], sign); reached[known] && !reached[other] && (next < 0 || e.Reach < best.Reach) {
					next, best = other, e
				}
			}
		}
		if next < 0 {
			break
		}
		all[next] = best
		reached[next] = true
	}
	for i := range all {
		if !reached[i] {
			all[i].Reach = math.Inf(1)
		}
	}
	return all
}

// A Place is where a variant stands.
type Place struct {
	result.Variant
	// Estimate is of its time over the fastest's.
	Estimate
	// Seconds is the fastest's time for an operation, by that ratio.
	Seconds float64
	// Best says that it is the fastest, or ties with that.
	Best bool
}

// Fastest returns the variant with the least time. It starts from the last duel's first contender.
func Fastest(p result.Point) int {
	if len(p.Duels) == 0 {
		return 0
	}
	all := Against(p, p.Duels[len(p.Duels)-1].Variants[0])
	return slices.Index(all, slices.MinFunc(all, func(a, b Estimate) int { return cmp.Compare(a.Log, b.Log) }))
}

// Ties reports whether a variant may be as fast as the one that it is set against.
func (e Estimate) Ties() bool { return e.Log-e.Reach <= Negligible }

// Places returns those of a point's variants, in their order.
func Places(p result.Point) []Place {
	fastest := Fastest(p)
	var seconds float64
	if each := p.Variants[fastest].Result.Metric(result.UnitTime); each != nil {
		seconds = each.Value / 1e9
	}
	var places []Place
	for i, e := range Against(p, fastest) {
		e.Log = max(e.Log, 0) // another chain may put a tie a little ahead
		places = append(places, Place{p.Variants[i], e, seconds * math.Exp(e.Log), e.Ties()})
	}
	return places
}

// Settled reports whether more launches would change nothing that a reader does about a variant.
func (e Estimate) Settled() bool {
	// A clear loser is known to a third of its distance, and a close one to the width of a tie.
	const clearLoss, roughly = 0.1, 3
	return e.Reach <= Negligible || e.Log-e.Reach > clearLoss && e.Reach <= e.Log/roughly
}
