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
	// Conclusion is what follows the headline in a terminal, and Trailers are lines to paste.
	Conclusion string
	Trailers   []string
	Reasons    []reason
	Level      string
	Notes      []string
	Columns    []keyed
	Compared   bool
	// Packages says that there are several, so that names need theirs.
	Packages bool

	// Moved are the rows that a terminal shows, and Rest counts the other benchmarks.
	Moved                     []row
	Rest                      string
	Reach                     string
	Benchmarks                []*benchmark
	Sweeps, Shares, Histories []figure
	ShareKey                  []share
	Inputs                    []*inputFacts
	// Ranking has the lines of a ranking's tables, which stand in place of benchmarks.
	Ranking []string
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
	// Aside names the benchmark's other rows that moved.
	Aside   string
	Kind    kind
	Harm    float64
	Picture template.HTML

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
	// Title is the name as the headline has it.
	Title string
	// Setting tells the benchmark from a namesake in its package.
	Setting string
	Rows    []row
	// Lead is the row that stands for the benchmark.
	Lead   row
	Charts []figure
	Open   bool
}

// first returns the first row that was compared, or else the very first.
func (b *benchmark) first() *row {
	return &b.Rows[max(slices.IndexFunc(b.Rows, func(r row) bool { return r.data.Last() != nil }), 0)]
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
		Style: template.CSS(style), Script: template.JS(script),
		Notes: append(r.Diagnostics.Texts(result.Error), render.Remarks(r)...), Inputs: m.inputs,
		Level: fmt.Sprintf("%.4g%%", 100*r.Confidence), Compared: len(r.Columns) > 1,
	}}
	for i, c := range r.Columns {
		p.Columns = append(p.Columns, keyed{c.Label, plot.Key(i)})
	}
	glance := render.GlanceAt(r)
	p.collect()
	p.chooseLeads(glance)
	p.drawRanges()
	p.answer(glance)
	for _, b := range p.Benchmarks {
		b.Charts = p.charts(b)
		p.Shares = append(p.Shares, p.shares(b)...)
	}
	p.Reasons = p.reasons()
	p.Sweeps = p.sweeps()
	p.Histories = p.histories(series)
	p.ShareKey = shareKey(p.Shares)
	return p.write(w)
}

func (p *page) write(w io.Writer) error {
	t, err := template.New("page").Funcs(template.FuncMap{"plain": text.Plain}).Parse(pageSource)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	if err := t.Execute(out, p); err != nil {
		return err
	}
	return out.Flush()
}

// collect groups the report's rows by benchmark.
func (p *writer) collect() {
	byKey := map[string]*benchmark{}
	namesakes := map[result.ID][]*benchmark{}
	for t, data := range p.report.Rows() {
		key := fmt.Sprintf("%q %d", t.Config, data.Order)
		b := byKey[key]
		if b == nil {
			b = &benchmark{ID: fmt.Sprint("b", len(byKey)), Name: data.Name, Title: data.Title(), Package: data.Package}
			byKey[key] = b
			p.Benchmarks = append(p.Benchmarks, b)
			namesakes[data.ID()] = append(namesakes[data.ID()], b)
			p.Packages = p.Packages || b.Package != p.Benchmarks[0].Package
		}
		b.Rows = append(b.Rows, p.newRow(b, t, data))
	}
	for _, twins := range namesakes {
		for _, b := range twins {
			for i, s := range b.Rows[0].table.Config {
				if slices.ContainsFunc(twins, func(o *benchmark) bool { return o.Rows[0].table.Config[i] != s }) {
					b.Setting += " " + s.Key + ": " + s.Value
				}
			}
		}
	}
}

