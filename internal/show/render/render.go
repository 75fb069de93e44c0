// Package render writes a report as text, Markdown, CSV or JSON.
package render

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Format is a way to write a report.
type Format string

// The formats.
const (
	Text     Format = "text"
	Markdown Format = "markdown"
	CSV      Format = "csv"
	FlatCSV  Format = "flatcsv"
	JSON     Format = "json"
)

// An Order is a way to sort benchmarks.
type Order string

// The orders. ByChange puts the worst first and the best last.
const (
	ByInput  Order = "input"
	ByName   Order = "name"
	ByChange Order = "change"
)

// Options say what to show and how.
type Options struct {
	Format Format
	Order  Order
	// Sorted says that the user chose the order.
	Sorted bool
	Units  Units
	// Per, if set, divides each metric by the work of an operation.
	Per result.Work
	// All shows every row, and Changed every row that moved. Without them, text and
	// Markdown show one row of each benchmark that stands out.
	All, Changed bool
	// Lean leaves the spreads and the tests out of those rows.
	Lean bool
	// Width is that of the terminal, or 0 for lines of any length.
	Width int
	Color bool
	// Link, if set, returns the address of a line of the repository, or "".
	Link func(file string, line int) string
}

func (o Options) brief(r *compare.Report) bool { return !o.All && !o.Changed && r.Compared() }

// Write writes the report to w. CSV has no room for notes, so they go to aside.
func Write(w, aside io.Writer, r *compare.Report, opts Options) error {
	r = r.Per(opts.Per)
	err := opts.Units.Check(r)
	if err != nil {
		return err
	}
	switch opts.Format {
	case CSV:
		err = writeCSV(w, aside, r, opts)
	case FlatCSV:
		err = writeFlatCSV(w, r, opts)
	case JSON:
		return writeJSON(w, r, opts)
	case Markdown:
		return writeMarkdown(w, r, opts)
	default:
		p := layOut(r, opts, 0)
		remarks := Remarks(r)
		if !opts.All {
			background := r.Diagnostics.Texts(result.Background)
			remarks = slices.DeleteFunc(remarks, func(s string) bool { return slices.Contains(background, s) })
		}
		if r.Terse {
			return writeTerse(w, p, r, remarks, opts)
		}
		p.notes = append(p.notes, remarks...)
		p.conclusion = r.Conclusion
		return writeText(w, p, opts)
	}
	for _, note := range notes(r) {
		fmt.Fprintln(aside, text.Inert(text.Plain(note)))
	}
	return err
}

// notes returns all that the report says beside its tables.
func notes(r *compare.Report) []string {
	return append(Remarks(r), sentences(strings.Join(slices.Concat(r.Conclusion, r.Trailers), " "))...)
}

// Remarks are the notes before the conclusion.
func Remarks(r *compare.Report) []string {
	var all []string
	for _, d := range r.Differences {
		all = append(all, d.String())
	}
	return append(all, r.Diagnostics.Texts(result.Background, result.Note, result.Warning)...)
}

// moved reports whether a reader who asks what changed should see the row.
func moved(t *compare.Table, row *compare.Row) bool {
	for col, c := range row.Cells {
		if row.Presence(col) != "" ||
			c != nil && c.Change != nil && !t.Describes() && urgencyOf(c.Change) <= suspected {
			return true
		}
	}
	return false
}

// Harm orders changes from the worst to the best, real ones at the ends.
func Harm(t *compare.Table, row *compare.Row) float64 {
	change := row.Last()
	if change == nil || change.Ratio == 1 {
		return 0
	}
	size := math.Atan(math.Abs(math.Log(math.Abs(change.Ratio))))
	if change.Significant {
		size += 2
	}
	if change.Gate == compare.Fail {
		size += 2
	}
	if t.Judge(row.Cells[t.Base].Summary.Center, row.Cells[len(row.Cells)-1].Summary.Center) == compare.Better {
		return -size
	}
	return size
}

// rowsOf returns the rows of a table to show, in order.
func rowsOf(t *compare.Table, opts Options) []*compare.Row {
	rows := slices.DeleteFunc(slices.Clone(t.Rows),
		func(row *compare.Row) bool { return opts.Changed && !moved(t, row) })
	slices.SortStableFunc(rows, func(a, b *compare.Row) int { return opts.Order.compare(t, t, a, b) })
	return rows
}

func (o Order) compare(ta, tb *compare.Table, a, b *compare.Row) int {
	switch o {
	case ByName:
		return text.CompareNumerically(a.Name, b.Name)
	case ByChange:
		return cmp.Compare(Harm(tb, b), Harm(ta, a))
	}
	return cmp.Compare(a.Order, b.Order)
}

// Percent returns a ratio as a change, such as "+8.00%".
func Percent(ratio float64) string {
	switch {
	case ratio == 1:
		return "0.00%"
	case math.IsInf(ratio, 0):
		return "from 0"
	case ratio > 0 && ratio < 0.0001:
		return "×" + withoutExponent(fmt.Sprintf("%.2g", ratio))
	case math.Abs(ratio-1) < 0.00005:
		return withoutExponent(fmt.Sprintf("%+.1g%%", 100*(ratio-1)))
	}
	return fmt.Sprintf("%+.2f%%", 100*(ratio-1))
}

// Interval returns the bounds of a change, such as "[+7.1%, +9.0%]", or "" if
// it has none or they say nothing.
func Interval(c *compare.Change) string {
	if !(c.Low < c.High) || math.IsInf(c.High, 0) || c.High < 0.0001 {
		return ""
	}
	decimals := 1
	if c.High-c.Low < 0.01 {
		decimals = 2
	}
	return fmt.Sprintf("[%+.*f%%, %+.*f%%]", decimals, 100*(c.Low-1), decimals, 100*(c.High-1))
}

// reach is the short form of Interval: how far that goes to its farther side, as "±0.9%".
func reach(c *compare.Change) string {
	if Interval(c) == "" {
		return ""
	}
	points := 100 * max(c.High-c.Ratio, c.Ratio-c.Low)
	if points < 10 {
		return fmt.Sprintf("±%.1f%%", math.Ceil(10*points)/10)
	}
	return fmt.Sprintf("±%.0f%%", math.Ceil(points))
}
