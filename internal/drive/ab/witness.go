package ab

import (
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

// A standing is what the rows of a trial do not tell about it.
type standing struct {
	// share is the part of the chance of error that its last look may use.
	share float64
	// steady has each launch's steady change, by layout. It is nil if the
	// benchmark does not take turns.
	steady [][]float64
}

func (t *trial) standing() standing {
	s := standing{share: t.share}
	for _, l := range t.launches {
		if l.blocks == nil {
			return standing{share: t.share}
		}
		if l.layout == len(s.steady) {
			s.steady = append(s.steady, nil)
		}
		change, _ := infer.TrimmedMean([][]float64{l.blocks})
		s.steady[l.layout] = append(s.steady[l.layout], change)
	}
	return s
}

// paired returns the witness for launches. Each value of one side is set against
// its partner, which met the same machine, and the noise is how much that
// difference varies between link layouts.
func paired(standingOf func(*compare.Row) standing) gate.Witness {
	return func(t *compare.Table, rows []*compare.Row, confidence float64) []gate.Evidence {
		evidence := make([]gate.Evidence, len(rows))
		for i, row := range rows {
			base, now, s := row.Cells[Old], row.Cells[New], standingOf(row)
			if gate.IsExact(t, base, now) || !sameShape(base.Runs, now.Runs) {
				evidence[i] = gate.Runs(t, rows[i:i+1], confidence)[0]
			} else {
				evidence[i] = pairUp(t, base, now, s.steady)
			}
			if noise := evidence[i].Noise; noise != nil {
				evidence[i].Noise = func(d float64) float64 { return min(noise(d)/s.share, 0.5) }
			}
		}
		return evidence
	}
}

func sameShape(a, b [][]float64) bool {
	return slices.EqualFunc(a, b, func(x, y []float64) bool { return len(x) == len(y) })
}

// pairUp moves the new side's centre to where the paired differences put it.
func pairUp(t *compare.Table, base, now *compare.Cell, steady [][]float64) gate.Evidence {
	e := gate.Evidence{Log: base.Values[0] > 0 && now.Values[0] > 0}
	differences := make([][]float64, len(base.Runs))
	for i, run := range base.Runs {
		for j, old := range run {
			differences[i] = append(differences[i], e.Distance(old, now.Runs[i][j]))
		}
	}
	if t.Unit != compare.Dimension(result.UnitTime) || !e.Log || !sameShape(steady, differences) {
		steady = nil
	}
	var shift float64
	shift, e.Noise = infer.Steadied(differences, steady)
	s := &now.Summary
	s.Center = e.Moved(base.Summary.Center, shift)
	if t.Unit == result.UnitAllocs || t.Unit == result.UnitBytes {
		// They come in whole numbers, and the runtime's own add a little now and then.
		s.Center = base.Summary.Center + math.Round(s.Center-base.Summary.Center)
	}
	s.Lo, s.Hi = math.Min(s.Lo, s.Center), math.Max(s.Hi, s.Center)
	return e
}

// DefaultLimit is the change that is worth calling a regression, unless the user
// says otherwise.
const DefaultLimit = "0.5%"

// Rejudge compares the two recorded sides of one comparison, launch by launch.
// The blocks of a launch are not recorded, so the interval of a time may be
// wider than it was.
func Rejudge(r *compare.Report, alpha float64) {
	var limits gate.Limits
	_ = limits.Add(compare.Fail, DefaultLimit) // it is well formed
	gate.Judge(r, paired(func(row *compare.Row) standing {
		if slices.Contains(looks[:], len(row.Cells[Old].Values)) {
			return standing{share: earlyShare / float64(len(looks))}
		}
		return standing{share: 1 - earlyShare}
	}), &limits, alpha/2)
}