func (p *writer) newRow(b *benchmark, t *compare.Table, data *compare.Row) row {
	scale := p.units.Scale(t.Unit)
	r := row{
		Of:    b,
		Unit:  scale.Name,
		Kind:  unchanged,
		Harm:  math.Round(1e6*render.Harm(t, data)) / 1e6,
		table: t,
		data:  data,
	}
	for _, c := range data.Cells {
		var v value
		if c != nil {
			v.Center = scale.Format(c.Summary.Center)
			if t.Unit == result.UnitBatch {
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
	r.Delta = render.Percent(c.Ratio)
	r.Interval = render.Interval(c)
	r.Test = c.Test.String()
	if !t.Describes() {
		r.Word = cmp.Or(render.Word(t, c), "no change seen")
		r.Kind = kindOf(c)
	}
	return r
}

func kindOf(c *compare.Change) kind {
	switch {
	case c.Excuse != "":
		return unchanged
	case c.Verdict == compare.Worse, c.Gate == compare.Warn, c.MaybeWithin():
		return worse
	case c.Verdict == compare.Better:
		return better
	case c.Significant:
		return changed
	}
	return unchanged
}

// chooseLeads gives each benchmark the row that stands for it in a terminal, and
// lists those that are shown there.
func (p *writer) chooseLeads(glance render.Glance) {
	const mostOpen = 6 // benchmarks, whose charts fill about three screens
	rows := map[*compare.Row]row{}
	for _, b := range p.Benchmarks {
		b.Open = len(p.Benchmarks) <= mostOpen
		for _, r := range b.Rows {
			rows[r.data] = r
		}
	}
	for i, gist := range slices.Concat(glance.Shown, glance.Rest) {
		lead := rows[gist.Row]
		lead.Aside = gist.Aside
		if lead.data.Last() == nil && lead.Word != "" {
			lead.Kind = changed // it was added or removed
		}
		lead.Of.Lead = lead
		if i < len(glance.Shown) {
			p.Moved = append(p.Moved, lead)
			lead.Of.Open = lead.Of.Open || i < mostOpen/2
		}
	}
	p.Rest = glance.RestTally
}

// drawRanges draws the intervals of the listed rows, on one axis.
func (p *writer) drawRanges() {
	// One enormous change must not flatten the others, nor a tiny one look large.
	const narrowest, widest = 0.01, math.Ln2
	reach := narrowest
	for _, r := range p.Moved {
		if c := r.data.Last(); c != nil && c.Ratio > 0 && !math.IsInf(c.Ratio, 0) {
			low, high := logBounds(c)
			reach = max(reach, -low, high)
		}
	}
	clipped := reach > widest
	reach = min(reach, widest)
	for i, r := range p.Moved {
		if c := r.data.Last(); c != nil {
			low, high := logBounds(c)
			p.Moved[i].Picture = plot.Range(low, math.Log(c.Ratio), high, reach)
		}
	}
	p.Reach = fmt.Sprintf("%+.0f%% to %+.0f%%", 100*math.Expm1(-reach), 100*math.Expm1(reach))
	if clipped {
		p.Reach += ", or beyond"
	}
}

// answer writes the headline. That of a verdict is the verdict's own, so the page has one count.
func (p *writer) answer(glance render.Glance) {
	p.Subtitle = p.Columns[0].Label
	if !p.Compared {
		p.Headline = text.Count(len(p.Benchmarks), "benchmark")
		return
	}
	p.Subtitle = p.Columns[len(p.Columns)-1].Label + " against " + p.Subtitle
	if said := p.report.Conclusion; len(said) > 0 {
		p.Headline = said[0]
		p.Conclusion = strings.Join(said[1:], " ")
		p.Trailers = p.report.Trailers
		return
	}
	p.Headline = glance.Tally
	if p.material.OneRun && slices.ContainsFunc(p.Moved, func(r row) bool { return r.Kind != unchanged }) {
		p.Headline += ", by one run, which may be noise"
	}
	if caveat := p.report.Caveat(); caveat != "" {
		p.Subtitle += ". " + caveat
	}
}

func logBounds(c *compare.Change) (low, high float64) {
	if !(c.Low > 0) {
		return math.Log(c.Ratio), math.Log(c.Ratio)
	}
	return math.Log(c.Low), math.Log(c.High)
}

// IsPage reports whether a file begins as the pages of this package do.
func IsPage(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close() //nolint:errcheck // it is only read
	const doctype = "<!DOCTYPE"
	_, rest, _ := strings.Cut(pageSource, doctype)
	opening, _, _ := strings.Cut(doctype+rest, "{{")
	found := make([]byte, len(opening))
	_, err = io.ReadFull(f, found)
	return err == nil && string(found) == opening
}
