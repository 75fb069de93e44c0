package gate

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

var errEdited = errors.New("the two sides ran different benchmark code or test data")

// Paired returns the estimator for the launches of some trials. Each value of one
// side is set against its partner, which met the same machine, and the noise is
// how much that difference varies between link layouts.
func Paired(trials []result.Trial) Estimator {
	byID := map[result.ID]result.Trial{}
	for _, t := range trials {
		byID[t.ID()] = t
	}
	return func(t *compare.Table, rows []*compare.Row, confidence float64) []Evidence {
		evidence := make([]Evidence, len(rows))
		for i, row := range rows {
			base, now := row.Cells[result.Old], row.Cells[result.New]
			// Two lone benchmarks may have been matched by their names.
			trial, paired := byID[row.ID()]
			e := &evidence[i]
			if !paired || IsExact(t, base, now) || !sameShape(base.Runs, now.Runs) {
				*e = Runs(t, rows[i:i+1], confidence)[0]
			} else {
				*e = pairUp(t, base, now)
			}
			// Simulated counts are looked at only once.
			if paired && !strings.HasPrefix(t.Unit, result.SimulatedPrefix) {
				e.Noise = spend(e.Noise, trial.Share)
				e.Away = spend(e.Away, trial.Share)
			}
			if trial.Edited {
				e.Caveat = errEdited
			}
			e.Excuse = trial.Excuse
			e.Paired = paired
		}
		return evidence
	}
}

// spend widens a noise, if there is one, for a look that has only a share of the chance of error.
func spend(noise infer.Noise, share float64) infer.Noise {
	if noise == nil {
		return nil
	}
	return func(d float64) float64 { return min(noise(d)/share, 0.5) }
}

func sameShape(a, b [][]float64) bool {
	return slices.EqualFunc(a, b, func(x, y []float64) bool { return len(x) == len(y) })
}

// pairUp moves the new side's centre to where the paired differences put it.
func pairUp(t *compare.Table, base, now *compare.Cell) Evidence {
	e := Evidence{Apart: true, Log: base.Values[0] > 0 && now.Values[0] > 0}
	var change infer.Change
	if e.Log {
		change = changeInRatio(t, base, now)
	} else {
		change.Shift, change.Noise = infer.TrimmedMean(zip(base, now, e.Distance))
	}
	e.Noise = change.Noise
	e.Lean = change.Lean
	e.Stalled = change.Stalled
	e.Away = change.Away
	s := &now.Summary
	s.Center = e.Moved(base.Summary.Center, change.Shift)
	if result.IsAllocation(t.Unit) {
		// They come in whole numbers or in hundredths, and the runtime's own add a little now and then.
		steps := 1.0
		if now.Grain > 0 {
			steps = 100
		}
		s.Center = base.Summary.Center + math.Round(steps*(s.Center-base.Summary.Center))/steps
	}
	// The base's median, moved by a mean, can lie where no value does, even below 0.
	seen := min(max(s.Center, now.Values[0]), now.Values[len(now.Values)-1])
	switch {
	case !e.Log:
		s.Center = seen
	case !result.IsAllocation(t.Unit):
		base.Summary.Center *= seen / s.Center // the ratio stays
		s.Center = seen
	}
	for _, c := range []*compare.Cell{base, now} {
		c.Summary.Lo = min(c.Summary.Lo, c.Summary.Center)
		c.Summary.Hi = max(c.Summary.Hi, c.Summary.Center)
	}
	return e
}

// changeInRatio estimates the logarithm of the ratio of two cells with positive values.
func changeInRatio(t *compare.Table, base, now *compare.Cell) infer.Change {
	sign := 1.0
	if t.Better == result.Higher {
		sign = -1 // the cost is the inverse of a rate
	}
	costs := zip(base, now, func(old, now float64) infer.Pair {
		return infer.Pair{Old: sign * math.Log(old), New: sign * math.Log(now)}
	})
	// A tail jumps by its nature, and the runtime's own allocations come now and then.
	c := infer.PairedChange(costs, result.IsQuantile(t.Unit) || result.IsAllocation(t.Unit))
	c.Shift *= sign
	c.Lean *= sign
	return c
}

// zip combines each value of a cell with its partner, layout by layout.
func zip[T any](base, now *compare.Cell, combine func(old, now float64) T) [][]T {
	layouts := make([][]T, len(base.Runs))
	for i, run := range base.Runs {
		for j, old := range run {
			layouts[i] = append(layouts[i], combine(old, now.Runs[i][j]))
		}
	}
	return layouts
}
