package render

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// metricsAcross is how many metrics a summary sets side by side.
const metricsAcross = 4

// A layout turns a report into a page.
type layout struct {
	page
	report *compare.Report
	opts   Options
	hidden int // rows
}

// layOut returns the tables of a report. A brief one has at most so many benchmarks, if that
// is above 0.
func layOut(r *compare.Report, opts Options, most int) *page {
	l := &layout{report: r, opts: opts}
	if opts.brief(r) {
		l.brief(most)
	} else {
		l.full()
	}
	l.numberFootnotes()
	return &l.page
}

func (l *layout) full() {
	var last result.Config
	for _, s := range sections(l.report) {
		var blocks []block
		if len(l.report.Columns) == 1 {
			blocks = l.summary(s)
		} else if b := l.comparison(s); len(b.lines) > 0 {
			blocks = []block{b}
		}
		if len(blocks) > 0 {
			blocks[0].config = changedKeys(last, s.config)
			last = s.config
			l.blocks = append(l.blocks, blocks...)
		}
	}
	if l.hidden > 0 {
		l.notes = append(l.notes, "No change was seen in "+text.Count(l.hidden, "more row")+"; -changed hides them.")
	}
}

// summary lays out one result set: a line for each benchmark, metrics across.
func (l *layout) summary(s *section) []block {
	var blocks []block
	benchmarks := s.benchmarks(l.opts.Order)
	for tables := range slices.Chunk(s.tables, metricsAcross) {
		b := block{head: []field{{text: l.report.Columns[0].Label, overflow: elided}}}
		for _, t := range tables {
			b.head = append(b.head,
				field{text: l.opts.Units.Scale(t.Unit).Name, right: true, opens: true}, field{clings: true})
		}
		for _, entries := range benchmarks {
			line := []field{{text: entries[0].row.Name, overflow: above}}
			empty := true
			for _, t := range tables {
				var cell *compare.Cell
				if i := slices.IndexFunc(entries, func(e entry) bool { return e.table == t }); i >= 0 {
					cell = entries[i].row.Cells[0]
					empty = false
				}
				line = append(line, l.value(t, cell, false)...)
			}
			if !empty {
				b.lines = append(b.lines, line)
			}
		}
		if len(b.lines) > 1 {
			line := []field{{text: "geomean", tone: faint}}
			for _, t := range tables {
				g := t.Geomean()
				line = append(line, l.mean(t, g, 0), field{marks: l.leftOut(t, g)})
			}
			b.lines = append(b.lines, line)
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// comparison lays out several result sets: a line for each benchmark and metric.
func (l *layout) comparison(s *section) block {
	b := block{head: l.comparisonHead()}
	shown := map[*compare.Table]bool{}
	for _, entries := range s.benchmarks(l.opts.Order) {
		name := entries[0].row.Title()
		for _, e := range entries {
			if !l.opts.Changed || moved(e.table, e.row) && !e.table.Describes() {
				b.lines = append(b.lines, l.comparisonLine(name, e))
				name = ""
				shown[e.table] = true
			} else if !e.table.Describes() {
				l.hidden++
			}
		}
	}
	name := "geomean"
	for _, t := range s.tables {
		if g := t.Geomean(); shown[t] && g.Rows > 0 && len(t.Rows) > 1 && !t.Describes() {
			b.lines = append(b.lines, l.meanLine(name, t, g))
			name = ""
		}
	}
	return b
}

func (l *layout) comparisonHead() []field {
	head := []field{{}, {}}
	level := fmt.Sprintf("%.4g%%", 100*l.report.Confidence)
	for col, c := range l.report.Columns {
		head = append(head, field{text: c.Label, right: true, overflow: elided, opens: col > 0}, field{clings: true})
		if col > 0 {
			head = append(head, field{text: "vs base", right: true},
				field{text: level + " interval", short: level, yields: abbreviate}, field{}, field{})
		}
	}
	return head
}

func (l *layout) comparisonLine(name string, e entry) []field {
	line := []field{
		{text: name, overflow: above}, {text: l.opts.Units.Scale(e.table.Unit).Name, tone: faint, overflow: elided},
	}
	bounded := slices.ContainsFunc(e.row.Cells, func(c *compare.Cell) bool {
		return c != nil && c.Change != nil && !math.IsNaN(c.Change.Low)
	})
	for col, cell := range e.row.Cells {
		value := l.value(e.table, cell, bounded)
		value[1].yields = dropSpreads
		line = append(line, value...)
		if col > 0 {
			line = append(line, l.change(e, col)...)
		}
	}
	return line
}

// value returns the centre of a cell, and its spread. Where the change is bounded, it goes
// unsaid that the centre is not.
func (l *layout) value(t *compare.Table, c *compare.Cell, bounded bool) []field {
	if c == nil {
		return []field{{}, {}}
	}
	l.cells++
	doubts := c.Warnings()
	if bounded && math.IsInf(c.Summary.Hi, 1) {
		doubts = slices.DeleteFunc(doubts, func(w error) bool { return slices.Contains(c.Summary.Warnings, w) })
	}
	spread := field{tone: faint, marks: l.cite(doubts...)}
	if pct := c.Summary.PctRangeString(); pct != "∞" {
		spread.text = "± " + pct
	}
	scale := l.opts.Units.Scale(t.Unit)
	if ranks := c.Ranks(); len(ranks) > 1 && !c.Constant() {
		byCenter := func(a, b compare.Rank) int { return cmp.Compare(a.Center, b.Center) }
		low := slices.MinFunc(ranks, byCenter)
		high := slices.MaxFunc(ranks, byCenter)
		spread.text += fmt.Sprintf(" (%d ranks: %s on %d to %s on %d)",
			len(ranks), scale.Format(low.Center), low.Index, scale.Format(high.Center), high.Index)
	}
	return []field{{text: scale.Format(c.Summary.Center), right: true}, spread}
}

// change returns the delta, the interval, the verdict and the test.
func (l *layout) change(e entry, col int) []field {
	cell := e.row.Cells[col]
	if cell == nil && len(e.row.Cells) > 2 || e.table.Describes() {
		return make([]field, 4)
	}
	if cell == nil || cell.Change == nil {
		return []field{{}, {}, {text: string(e.row.Presence(col)), tone: wary}, {}}
	}
	c := cell.Change
	word, mood := verdictField(e.table, c)
	delta := Percent(c.Ratio)
	doubts := c.Test.Warnings
	if e.table.Base > 0 {
		doubts = append(doubts, errors.New(
			"compared with "+l.report.Columns[e.table.Base].Label+", the first column that has these results"))
	}
	switch {
	case c.Significant, e.table.Exact:
	case c.Verdict == compare.Inconclusive:
		delta = "(" + delta + ")"
	default:
		delta = "~"
	}
	first, _, _ := strings.Cut(word, " ")
	switch {
	case c.Excuse != "":
		first = word
	case first == "within":
		first = "passes"
	}
	return []field{
		{text: delta, right: true, tone: mood},
		{text: Interval(c), short: reach(c), yields: abbreviate},
		{text: word, tone: mood, short: strings.TrimRight(first, ":,"), yields: abbreviate},
		{text: c.Test.String(), tone: faint, yields: dropTests, marks: l.cite(doubts...)},
	}
}

// verdictField returns a change's verdict for a reader, or "" if no change was seen.
func verdictField(t *compare.Table, c *compare.Change) (string, tone) {
	switch {
	case c.Excuse != "":
		return "not judged", wary
	case c.Gate == compare.Fail:
		return "FAIL: over " + c.Limit, bad
	case c.Gate == compare.Accepted:
		return "accepted: up to " + c.Limit, wary
	case c.Gate == compare.Warn:
		return "warning: over " + c.Limit, wary
	case c.Verdict == compare.Worse:
		return "worse", bad
	case c.MaybeWithin():
		return "inconclusive: worse, but maybe by less than " + c.Limit, wary
	case c.Verdict == compare.Better:
		return "better", good
	case c.Significant && t.Better == result.Neither:
		return "changed", wary
	case c.Verdict == compare.Inconclusive:
		return "inconclusive", wary
	case c.Significant && c.Limit != "":
		return "within " + c.Limit, plain
	case c.Significant:
		return "worse, not gated", wary
	}
	return "", faint
}

func (l *layout) meanLine(name string, t *compare.Table, g compare.Geomean) []field {
	line := []field{{text: name, tone: faint}, {text: l.opts.Units.Scale(t.Unit).Name, tone: faint, overflow: elided}}
	for col, center := range g.Centers {
		line = append(line, l.mean(t, g, col), field{})
		if col > 0 {
			delta := field{right: true}
			if ratio := center / g.Centers[t.Base]; col > t.Base && !math.IsNaN(ratio) {
				delta.text = Percent(ratio)
			}
			line = append(line, delta, field{}, field{}, field{})
		}
	}
	line[len(line)-1].marks = l.leftOut(t, g)
	return line
}

func (l *layout) mean(t *compare.Table, g compare.Geomean, col int) field {
	if math.IsNaN(g.Centers[col]) || t.Describes() {
		return field{}
	}
	return field{text: l.opts.Units.Scale(t.Unit).Format(g.Centers[col]), right: true}
}

// leftOut cites the rows that a geomean does not cover.
func (l *layout) leftOut(t *compare.Table, g compare.Geomean) []*footnote {
	var parts []string
	if len(g.Unmatched) > 0 {
		parts = append(parts, text.Some(g.Unmatched, 3)+" (not in every column)")
	}
	if len(g.NotPositive) > 0 {
		parts = append(parts, text.Some(g.NotPositive, 3)+" (not above 0)")
	}
	if parts == nil || g.Rows == 0 {
		return nil
	}
	return l.cite(errors.New("the geomean of " + t.Unit + " leaves out " + strings.Join(parts, ", and ")))
}
