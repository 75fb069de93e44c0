package ab

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

// terms are the conditions under which a benchmark's rows are judged.
type terms struct {
	// Share is the part of the chance of error that the last look may use.
	Share float64
	// Unlike says that the sides ran different benchmark code, and Excused that this
	// must not fail the row.
	Unlike, Excused bool
}

var errUnlike = errors.New("the two sides ran different benchmark code or test data")

// paired returns the witness for launches. Each value of one side is set against
// its partner, which met the same machine, and the noise is how much that
// difference varies between link layouts.
func paired(termsOf func(*compare.Row) terms) gate.Witness {
	return func(t *compare.Table, rows []*compare.Row, confidence float64) []gate.Evidence {
		evidence := make([]gate.Evidence, len(rows))
		for i, row := range rows {
			base, now, terms := row.Cells[Old], row.Cells[New], termsOf(row)
			if strings.HasPrefix(t.Unit, result.SimulatedPrefix) {
				terms.Share = 1 // they are looked at once
			}
			if gate.IsExact(t, base, now) || !sameShape(base.Runs, now.Runs) {
				evidence[i] = gate.Runs(t, rows[i:i+1], confidence)[0]
			} else {
				evidence[i] = pairUp(t, base, now)
			}
			if noise := evidence[i].Noise; noise != nil {
				evidence[i].Noise = func(d float64) float64 { return min(noise(d)/terms.Share, 0.5) }
			}
			if terms.Unlike {
				evidence[i].Caveat, evidence[i].Excused = errUnlike, terms.Excused
			}
		}
		return evidence
	}
}

func sameShape(a, b [][]float64) bool {
	return slices.EqualFunc(a, b, func(x, y []float64) bool { return len(x) == len(y) })
}

// pairUp moves the new side's centre to where the paired differences put it.
func pairUp(t *compare.Table, base, now *compare.Cell) gate.Evidence {
	e := gate.Evidence{Apart: true, Log: base.Values[0] > 0 && now.Values[0] > 0}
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
	s.Lo, s.Hi = math.Min(s.Lo, s.Center), math.Max(s.Hi, s.Center)
	return e
}

// DefaultLimit is the change that is worth calling a regression, unless the user
// says otherwise.
const DefaultLimit = "0.5%"

// Rejudge compares the two recorded sides of one comparison, launch by launch.
func Rejudge(r *compare.Report, alpha float64) {
	var limits gate.Limits
	_ = limits.Add(compare.Fail, DefaultLimit) // it is well formed
	judgePairs(r, &limits, alpha, func(row *compare.Row) terms {
		n := len(row.Cells[Old].Values)
		return terms{Share: cmp.Or(earlyShare(n), lastShare(n))}
	})
}

// Recorded returns the judged report on the two recorded sides of one comparison, without
// the benchmarks whose sides were not asked the same question.
func Recorded(results [2][]*result.Result) *compare.Report {
	for side := range results {
		results[side] = slices.DeleteFunc(results[side], func(r *result.Result) bool { return slices.Contains(r.Detail.Warnings, errUnlike.Error()) })
	}
	tables := compare.Defaults()
	report := tabulate(tables, [2]string{"old", "new"}, nil, results)
	Rejudge(report, tables.Alpha)
	return report
}
