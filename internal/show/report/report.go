// Package report writes a comparison as one HTML file that needs nothing else.
package report

import (
	"bufio"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/history"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/plot"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	style string
	//go:embed page.js
	script string
)

// A page is what the template shows.
type page struct {
	Style    template.CSS
	Script   template.JS
	Headline string
	Subtitle string
	// Conclusion is the last line of the same comparison in a terminal.
	Conclusion string
	Level      string
	Notes      []string
	Columns    []keyed
	Compared   bool
	// Packages says that there are several, so that names need theirs.
	Packages bool

	Moved                     []row
	Reach                     string
	Benchmarks                []*benchmark
	Sweeps, Shares, Histories []figure
	ShareKey                  []share
	Inputs                    []*inputFacts
}

// A keyed is a label with the look of its series.
type keyed struct {
	Label string
	Key   template.HTML
}

// A row is one metric of one benchmark.
type row struct {
	Of     *benchmark
	Unit   string
	Values []value
	// These are of the last column against the base.
	Delta, Interval, Word, Test string
	Kind                        kind
	Harm                        float64
	Picture                     template.HTML

	table *compare.Table
	data  *compare.Row
}

type value struct{ Center, Spread, Doubts string }

// A kind is the class of a row. Each has a symbol too, so colour is never alone.
type kind string

const (
	worse     kind = "worse"
	better    kind = "better"
	changed   kind = "changed"
	unchanged kind = "same"
)

// Symbol returns the mark of a kind.
func (k kind) Symbol() string { return map[kind]string{worse: "▲", better: "▼", changed: "◆"}[k] }

type benchmark struct {
	ID, Name, Package string
	// Setting tells the benchmark from a namesake in its package.
	Setting string
	Rows    []row
	// Lead is the row that stands for the benchmark: the worst, else the first.
	Lead   row
	Charts []figure
	Open   bool
}

// first returns the first row that was compared, or else the very first.
func (b *benchmark) first() *row {
	return &b.Rows[max(slices.IndexFunc(b.Rows, func(r row) bool { return r.data.Last() != nil }), 0)]
}

// chooseLead sets Lead. A benchmark counts as added or removed only if no row was compared.
func (b *benchmark) chooseLead() {
	first := b.first()
	if first.data.Last() == nil && first.Word != "" {
		first.Kind = changed
	}
	b.Lead = *first
	if i := slices.IndexFunc(b.Rows, func(r row) bool { return r.Kind == worse }); i >= 0 {
		b.Lead = b.Rows[i]
	}
}

// A figure is a chart with its words.
type figure struct {
	Name, Title string
	Picture     template.HTML
	Legend      []keyed
	Lines       []string
	Parts       []share
}

// A writer makes a page.
type writer struct {
	page
	report   *compare.Report
	material *Material
	units    render.Units
}

// Write writes the page of a report whose columns have been compared.
func Write(w io.Writer, r *compare.Report, m *Material, series []*history.Series, units render.Units) error {
	if err := units.Check(r); err != nil {
		return err
	}
	p := &writer{report: r, material: m, units: units, page: page{
		Style: template.CSS(style), Script: template.JS(script), Notes: append(r.Diagnostics.Texts(result.Error), render.Remarks(r)...), Conclusion: strings.Join(r.Conclusion, " "), Inputs: m.inputs,
		Level: fmt.Sprintf("%.4g%%", 100*r.Confidence), Compared: len(r.Columns) > 1,
	}}
	for i, c := range r.Columns {
		p.Columns = append(p.Columns, keyed{c.Label, plot.Key(i)})
	}
	p.collect()
	p.answer()
	for _, b := range p.Benchmarks {
		b.Charts = p.charts(b)
		p.Shares = append(p.Shares, p.shares(b)...)
	}
	p.Sweeps, p.Histories, p.ShareKey = p.sweeps(), p.histories(series), shareKey(p.Shares)
	t, err := template.New("page").Funcs(template.FuncMap{"plain": text.Plain}).Parse(pageSource)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	return cmp.Or(t.Execute(out, p.page), out.Flush())
}

// collect groups the report's rows by benchmark.
func (p *writer) collect() {
	byKey, namesakes := map[string]*benchmark{}, map[result.ID][]*benchmark{}
	for t, data := range p.report.Rows() {
		key := fmt.Sprintf("%q %d", t.Config, data.Order)
		b := byKey[key]
		if b == nil {
			b = &benchmark{ID: fmt.Sprint("b", len(byKey)), Name: data.Name, Package: data.Package}
			byKey[key], p.Benchmarks = b, append(p.Benchmarks, b)
			namesakes[data.ID()] = append(namesakes[data.ID()], b)
			p.Packages = p.Packages || b.Package != p.Benchmarks[0].Package
		}
		b.Rows = append(b.Rows, p.newRow(b, t, data))
	}
	for _, b := range p.Benchmarks {
		b.chooseLead()
	}
	for _, twins := range namesakes {
		for _, b := range twins {
			for i, s := range b.Lead.table.Config {
				if slices.ContainsFunc(twins, func(o *benchmark) bool { return o.Lead.table.Config[i] != s }) {
					b.Setting += " " + s.Key + ": " + s.Value
				}
			}
		}
	}
}

