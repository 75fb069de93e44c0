package gate

import (
	"errors"
	"math"
	"slices"

	"golang.org/x/perf/benchmath"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/stat"
)

// Evidence says how much of the difference between the centres of a row's two
// cells may be chance.
type Evidence struct {
	// Noise is nil if there are too few values to tell.
	Noise infer.Noise
	// Lean, Away and Stalled are those of an infer.Change.
	Lean    float64
	Away    infer.Noise
	Stalled bool
	// Log says that Noise is that of the logarithm of the ratio, and not that of
	// the plain difference.
	Log bool
	// Caveat, if set, is a reason to doubt that the two cells answer the same
	// question. If the row has an Excuse, it gets no verdict on its change.
	Caveat error
	Excuse result.Excuse
	// Apart says that the row's noise is its own, and that no drift of the machine
	// moves it together with the others.
	Apart bool
	// Paired says that the cells were measured in turns. More time sharpens such
	// evidence, so it is tested against the limit, and not only against no change.
	Paired bool
}

// An Estimator gives the evidence for rows of a table that have both cells. It may
// move their centres, to those that the evidence is about.
type Estimator func(t *compare.Table, rows []*compare.Row, confidence float64) []Evidence

// Runs is the estimator for results that were measured apart. The noise is the
// variation between processes, and only where there is none, that within them.
func Runs(t *compare.Table, rows []*compare.Row, confidence float64) []Evidence {
	evidence := make([]Evidence, len(rows))
	var spreads []infer.Spread
	var shrunk []int
	for i, row := range rows {
		base, now := row.Cells[0], row.Cells[1]
		e := &evidence[i]
		e.Log = base.Values[0] > 0 && now.Values[0] > 0
		freedom := len(base.Runs) + len(now.Runs) - 2
		switch {
		case IsExact(t, base, now):
			e.Noise = infer.None
		case freedom == 0:
			e.Noise = infer.MedianNoise(e.scaled(base.Values), e.scaled(now.Values))
		default:
			a, b := e.recenter(base), e.recenter(now)
			s := infer.Spread{
				Variance: (infer.SumOfSquares(a) + infer.SumOfSquares(b)) / float64(freedom),
				Freedom:  freedom,
				Scale:    scale(base, now),
			}
			e.Noise = infer.Student(math.Sqrt(s.Variance)*s.Scale, float64(freedom))
			if e.Log {
				spreads = append(spreads, s)
				shrunk = append(shrunk, i)
			}
		}
	}
	for j, noise := range infer.Shrink(spreads) {
		evidence[shrunk[j]].Noise = noise
	}
	for i, row := range rows {
		evidence[i].boundCells(row, confidence)
	}
	return evidence
}

// IsExact reports whether two cells differ, if they do, beyond doubt: because
// the metric was declared exact, because allocations did not vary on either
// side, or because something that was always 0 now never is.
func IsExact(t *compare.Table, base, now *compare.Cell) bool {
	repeated := len(base.Values) > 1 && len(now.Values) > 1
	trusted := t.Unit == result.UnitAllocs || repeated && t.Unit == result.UnitBytes
	old, least := base.Values[0], now.Values[0]
	// Fractions wander from run to run, and a few values can agree by chance.
	steady := base.Grain == 0 || old == math.Trunc(old) || math.Abs(least-old) >= 1 || math.Abs(least-old) <= base.Grain
	alwaysZero := base.Constant() && old == 0
	return t.Exact || trusted && (base.Constant() && now.Constant() && steady || alwaysZero && least > now.Grain)
}

func scale(base, now *compare.Cell) float64 {
	return math.Sqrt(1/float64(len(base.Runs)) + 1/float64(len(now.Runs)))
}

// scaled returns values on the scale of the noise.
func (e Evidence) scaled(values []float64) []float64 {
	out := slices.Clone(values)
	if e.Log {
		for i, v := range out {
			out[i] = math.Log(v)
		}
	}
	return out
}

// towards returns the noise on the side of the estimate that a distance points to.
func (e Evidence) towards(d float64) infer.Noise {
	if d*e.Lean < 0 {
		return e.Away
	}
	return e.Noise
}

// Moved returns the value that lies d from v on the scale of the noise.
func (e Evidence) Moved(v, d float64) float64 {
	if e.Log {
		return v * math.Exp(d)
	}
	return v + d
}

// Distance is the inverse of Moved.
func (e Evidence) Distance(from, to float64) float64 {
	if e.Log {
		return math.Log(max(to, 0) / from)
	}
	return to - from
}

// recenter makes a cell's centre the mean of the medians of its runs, on the
// scale of the noise, and returns those medians.
func (e Evidence) recenter(c *compare.Cell) []float64 {
	medians := make([]float64, len(c.Runs))
	for i, run := range c.Runs {
		medians[i] = infer.Median(run)
	}
	first := medians[0]
	medians = e.scaled(medians)
	offsets := make([]float64, len(medians))
	for i, m := range medians {
		offsets[i] = m - medians[0]
	}
	c.Summary.Center = e.Moved(first, stat.Mean(offsets))
	return medians
}

// boundCells gives the cells of a row intervals that allow for the variation
// between runs, or warns that nothing is known of it.
func (e Evidence) boundCells(row *compare.Row, confidence float64) {
	base, now := row.Cells[0], row.Cells[1]
	if len(base.Runs)+len(now.Runs) == 2 {
		return
	}
	reach := e.Noise.Reach(confidence) / scale(base, now)
	for _, c := range row.Cells {
		half := reach / math.Sqrt(float64(len(c.Runs)))
		center := c.Summary.Center
		c.Summary = benchmath.Summary{
			Center:     center,
			Lo:         e.Moved(center, -half),
			Hi:         e.Moved(center, half),
			Confidence: confidence,
		}
		if neverNegative(base, now) {
			c.Summary.Lo = max(c.Summary.Lo, 0)
		}
	}
}

// neverNegative reports whether two cells look like amounts, whose intervals end at 0.
func neverNegative(base, now *compare.Cell) bool { return base.Values[0] >= 0 && now.Values[0] >= 0 }

var errTooFew = errors.New(
	"one value on each side says nothing about noise: use -count, or give several runs of the baseline")
