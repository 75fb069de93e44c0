package render

import (
	"cmp"
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
)

// An urgency ranks what there is to tell of a row, from the most urgent on.
type urgency uint8

const (
	failed urgency = iota
	worsened
	borderline // surely worse, and maybe within its limit
	improved
	shifted   // surely, but within its limit or in no known direction
	excused   // it was compared, and is not judged
	suspected // it differs by much, which may be noise
	unpaired
	unclear
	steady
	unjudged // the metric describes the measurement
)

func (e entry) urgency() urgency {
	if e.table.Describes() {
		return unjudged
	}
	most := steady
	for col, cell := range e.row.Cells {
		if e.row.Presence(col) != "" {
			most = min(most, unpaired)
		}
		if cell != nil && cell.Change != nil {
			most = min(most, urgencyOf(cell.Change))
		}
	}
	// A tail is always noisy.
	if result.IsQuantile(e.table.Unit) && most >= excused {
		return steady
	}
	return most
}

func urgencyOf(c *compare.Change) urgency {
	// Without the samples for a test, a difference this large still deserves a look.
	const striking = 0.05 // the default limit of check
	switch {
	case c.Excuse != "":
		return excused
	case c.Gate == compare.Fail:
		return failed
	case c.Verdict == compare.Worse, c.Gate == compare.Warn:
		return worsened
	case c.MaybeWithin():
		return borderline
	case c.Verdict == compare.Better:
		return improved
	case c.Significant:
		return shifted
	case c.Verdict != compare.Inconclusive:
		return steady
	case math.Abs(c.Ratio-1) < striking:
		return unclear
	}
	return suspected
}

// A story is one benchmark, with the metric that stands for it.
type story struct {
	section *section
	entries []entry
	lead    entry
	urgency urgency
}

// stories returns the benchmarks of a comparison: the most urgent first, and of those
// the one that changed most.
func stories(r *compare.Report) []story {
	var all []story
	for _, s := range sections(r) {
		for _, entries := range s.benchmarks(ByInput) {
			// A benchmark that was compared is not new for having a new metric.
			paired := slices.DeleteFunc(slices.Clone(entries),
				func(e entry) bool { return e.urgency() == unpaired || e.urgency() == unjudged })
			if !slices.ContainsFunc(paired, entry.compared) {
				paired = entries
			}
			lead := slices.MinFunc(paired, func(a, b entry) int { return cmp.Compare(a.urgency(), b.urgency()) })
			all = append(all, story{s, entries, lead, lead.urgency()})
		}
	}
	slices.SortStableFunc(all, func(a, b story) int {
		if a.urgency != b.urgency || a.urgency >= steady {
			return cmp.Compare(a.urgency, b.urgency)
		}
		larger := cmp.Compare(math.Abs(Harm(b.lead.table, b.lead.row)), math.Abs(Harm(a.lead.table, a.lead.row)))
		return cmp.Or(larger, cmp.Compare(a.lead.row.Package, b.lead.row.Package),
			cmp.Compare(a.lead.row.Name, b.lead.row.Name))
	})
	return all
}

// change returns the entry's most urgent change, or nil.
func (e entry) change() (most *compare.Change) {
	for _, cell := range e.row.Cells {
		if cell != nil && cell.Change != nil && (most == nil || urgencyOf(cell.Change) <= urgencyOf(most)) {
			most = cell.Change
		}
	}
	return most
}

func (e entry) compared() bool { return e.change() != nil }

// followsTime reports whether a metric is the time of an operation in another form.
func followsTime(t *compare.Table) bool {
	return result.IsQuantile(t.Unit) ||
		slices.Contains([]string{"sec/op", "latency-sec/op", "ticks/op", "B/s", "ops/s", "FLOP/s"}, t.Unit)
}
