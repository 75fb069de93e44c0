package render

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/aclements/go-moremath/stats"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
)

// A page is a report laid out for a reader, which text and Markdown only dress.
type page struct {
	blocks     []block
	footnotes  []*footnote
	notes      []string
	conclusion []string
	cells      int // that could have had a footnote
}

// A block is one grid, with the keys that changed since the last.
type block struct {
	config result.Config
	head   []field
	lines  [][]field
	// titles, if set, says for each line what package it is of.
	titles []string
}

// A field is one entry of a grid.
type field struct {
	text  string
	right bool // aligned to the right
	tone  tone
	marks []*footnote
	// under is small print, which only Markdown has.
	under []string

	overflow overflow
	// short replaces the text from the step at which the field yields, if it does.
	short  string
	yields step
	// opens says of a head that the grid may be cut before it. The columns before the
	// first such head are then repeated.
	opens bool
	// clings says of a head that its column belongs to the one before, as a spread does to its value.
	clings bool
}

type tone uint8

const (
	plain tone = iota
	faint
	good
	bad
	wary
)

type footnote struct {
	text string
	uses int
	mark string // empty if it is about everything
}

// cite returns the footnotes for some warnings.
func (p *page) cite(warnings ...error) []*footnote {
	var cited []*footnote
	for _, w := range warnings {
		if errors.Is(w, stats.ErrSamplesEqual) {
			continue // the row shows that
		}
		i := slices.IndexFunc(p.footnotes, func(f *footnote) bool { return f.text == w.Error() })
		if i < 0 {
			i = len(p.footnotes)
			p.footnotes = append(p.footnotes, &footnote{text: w.Error()})
		}
		p.footnotes[i].uses++
		cited = append(cited, p.footnotes[i])
	}
	return cited
}

// numberFootnotes gives a mark to each footnote that is not about every cell.
func (p *page) numberFootnotes() {
	raise := strings.NewReplacer("0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴",
		"5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹")
	n := 0
	for _, f := range p.footnotes {
		if f.uses < p.cells || p.cells == 1 {
			n++
			f.mark = raise.Replace(strconv.Itoa(n))
		}
	}
}

// String returns the field's text with its marks.
func (f field) String() string {
	s := f.text
	for _, note := range f.marks {
		if note.mark != "" {
			s += " " + note.mark
		}
	}
	return strings.TrimLeft(s, " ")
}

// String returns the footnote as it is printed.
func (f *footnote) String() string {
	if f.mark == "" {
		return "All values: " + f.text + "."
	}
	return f.mark + " " + f.text
}

// A section is the tables that share a configuration.
type section struct {
	config result.Config
	tables []*compare.Table
}

func sections(r *compare.Report) []*section {
	var all []*section
	byConfig := map[string]*section{}
	for _, t := range r.Tables {
		var id strings.Builder
		for _, s := range t.Config {
			id.WriteString(s.Value + "\n")
		}
		s := byConfig[id.String()]
		if s == nil {
			s = &section{config: t.Config}
			byConfig[id.String()] = s
			all = append(all, s)
		}
		s.tables = append(s.tables, t)
	}
	return all
}

// An entry is one metric of one benchmark.
type entry struct {
	table *compare.Table
	row   *compare.Row
}

// benchmarks returns the section's rows by benchmark, in the order asked for.
func (s *section) benchmarks(order Order) [][]entry {
	var all [][]entry
	index := map[int]int{}
	for _, t := range s.tables {
		for _, row := range t.Rows {
			i, ok := index[row.Order]
			if !ok {
				i = len(all)
				index[row.Order] = i
				all = append(all, nil)
			}
			all[i] = append(all[i], entry{t, row})
		}
	}
	// A benchmark is sorted by its worst real regression, else by its first metric.
	lead := func(entries []entry) entry {
		worst := slices.MinFunc(entries, func(a, b entry) int { return order.compare(a.table, b.table, a.row, b.row) })
		if c := worst.row.Last(); c != nil && c.Verdict == compare.Worse {
			return worst
		}
		return entries[0]
	}
	slices.SortStableFunc(all, func(x, y []entry) int {
		a, b := lead(x), lead(y)
		return order.compare(a.table, b.table, a.row, b.row)
	})
	return all
}

// changedKeys returns the settings of config that differ from those of last,
// which has the same keys or is nil.
func changedKeys(last, config result.Config) result.Config {
	return slices.DeleteFunc(slices.Clone(config), func(s result.Setting) bool { return s.Value == last.Get(s.Key) })
}