func (p *writer) newRow(b *benchmark, t *compare.Table, data *compare.Row) row {
	scale := p.units.Scale(t.Unit)
	r := row{Of: b, Unit: scale.Name, Kind: unchanged, Harm: math.Round(1e6*render.Harm(t, data)) / 1e6, table: t, data: data}
	for _, c := range data.Cells {
		var v value
		if c != nil {
			if v.Center = scale.Format(c.Summary.Center); t.Unit == result.UnitBatch {
				v.Center = fmt.Sprintf("%.0f", c.Summary.Center)
			}
			if spread := c.Summary.PctRangeString(); spread != "∞" {
				v.Spread = "± " + spread
			}
			if c.Estimate {
				v.Doubts = "estimate"
			}
		}
		r.Values = append(r.Values, v)
	}
	c := data.Last()
	if c == nil {
		r.Word = string(data.Presence(len(data.Cells) - 1))
		return r
	}
	r.Delta, r.Interval, r.Test, r.Word = render.Percent(c.Ratio), render.Interval(c), c.Test.String(), "no change seen"
	switch {
	case t.Describes():
		r.Word = ""
	case c.Verdict == compare.Worse || c.Verdict == compare.Better:
		r.Kind, r.Word = kind(c.Verdict), string(c.Verdict)
	case c.Significant:
		r.Kind, r.Word = changed, "changed"
	case c.Verdict == compare.Inconclusive:
		r.Word = string(c.Verdict)
	}
	return r
}

// answer writes the headline, and lists what moved.
func (p *writer) answer() {
	const mostOpen = 6
	counts, reach := map[string]int{}, 0.01
	for _, b := range p.Benchmarks {
		lead := b.Lead
		for _, r := range b.Rows {
			if r.Kind == unchanged {
				continue
			}
			if p.Moved = append(p.Moved, r); lead.Kind == unchanged {
				lead = r
			}
			if c := r.data.Last(); c != nil && c.Ratio > 0 && !math.IsInf(c.Ratio, 0) {
				low, high := logBounds(c)
				reach = max(reach, -low, high)
			}
		}
		counts[lead.Word]++
		b.Lead, b.Open = lead, len(p.Benchmarks) <= mostOpen
	}
	slices.SortStableFunc(p.Moved, func(a, b row) int { return cmp.Compare(b.Harm, a.Harm) })
	// One enormous change must not flatten the others.
	clipped := reach > math.Log(2)
	reach = min(reach, math.Log(2))
	for i, r := range p.Moved {
		if r.Of.Open = r.Of.Open || i < mostOpen/2; r.data.Last() != nil {
			low, high := logBounds(r.data.Last())
			p.Moved[i].Picture = plot.Range(low, math.Log(r.data.Last().Ratio), high, reach)
		}
	}
	p.Reach = fmt.Sprintf("%+.0f%% to %+.0f%%", 100*math.Expm1(-reach), 100*math.Expm1(reach))
	if clipped {
		p.Reach += ", or beyond"
	}
	p.Headline, p.Subtitle = text.Count(len(p.Benchmarks), "benchmark"), p.Columns[0].Label
	if p.Compared {
		p.Headline, p.Subtitle = headline(counts), p.Columns[len(p.Columns)-1].Label+" against "+p.Subtitle
		if len(p.Moved) > 0 && p.material.OneRun {
			p.Headline += ", by one run, which may be noise"
		}
		if caveat := p.report.Caveat(); caveat != "" {
			p.Subtitle += ". " + caveat
		}
	}
}

func logBounds(c *compare.Change) (low, high float64) {
	if !(c.Low > 0) {
		return math.Log(c.Ratio), math.Log(c.Ratio)
	}
	return math.Log(c.Low), math.Log(c.High)
}

func headline(counts map[string]int) string {
	var parts []string
	for _, word := range []string{"worse", "better", "changed", "added", "removed", "inconclusive", "no change seen"} {
		if n := counts[word]; n > 0 && parts == nil {
			parts = append(parts, text.Count(n, "benchmark")+" "+word)
		} else if n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", word))
		}
	}
	return strings.ReplaceAll(strings.Join(parts, ", "), "no change seen", "with no change seen")
}

// IsPage reports whether a file begins as the pages of this package do.
func IsPage(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close() //nolint:errcheck // it is only read
	opening, _, _ := strings.Cut(pageSource[strings.Index(pageSource, "<!DOCTYPE"):], "{{")
	found := make([]byte, len(opening))
	_, err = io.ReadFull(f, found)
	return err == nil && string(found) == opening
}
