package ab

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/inquiry"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/explain"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// explainingTime is what examinations plan to take in all, and is kept back from a budget once
	// something fails. Past mostExplaining, no more begin.
	explainingTime = 8 * time.Second
	mostExplaining = 40 * time.Second
	// The slower side runs for between these. The longer gives some 300 samples.
	shortestLook, longestLook = 300 * time.Millisecond, 1200 * time.Millisecond
	// largeGain is the ratio below which a speed-up gets its causes, and notableGain that below which
	// it is searched for shifts, as a change in bytes is.
	largeGain, notableGain = 0.8, 0.97
	// mostPassing is how many benchmarks are examined that did not fail, unless a limit asks for it.
	mostPassing = 2
)

// A finished is a trial with a result, whose files are kept until it may have been examined.
type finished struct {
	trial
	// index is that of its result among the measurements.
	index  int
	counts counts
}

// A need says why a benchmark is examined.
type need struct {
	finished
	// quantities are those whose change is to be explained.
	quantities []result.Quantity
	worse      bool
	// size is the logarithm of the change in time.
	size float64
}

// needs returns the benchmarks that are worth examining, in the order of their importance.
func needs(v verdict.Verdict, all []finished, trials []result.Trial, everything bool) []need {
	byID := map[result.ID]*need{}
	for _, f := range all {
		byID[trials[f.index].ID()] = &need{finished: f}
	}
	for _, f := range slices.DeleteFunc(slices.Concat(v.Failed, v.Warned), gate.Finding.IsMean) {
		n := byID[f.Row.ID()]
		n.worse = true
		n.quantities = result.AppendNew(n.quantities, result.QuantityOf(f.Table.Unit))
	}
	moved := map[result.ID]bool{}
	for table, row := range v.Report.Rows() {
		n, c := byID[row.ID()], row.Last()
		switch {
		case n == nil || c == nil || c.Excuse != "" || c.Verdict != compare.Better && c.Verdict != compare.Worse:
		case table.Unit == "sec/op":
			n.size = math.Log(c.Ratio)
			moved[row.ID()] = moved[row.ID()] || c.Ratio < notableGain
			if c.Ratio < largeGain && !n.worse {
				n.quantities = append(n.quantities, result.Time)
			}
		case table.Unit == result.UnitBytes:
			moved[row.ID()] = true
		}
	}
	var chosen []need
	for _, f := range all {
		if id := trials[f.index].ID(); byID[id].worse || f.Affected && (moved[id] || everything) {
			chosen = append(chosen, *byID[id])
		}
	}
	slices.SortStableFunc(chosen, func(a, b need) int { return cmp.Compare(b.rank(), a.rank()) })
	if passing := slices.IndexFunc(chosen, func(n need) bool { return !n.worse }); passing >= 0 && !everything {
		chosen = chosen[:min(len(chosen), passing+mostPassing)]
	}
	return chosen
}

// rank puts failures first, and among those and the others the largest change.
func (n need) rank() float64 {
	if n.worse {
		return math.Exp(n.size)
	}
	return -math.Exp(n.size)
}

// explain gives the trials their causes and shifts.
func (m *measurer) explain(ctx context.Context) {
	if !m.method.Explain || len(m.finished) == 0 {
		return
	}
	v, err := verdict.Paired(&result.Comparison{
		Trials: m.trials, Units: m.units, Terms: m.method.Terms,
		Contenders: []result.Contender{{Label: result.Old.String()}, {Label: result.New.String()}},
	})
	if err != nil {
		return // whoever judges will meet that error too
	}
	m.findSweepShifts()
	m.findInitShifts(ctx)
	chosen := needs(v, m.finished, m.trials, verdict.Limits(m.method.Terms, result.UnitLiveHeap))
	length := min(max(explainingTime/time.Duration(2*max(len(chosen), 1)), shortestLook), longestLook, m.method.Time)
	answers := map[*roster.Variant]*compilerAnswers{}
	start := awake.Now()
	for _, n := range chosen {
		measured := &m.trials[n.index]
		if ctx.Err() != nil || awake.Since(start) > mostExplaining {
			if n.worse {
				measured.Explanation = &result.Explanation{Gap: "there was no time to look; -bench chooses it alone"}
			}
			continue
		}
		m.progress(fmt.Sprintf("finding why %s changed", result.ShortName(n.Name)))
		answers[n.Variant] = cmp.Or(answers[n.Variant], new(compilerAnswers))
		x := examination{need: n, setting: m.setting, answers: answers[n.Variant], length: length}
		m.Diagnostics.Merge(x.run(ctx, measured)...)
	}
}

// typical returns the median of a metric on one side.
func typical(t *result.Trial, side result.Side, unit string) float64 {
	var values []float64
	for _, l := range t.Launches {
		values = append(values, inquiry.Each(l.Results[side], unit))
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// typicalSeconds returns the time of an operation on each side. Their ratio is that within the
// launches, which the machine's drift does not touch.
func typicalSeconds(t *result.Trial) [2]float64 {
	old := typical(t, result.Old, result.UnitTime) / 1e9
	var logs float64
	for _, l := range t.Launches {
		const least = 1e-3 // ns, so that an empty loop has a logarithm
		each := func(side result.Side) float64 { return max(inquiry.Each(l.Results[side], result.UnitTime), least) }
		logs += math.Log(each(result.New) / each(result.Old))
	}
	return [2]float64{old, old * math.Exp(logs/float64(len(t.Launches)))}
}

func (m *measurer) findSweepShifts() {
	var points []explain.Point
	for _, f := range m.finished {
		// The package is a part of the name, in which no slash may come before the function's.
		name := fmt.Sprintf("%x.%d.%s", f.Variant.Subject.Name, f.method.Process.CPU, f.Name)
		points = append(points, explain.Point{Name: name, Seconds: typicalSeconds(&m.trials[f.index])})
	}
	for i, shift := range explain.SweepShifts(points) {
		if t := &m.trials[m.finished[i].index]; t.Excuse == "" {
			t.Shifts = append(t.Shifts, shift)
		}
	}
}

// findInitShifts starts the binaries of each package whose code has changed, and tells its first trial.
func (m *measurer) findInitShifts(ctx context.Context) {
	// A second look is taken only at a shift. The least of so many times is that of a quiet moment.
	const mostRuns = 5
	seen := map[string]bool{}
	for _, f := range m.finished {
		if sub := f.Variant.Subject; seen[sub.Name] || !sub.Change.Code || f.Edited || f.Variant.Enter() != nil {
			continue
		}
		seen[f.Variant.Subject.Name] = true
		var runs [2][]map[string]explain.Initialization
		var shifts []result.Shift
		for n := 0; n == 0 || n < mostRuns && shifts != nil; n++ {
			for side, binary := range f.Variant.Linked(0) {
				output, err := binary.StartUp(ctx, m.method.Process)
				if err != nil {
					return
				}
				runs[side] = append(runs[side], explain.ReadInitializations(output))
			}
			shifts = explain.InitShifts(runs)
		}
		m.trials[f.index].Shifts = append(m.trials[f.index].Shifts, shifts...)
	}
}
