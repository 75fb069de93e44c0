package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// brief lays out a comparison with one line for each benchmark that stands out, up to
// most if that is above 0. A note counts the others.
func (l *layout) brief(most int) {
	all := stories(l.report)
	n := notable(all)
	if l.report.Clean && l.opts.Format != Markdown && n > 0 && all[0].urgency >= unclear {
		n = 0
	}
	if most > 0 {
		n = min(n, most)
	}
	shown := l.arrange(all[:n])
	title := titles(all)
	b := block{head: append(l.comparisonHead(), field{overflow: below})}
	for _, s := range shown {
		line := l.comparisonLine(s.lead.row.Title(), s.lead)
		b.lines = append(b.lines, append(line, field{text: s.aside(), overflow: below}))
		b.titles = append(b.titles, title[s.section])
	}
	if t := l.report.Tables[0]; len(title) == 1 && n > 1 && t.Geomean().Rows > 1 && !t.Describes() {
		line := l.meanLine(fmt.Sprint("geomean of ", t.Geomean().Rows), t, t.Geomean())
		b.lines = append(b.lines, append(line, field{}))
		b.titles = append(b.titles, b.titles[0])
	}
	if l.opts.Lean {
		l.numberFootnotes() // or else a column that has only marks would seem empty
		b = b.shortened(dropSpreads)
	}
	if n > 0 {
		l.blocks = []block{b}
	}
	if n < len(all) {
		l.notes = []string{"Not shown: " + tally(all[n:]) + "."}
		if l.opts.Format != Markdown { // which has the rest folded below
			l.notes[0] += " -all shows everything."
		}
	}
}

// arrange puts benchmarks in the order that the user asked for. Without one, it brings
// those of one package together, as far as they are equally urgent.
func (l *layout) arrange(list []story) []story {
	type run struct {
		urgency urgency
		section *section
	}
	first := map[run]int{}
	for i, s := range slices.Backward(list) {
		first[run{s.urgency, s.section}] = i
	}
	list = slices.Clone(list)
	slices.SortStableFunc(list, func(a, b story) int {
		if l.opts.Sorted {
			return l.opts.Order.compare(a.lead.table, b.lead.table, a.lead.row, b.lead.row)
		}
		return cmp.Compare(first[run{a.urgency, a.section}], first[run{b.urgency, b.section}])
	})
	if !l.opts.Sorted {
		text.OrderSweeps(list, func(s story) string { return s.lead.row.Package + " " + s.lead.row.Name })
	}
	return list
}

// titles names each section by its package, and by the other keys in which sections differ.
func titles(all []story) map[*section]string {
	differs := map[string]bool{result.KeyPackage: true}
	for _, s := range all {
		for _, setting := range changedKeys(all[0].section.config, s.section.config) {
			differs[setting.Key] = true
		}
	}
	titles := map[*section]string{}
	for _, s := range all {
		var words []string
		for _, setting := range s.section.config {
			if differs[setting.Key] && setting.Value != "" {
				words = append(words, setting.Key+": "+setting.Value)
			}
		}
		titles[s.section] = strings.Join(words, ", ")
	}
	return titles
}

// aside names what else a reader needs to know of a benchmark that has moved.
func (s story) aside() string {
	var parts, still []string
	for _, e := range s.entries {
		c, n := e.change(), e.urgency()
		switch {
		case e == s.lead || s.urgency > suspected:
		case n == unjudged && strings.Contains(e.table.Unit, "=") &&
			e.row.Presence(len(e.row.Cells)-1) == compare.Added:
			parts = append(parts, "now "+e.table.Unit)
		case c == nil, n == excused && !c.Significant:
		case n == s.urgency && followsTime(e.table) && followsTime(s.lead.table),
			n == shifted && result.IsQuantile(e.table.Unit):
		case n <= excused && math.IsInf(c.Ratio, 0):
			parts = append(parts, e.table.Unit+" up from 0")
		case n <= excused:
			parts = append(parts, e.table.Unit+" "+Percent(c.Ratio))
		case strings.HasSuffix(e.table.Unit, "instructions/op"): // which tells more work from more waiting
			still = append(still, "no change seen in "+e.table.Unit)
		}
	}
	if parts != nil {
		parts = []string{"also " + text.Some(parts, 3)}
	}
	return strings.Join(append(parts, still...), "; ")
}
