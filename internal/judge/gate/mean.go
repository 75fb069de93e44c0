package gate

import (
	"math"
	"slices"

	"github.com/aclements/go-moremath/stats"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

// meanName names the geomean in a rule. No benchmark's name begins with a small letter.
const meanName = "geomean"

// IsMean reports whether the finding is about a geomean.
func (f Finding) IsMean() bool { return f.Row.Name == meanName }

// means returns a trial of the geomean of each metric that has a limit on it.
// It covers the rows of all packages.
func means(trials []*trial, limits *Limits, confidence float64) (found []*trial) {
	var units []string
	byUnit := map[string][]*trial{}
	for _, t := range trials {
		if !t.inMean(limits) {
			continue
		}
		if byUnit[t.Table.Unit] == nil {
			units = append(units, t.Table.Unit)
		}
		byUnit[t.Table.Unit] = append(byUnit[t.Table.Unit], t)
	}
	for _, unit := range units {
		f := Finding{Table: &compare.Table{Unit: unit, Better: byUnit[unit][0].Table.Better}, Row: meanRow()}
		if fail, warn := limits.of(f.Table, f.Row); fail == nil && warn == nil {
			continue
		}
		var old, now []float64
		for _, t := range byUnit[unit] {
			old = append(old, t.base)
			now = append(now, t.now)
		}
		for side, centers := range [][]float64{old, now} {
			f.Row.Cells[side].Values = centers
			f.Row.Cells[side].Summary.Center = stats.GeoMean(centers)
		}
		e := meanEvidence(byUnit[unit], confidence)
		e.Paired = slices.ContainsFunc(byUnit[unit], func(t *trial) bool { return t.Paired })
		found = append(found, newTrial(f, e, limits, confidence))
	}
	return found
}

func meanRow() *compare.Row { return &compare.Row{Name: meanName, Cells: []*compare.Cell{{}, {}}} }

// inMean reports whether the geomean covers the row. One with a ceiling of its own is left out.
func (t *trial) inMean(limits *Limits) bool {
	if t.spared {
		if fail, warn := limits.of(t.Table, meanRow()); !fail.namesMetric() && !warn.namesMetric() {
			return false
		}
	}
	judged := t.Table.Better != result.Neither && t.Excuse == ""
	return judged && t.base > 0 && t.now > 0 && limits.ceiling(t.Table, t.Row) == nil
}

// meanEvidence adds up the noise of some rows. That of rows which were measured apart
// averages out. The rest may all be one drift, and does not.
func meanEvidence(trials []*trial, confidence float64) Evidence {
	var squares, together float64
	for _, t := range trials {
		if t.Noise == nil {
			return Evidence{Log: true}
		}
		reach := t.Noise.Reach(confidence)
		if !t.Log {
			reach /= t.now
		}
		if t.Apart {
			squares += reach * reach
		} else {
			together += reach
		}
	}
	reach := (math.Sqrt(squares) + together) / float64(len(trials))
	if reach == 0 {
		return Evidence{Log: true, Noise: infer.None}
	}
	// The rows' own heavy tails are in their reaches already.
	const freedom = 30 // nearly normal
	return Evidence{Log: true, Noise: infer.Student(reach/infer.Student(1, freedom).Reach(confidence), freedom)}
}
