// Package gate decides which rows of a comparison are regressions.
//
// A row fails when it has worsened by more than its limit, and that is more
// than noise after allowing for how many rows were looked at. A row of a paired
// comparison must also be beyond the limit by more than noise.
package gate

import (
	"cmp"
	"fmt"
	"math"

	"golang.org/x/perf/benchmath"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

// A Finding is one row with its table.
type Finding struct {
	Table *compare.Table
	Row   *compare.Row
}

// An Outcome is what the gate made of a report.
type Outcome struct {
	// Report is a copy of the one that was judged, with a Change in each row that was compared.
	Report *compare.Report
	// Compared counts the rows on both sides, and Gated those with a limit.
	Compared, Gated int
	// Excused counts those that were compared, and are not judged.
	Excused int
	// Within counts those that were shown to be within their limit.
	Within int
	// Inconclusive rows may or may not be over their limit.
	Failed, Warned, Inconclusive []Finding
	// Accepted rows are over their usual limit, and within the change's own.
	Accepted []Finding
	// Means has the geomeans that have a limit. They are in none of the report's tables.
	Means []Finding
	// AtLimit counts the inconclusive rows that lie so near their limit that more time would hardly tell.
	AtLimit int
	// MayPass counts the other inconclusive rows whose estimate lies within their limit.
	MayPass int
	// Unsettled counts the rows whose verdict more evidence might still change.
	Unsettled int
	// Stalled counts those in which one side had launches far slower than its others.
	Stalled int
	// Unused has the limits that no row comes under, as they were written.
	Unused []string
}

// A trial is the case of one row.
type trial struct {
	Finding
	Evidence
	base, now  float64
	fail, warn *rule
	// usual is the rule that fail has replaced, if the change declares a ceiling.
	usual *rule
	// spared says that the row is derived, and has got worse only because a cost fell.
	spared bool
}

// Judge compares the two columns of a report, and gives each row its verdict.
// It changes neither the report nor the limits.
func Judge(r *compare.Report, estimate Estimator, limits *Limits, alpha float64) Outcome {
	r = r.Clone()
	o := Outcome{Report: r}
	var trials []*trial
	for _, t := range r.Tables {
		var rows []*compare.Row
		for _, row := range t.Rows {
			if row.Cells[0] != nil && row.Cells[1] != nil && !compare.Barred(row.Cells[0], row.Cells[1]) {
				rows = append(rows, row)
			}
		}
		for i, e := range estimate(t, rows, r.Confidence) {
			trials = append(trials, newTrial(Finding{t, rows[i]}, e, limits, r.Confidence))
		}
	}
	spareDerived(trials, r.Confidence)
	for _, t := range means(trials, limits, r.Confidence) {
		trials = append(trials, t)
		o.Means = append(o.Means, t.Finding)
	}
	anyChange := threshold(trials, alpha, func(t *trial) infer.Question {
		return infer.Question{
			P:      t.Row.Last().Test.P,
			Counts: t.base != t.now,
			Chance: math.Ceil(t.Noise(math.SmallestNonzeroFloat64)),
		}
	})
	levels := thresholds{anyChange: anyChange}
	levels.failure = threshold(trials, alpha, func(t *trial) infer.Question { return t.question(t.fail) })
	levels.warning = threshold(trials, alpha, func(t *trial) infer.Question { return t.question(t.warn) })
	levels.excess = excessThresholds(trials, levels, alpha)
	for _, t := range trials {
		t.decide(&o, levels)
	}
	r.NoteMismatches()
	o.Unused = limits.unused(trials)
	return o
}

func newTrial(f Finding, e Evidence, limits *Limits, confidence float64) *trial {
	base, now := f.Row.Cells[0], f.Row.Cells[1]
	if compare.WithinGrain(base, now) {
		now.Summary.Center = base.Summary.Center
		now.Summary.Lo = min(now.Summary.Lo, now.Summary.Center)
		now.Summary.Hi = max(now.Summary.Hi, now.Summary.Center)
		// Noise that stays within the grain cannot hide anything that counts.
		if e.Noise != nil &&
			e.Moved(base.Summary.Center, e.Noise.Reach(confidence))-base.Summary.Center <= max(base.Grain, now.Grain) {
			e.Noise = infer.None
			e.Lean = 0
			e.Stalled = false
		}
	}
	t := &trial{Finding: f, Evidence: e, base: base.Summary.Center, now: now.Summary.Center}
	if f.Table.Better != result.Neither {
		t.fail, t.warn = limits.of(f.Table, f.Row)
	}
	test := benchmath.Comparison{P: 1, N1: len(base.Values), N2: len(now.Values)}
	if e.Excuse != "" {
		t.fail = nil
		t.warn = nil
	}
	if c := limits.ceiling(f.Table, f.Row); c != nil && t.fail != nil &&
		c.allowance(f.Table, t.base) > t.fail.allowance(f.Table, t.base) {
		t.usual = t.fail
		t.fail = c
	}
	if e.Caveat != nil {
		test.Warnings = []error{e.Caveat}
	}
	if e.Stalled {
		test.Warnings = append(test.Warnings, t.stallWarning())
	}
	if e.Noise == nil {
		test.Warnings = append(test.Warnings, errTooFew)
		now.Change = compare.NewChange(base, now, test)
		return t
	}
	change := e.Distance(t.base, t.now)
	test.P = e.towards(-change).P(change)
	now.Change = compare.NewChange(base, now, test)
	below, above := e.towards(-1).Reach(confidence), e.towards(1).Reach(confidence)
	if t.base > 0 {
		low := e.Moved(t.now, -below)
		if neverNegative(base, now) {
			low = max(low, 0)
		}
		now.Change.Bound(low/t.base, e.Moved(t.now, above)/t.base)
	} else if above == 0 && t.base == t.now {
		now.Change.Bound(1, 1)
	}
	return t
}

// thresholds are the p-values up to which each kind of question is answered yes.
type thresholds struct {
	// anyChange is for whether a row has moved, and failure and warning for whether
	// one that lies over such a limit has got worse.
	anyChange, failure, warning float64
	// excess is for whether it has got worse by more than its limit, by metric.
	excess map[string]float64
}

// excessThresholds corrects only among the rows of a metric that got worse and may be over
// their limit. The test against no change has allowed for all the others.
func excessThresholds(trials []*trial, levels thresholds, alpha float64) map[string]float64 {
	questions := map[string][]infer.Question{}
	for _, t := range trials {
		worse := t.worsening(t.now) > 0 && t.Row.Last().Test.P <= levels.anyChange
		if t.exceeds(t.fail, levels.failure) || worse && t.Noise != nil && t.mayBeOver() {
			q := infer.Question{P: t.excessP(), Counts: t.over(t.fail, t.now), Chance: 1}
			questions[t.Table.Unit] = append(questions[t.Table.Unit], q)
		}
	}
	found := map[string]float64{}
	for unit, asked := range questions {
		// Each row is tested at the level of its interval. A speed-up raises no such
		// alarm, so together they may use the other direction's share too.
		found[unit] = min(infer.Threshold(asked, 2*alpha), alpha)
	}
	return found
}

func threshold(trials []*trial, alpha float64, ask func(*trial) infer.Question) float64 {
	var questions []infer.Question
	for _, t := range trials {
		if t.Noise != nil && !t.Table.Describes() {
			questions = append(questions, ask(t))
		}
	}
	return infer.Threshold(questions, alpha)
}

// worsening returns how much worse a value is than the base.
func (t *trial) worsening(v float64) float64 {
	if t.Table.Better == result.Higher {
		return t.base - v
	}
	return v - t.base
}

// over reports whether a value is past a rule's limit, by more than rounding.
func (t *trial) over(r *rule, v float64) bool {
	return r != nil && t.worsening(v) > r.allowance(t.Table, t.base)+1e-12*math.Abs(t.base)
}

// stalledSide returns the side that had stalls, if one had.
func (t *trial) stalledSide() result.Side {
	if (t.Lean > 0) == (t.Table.Better == result.Higher) {
		return result.Old
	}
	return result.New
}

func (t *trial) stallWarning() error {
	return fmt.Errorf("the %s side was far worse in a few launches than in the rest, and those count in full", t.stalledSide())
}

// edge returns the worst value that a rule allows.
func (t *trial) edge(r *rule) float64 {
	return t.base + math.Copysign(r.allowance(t.Table, t.base), t.worsening(math.Inf(1)))
}

// exceeds reports whether the row lies over a rule's limit, and is worse at some level.
func (t *trial) exceeds(r *rule, level float64) bool {
	return t.Noise != nil && t.over(r, t.now) && t.Row.Last().Test.P/2 <= level
}

// excessP returns the one-sided p-value of the row's being no worse than its limit.
func (t *trial) excessP() float64 {
	if !t.over(t.fail, t.now) {
		return 1
	}
	excess := t.Distance(t.edge(t.fail), t.now)
	return t.towards(-excess)(math.Abs(excess))
}

// question asks whether the row is really worse, if it is over a rule's limit.
// Only a change for the worse can be, so the test is one-sided.
func (t *trial) question(r *rule) infer.Question {
	if r == nil {
		return infer.Question{}
	}
	return infer.Question{
		P:      t.Row.Last().Test.P / 2,
		Counts: t.over(r, t.now),
		Chance: t.Noise(max(math.Abs(t.Distance(t.base, t.edge(r))), math.SmallestNonzeroFloat64)),
	}
}

// decide gives the verdict.
func (t *trial) decide(o *Outcome, levels thresholds) {
	c := t.Row.Last()
	o.Compared++
	if t.fail.isOn() {
		c.Gate = compare.Pass
		c.Limit = t.fail.limit
	}
	if t.fail != nil || t.warn != nil {
		o.Gated++
	}
	c.Test.Alpha = levels.anyChange
	c.Significant = t.Noise != nil && t.base != t.now && c.Test.P <= levels.anyChange && !t.Table.Describes()
	exceeds := t.exceeds(t.fail, levels.failure)
	if exceeds {
		c.Significant = true
		c.Test.Alpha = 2 * levels.failure
	}
	switch {
	case t.Excuse != "":
		o.Excused++
		c.Verdict = compare.Inconclusive
		c.Excuse = t.Excuse
	case exceeds && (!t.Paired || t.excessP() <= levels.excess[t.Table.Unit]):
		c.Verdict = compare.Worse
		c.Gate = compare.Fail
		o.Failed = append(o.Failed, t.Finding)
	case exceeds:
		c.Verdict = compare.Inconclusive
		o.Inconclusive = append(o.Inconclusive, t.Finding)
	case c.Significant && t.over(t.usual, t.now) && !t.over(t.fail, t.now):
		c.Verdict = compare.Worse
		c.Gate = compare.Accepted
		o.Accepted = append(o.Accepted, t.Finding)
		o.Within++
	case t.exceeds(t.warn, levels.warning):
		c.Significant = true
		c.Test.Alpha = 2 * levels.warning
		c.Verdict = compare.Inconclusive
		c.Gate = compare.Warn
		c.Limit = t.warn.limit
		o.Warned = append(o.Warned, t.Finding)
	case c.Significant && t.Table.Judge(t.base, t.now) != compare.Worse:
		c.Verdict = t.Table.Judge(t.base, t.now)
	case c.Significant && result.GatesOnlyByName(t.Table.Unit) && t.fail == nil && t.warn == nil:
		c.Verdict = compare.Worse // shown, though no limit names it
	case t.mayBeOver():
		// A tail is always noisy, so it holds up a strict gate only by request.
		c.Verdict = compare.Inconclusive
		if t.fail.metric != "" || !result.IsQuantile(t.Table.Unit) {
			o.Inconclusive = append(o.Inconclusive, t.Finding)
		}
	default:
		c.Verdict = compare.Same
	}
	if (t.fail != nil || t.warn != nil) && (c.Verdict == compare.Same || c.Verdict == compare.Better) {
		o.Within++
	}
	switch n := len(o.Inconclusive); {
	case n == 0 || o.Inconclusive[n-1] != t.Finding:
	case t.atLimit():
		o.AtLimit++
	case !t.over(t.fail, t.now):
		o.MayPass++
	}
	if t.Stalled {
		o.Stalled++
	}
	if !t.settled() {
		o.Unsettled++
	}
}

// settled reports whether the row's interval lies clear of its limit, and either
// shows a change and about how large it is, or rules out an improvement of that size too.
func (t *trial) settled() bool {
	c := t.Row.Last()
	// A few launches cannot tell how often a stall comes. More of them only add to a failure.
	if t.Stalled && c.Test.N2 < result.LaunchesForStalls && (c.Gate != compare.Fail || t.stalledSide() == result.Old) {
		return false
	}
	r := cmp.Or(t.fail, t.warn)
	if math.IsNaN(c.Low) || !r.isOn() {
		return c.Significant
	}
	low, high := c.Low*t.base, c.High*t.base
	if t.over(r, low) != t.over(r, high) || c.MaybeWithin() {
		return false
	}
	const parts = 4 // of the change, that its interval may reach to either side
	if c.Significant {
		return (high-low)/2 <= max(math.Abs(t.now-t.base)/parts, r.allowance(t.Table, t.base))
	}
	return max(high-t.base, t.base-low) <= r.allowance(t.Table, t.base)
}

// atLimit reports whether a row has surely got worse, by so nearly its limit that its interval
// would have to shrink to a quarter, which takes sixteen times as long.
func (t *trial) atLimit() bool {
	const shrink = 4
	c := t.Row.Last()
	return c.Significant && math.Abs(t.now-t.edge(t.fail)) < (c.High-c.Low)*t.base/2/shrink
}

// mayBeOver reports whether the row's interval reaches past its limit.
func (t *trial) mayBeOver() bool {
	c := t.Row.Last()
	switch {
	case !t.fail.isOn():
		return false
	case t.Noise == nil:
		return true
	}
	return t.over(t.fail, t.now) || t.over(t.fail, c.Low*t.base) || t.over(t.fail, c.High*t.base)
}
