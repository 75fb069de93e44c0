package ab

import (
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/compare"
	"github.com/tpbench/tpbench/internal/gate"
	"github.com/tpbench/tpbench/internal/infer"
	"github.com/tpbench/tpbench/internal/result"
)

// paired returns the witness for launches. Each value of one side is set against
// its partner, which met the same machine, and the noise is how much that
// difference varies between link layouts. share gives the part of the chance of
// error that a row's last look may use.
func paired(share func(*compare.Row) float64) gate.Witness {
	return func(t *compare.Table, rows []*compare.Row, confidence float64) []gate.Evidence {
		evidence := make([]gate.Evidence, len(rows))
		for i, row := range rows {
			base, now := row.Cells[Old], row.Cells[New]
			if gate.IsExact(t, base, now) || !slices.EqualFunc(base.Runs, now.Runs, func(a, b []float64) bool { return len(a) == len(b) }) {
				evidence[i] = gate.Runs(t, rows[i:i+1], confidence)[0]
			} else {
				evidence[i] = pairUp(t, base, now)
			}
			if noise, share := evidence[i].Noise, share(row); noise != nil {
				evidence[i].Noise = func(d float64) float64 { return min(noise(d)/share, 0.5) }
			}
		}
		return evidence
	}
}

// pairUp moves the new side's centre to where the paired differences put it.
func pairUp(t *compare.Table, base, now *compare.Cell) gate.Evidence {
	e := gate.Evidence{Log: base.Values[0] > 0 && now.Values[0] > 0}
	differences := make([][]float64, len(base.Runs))
	for i, run := range base.Runs {
		for j, old := range run {
			differences[i] = append(differences[i], e.Distance(old, now.Runs[i][j]))
		}
	}
	var shift float64
	shift, e.Noise = infer.TrimmedMean(differences)
	s := &now.Summary
	s.Center = e.Moved(base.Summary.Center, shift)
	if t.Unit == result.UnitAllocs || t.Unit == result.UnitBytes {
		// They come in whole numbers, and the runtime's own add a little now and then.
		s.Center = base.Summary.Center + math.Round(s.Center-base.Summary.Center)
	}
	s.Lo, s.Hi = math.Min(s.Lo, s.Center), math.Max(s.Hi, s.Center)
	return e
}
