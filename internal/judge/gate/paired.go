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
			if noise := e.Noise; noise != nil && paired && !strings.HasPrefix(t.Unit, result.SimulatedPrefix) {
				e.Noise = func(d float64) float64 { return min(noise(d)/trial.Share, 0.5) }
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

func sameShape(a, b [][]float64) bool {
	return slices.EqualFunc(a, b, func(x, y []float64) bool { return len(x) == len(y) })
}

// pairUp moves the new side's centre to where the paired differences put it.
func pairUp(t *compare.Table, base, now *compare.Cell) Evidence {
	e := Evidence{Apart: true, Log: base.Values[0] > 0 && now.Values[0] > 0}
	differences := make([][]float64, len(base.Runs))
	for i, run := range base.Runs {
		for j, old := range run {
			differences[i] = append(differences[i], e.Distance(old, now.Runs[i][j]))
		}
	}
	estimate := infer.TrimmedMean
	if e.Log {
		estimate = infer.PairedChange
	}
	var shift float64
	shift, e.Noise = estimate(differences)
	s := &now.Summary
	s.Center = e.Moved(base.Summary.Center, shift)
	if result.IsAllocation(t.Unit) {
		// They come in whole numbers or in hundredths, and the runtime's own add a little now and then.
		steps := 1.0
		if now.Grain > 0 {
			steps = 100
		}
		s.Center = base.Summary.Center + math.Round(steps*(s.Center-base.Summary.Center))/steps
	}
	if !e.Log {
		// The base's median plus the mean difference can lie where no value does, even below 0.
		s.Center = min(max(s.Center, now.Values[0]), now.Values[len(now.Values)-1])
	}
	s.Lo = min(s.Lo, s.Center)
	s.Hi = max(s.Hi, s.Center)
	return e
}
