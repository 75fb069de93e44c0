package compare

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchproc"
	"golang.org/x/perf/benchunit"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// Options say how to sort and judge results. They mean what benchstat's flags
// of the same names mean.
type Options struct {
	Filter, Table, Row, Col, Ignore string
	Alpha, Confidence               float64
}

// Defaults returns benchstat's defaults.
func Defaults() Options {
	return Options{Filter: "*", Table: ".config", Row: ".fullname", Col: ".file", Alpha: 0.05, Confidence: 0.95}
}

// A Builder collects results one at a time, and keeps only their values.
type Builder struct {
	opts                       Options
	filter                     *benchproc.Filter
	table, row, col, remainder *benchproc.Projection

	samples map[place]*sample
	places  []place // in order of arrival
	units   map[string]result.UnitInfo
	skipped map[string]int // by reason

	// view is the last result as benchproc wants it, and viewOf its origin.
	view   benchfmt.Result
	viewOf struct {
		label  string
		config result.Config
	}
}

type place struct {
	table, row, col benchproc.Key
}

// A sample is what arrived for one place.
type sample struct {
	values    []float64
	runs      []run
	remainder []benchproc.Key
	pkg       string
	method    string
	estimate  bool
}

// A run is the values of a sample that one process gave, up to end.
type run struct {
	source Source
	number int
	end    int
}

// A Source is the input that a result came from.
type Source struct {
	// Label is the value of the key ".file". Inputs may share one.
	Label string
	// Index tells inputs apart.
	Index int
}

// NewBuilder checks the options and returns an empty Builder.
func NewBuilder(opts Options) (*Builder, error) {
	if !(opts.Alpha >= 0 && opts.Alpha <= 1) {
		return nil, errors.New("-alpha must be from 0 to 1")
	}
	if !(opts.Confidence >= 0 && opts.Confidence <= 1) {
		return nil, errors.New("-confidence must be from 0 to 1, such as 0.95")
	}
	b := &Builder{opts: opts, samples: map[place]*sample{}, units: map[string]result.UnitInfo{}, skipped: map[string]int{}}
	var err error
	if b.filter, err = benchproc.NewFilter(opts.Filter); err != nil {
		return nil, fmt.Errorf("-filter: %w", err)
	}
	var parser benchproc.ProjectionParser
	if b.table, _, err = parser.ParseWithUnit(opts.Table, b.filter); err != nil {
		return nil, fmt.Errorf("-table: %w", err)
	}
	if b.row, err = parser.Parse(opts.Row, b.filter); err != nil {
		return nil, fmt.Errorf("-row: %w", err)
	}
	if b.col, err = parser.Parse(opts.Col, b.filter); err != nil {
		return nil, fmt.Errorf("-col: %w", err)
	}
	if _, err = parser.Parse(opts.Ignore, b.filter); err != nil {
		return nil, fmt.Errorf("-ignore: %w", err)
	}
	b.remainder = parser.Residue()
	return b, nil
}

// Declare takes note of a "Unit" line. The first word on each matter stands.
func (b *Builder) Declare(u result.UnitInfo) {
	name := Dimension(u.Unit)
	old := b.units[name]
	b.units[name] = result.UnitInfo{Unit: name, Better: cmp.Or(old.Better, u.Better), Exact: old.Exact || u.Exact}
}

// Add takes in a result, which it does not keep.
func (b *Builder) Add(from Source, r *result.Result) {
	view := b.convert(from.Label, r)
	match, err := b.filter.Match(view)
	if err != nil {
		b.skipped[err.Error()]++
		return
	}
	if !match.Any() {
		return
	}
	at := place{row: b.row.Project(view), col: b.col.Project(view)}
	remainder := b.remainder.Project(view)
	for i, table := range b.table.ProjectValues(view) {
		v, m := view.Values[i].Value, &r.Metrics[i]
		if !match.Test(i) {
			continue
		}
		if math.IsNaN(v) || math.IsInf(v, 0) || r.Iters == 0 {
			b.skipped["it is not a number, or no operation ran"]++
			continue
		}
		at.table = table
		s := b.sampleAt(at, r)
		s.add(v, from, r.Process)
		s.estimate = s.estimate || m.Estimate
		if !slices.Contains(s.remainder, remainder) {
			s.remainder = append(s.remainder, remainder)
		}
		if m.Better != result.Neither {
			b.Declare(result.UnitInfo{Unit: m.Unit, Better: m.Better})
		}
	}
}

// convert returns r as benchproc wants it, with units tidied as benchstat does.
func (b *Builder) convert(label string, r *result.Result) *benchfmt.Result {
	if b.view.Config == nil || label != b.viewOf.label || !slices.Equal(r.Config, b.viewOf.config) {
		b.viewOf.label, b.viewOf.config = label, r.Config
		b.view = benchfmt.Result{Config: []benchfmt.Config{{Key: ".file", Value: []byte(label)}}}
		for _, s := range r.Config {
			b.view.Config = append(b.view.Config, benchfmt.Config{Key: s.Key, Value: []byte(s.Value), File: true})
		}
	}
	b.view.Name, b.view.Values = append(b.view.Name[:0], r.Name...), b.view.Values[:0]
	for _, m := range r.Metrics {
		value, unit := benchunit.Tidy(m.Value, m.Unit)
		b.view.Values = append(b.view.Values, benchfmt.Value{Value: value, Unit: unit, OrigValue: m.Value, OrigUnit: m.Unit})
	}
	return &b.view
}

func (b *Builder) sampleAt(at place, r *result.Result) *sample {
	s := b.samples[at]
	if s == nil {
		s = &sample{pkg: r.Config.Get(result.KeyPackage), method: method(r.Detail)}
		b.samples[at], b.places = s, append(b.places, at)
	}
	return s
}

func (s *sample) add(v float64, from Source, process int) {
	s.values = append(s.values, v)
	if last := len(s.runs) - 1; last >= 0 && s.runs[last].source == from && s.runs[last].number == process {
		s.runs[last].end++
	} else {
		s.runs = append(s.runs, run{from, process, len(s.values)})
	}
}

// method says how a recorded result was measured.
func method(d *result.Detail) string {
	if d == nil || d.Timer == "" {
		return ""
	}
	m := fmt.Sprintf("the %s timer in %s scope", d.Timer, d.Scope)
	if d.UserOnly {
		m += ", counting user space only"
	}
	return m
}

// skippedNotes says what was left out, and why.
func (b *Builder) skippedNotes() []string {
	var notes []string
	for reason, n := range b.skipped {
		notes = append(notes, fmt.Sprintf("Left out %s: %s.", text.Count(n, "measurement"), reason))
	}
	slices.Sort(notes)
	return notes
}
