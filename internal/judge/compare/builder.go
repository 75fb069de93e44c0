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
	// ForgetRuns leaves the cells without Runs, which Compare does not need, and halves their memory.
	ForgetRuns bool

	opts                       Options
	filter                     *benchproc.Filter
	table, row, col, remainder *benchproc.Projection

	samples map[place]*sample
	places  []place // in order of arrival
	units   map[string]result.UnitInfo
	skipped map[string]int // by reason
	// strays are the keys that changed in the middle of a process.
	strays map[string]bool

	last route
	view benchfmt.Result // the last result that was routed, as benchproc wants it
}

type place struct {
	table, row, col benchproc.Key
}

// A sample is what arrived for one place.
type sample struct {
	values    []float64
	runs      []run
	ranks     []rankValue // the values again, if they are from an MPI job
	remainder []benchproc.Key
	of        result.ID
	params    []result.Param
	facts
}

type rankValue struct {
	rank  int
	value float64
}

// A run is the values of a sample that one process gave, up to end.
type run struct {
	source, number, end int32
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
	b := &Builder{
		opts:    opts,
		samples: map[place]*sample{},
		units:   map[string]result.UnitInfo{},
		skipped: map[string]int{},
		strays:  map[string]bool{},
	}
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
	if !b.last.fits(from.Label, r) {
		b.noteStrays(from, r)
		b.route(from.Label, r)
	}
	b.last.source = from.Index
	b.last.process = r.Process
	for i, to := range b.last.metrics {
		m := &r.Metrics[i]
		switch {
		case to.skip:
		case math.IsNaN(m.Value) || math.IsInf(m.Value, 0) || r.Iters == 0:
			b.skipped["it is not a number, or no operation ran"]++
		default:
			// In text, the conditions follow from the route.
			if first := to.sample == nil; first || r.Detail != nil {
				to.sample = b.sampleAt(to.place, r)
				to.sample.conditions = to.sample.conditions.With(r.Conditions(m.Unit))
				b.last.metrics[i] = to
			}
			to.sample.add(m.Value*to.factor, from, r.Process)
			if r.Detail != nil && r.Detail.Ranks > 1 {
				to.sample.ranks = append(to.sample.ranks, rankValue{r.Detail.Rank, m.Value * to.factor})
			}
			to.sample.note(m, to.factor)
			if m.Better != result.Neither {
				b.Declare(result.UnitInfo{Unit: m.Unit, Better: m.Better})
			}
		}
	}
}

// A route says where the values of a result go. Results come in streaks that
// differ only in their values, so the last route is kept.
type route struct {
	label, name     string
	source, process int // of the last result
	config          result.Config
	remainder       benchproc.Key
	metrics         []metricRoute
}

type metricRoute struct {
	unit   string
	skip   bool
	place  place
	factor float64
	sample *sample // nil until a value has arrived
}

func (rt *route) fits(label string, r *result.Result) bool {
	return rt.name == r.Name && rt.label == label && slices.Equal(rt.config, r.Config) &&
		slices.EqualFunc(rt.metrics, r.Metrics, func(to metricRoute, m result.Metric) bool { return to.unit == m.Unit })
}

// route filters and projects a result.
func (b *Builder) route(label string, r *result.Result) {
	view := b.convert(label, r)
	b.last = route{label: label, name: r.Name, config: r.Config, metrics: b.last.metrics[:0]}
	match, err := b.filter.Match(view)
	if err != nil {
		b.skipped[err.Error()]++
	}
	if err != nil || !match.Any() {
		for _, m := range r.Metrics {
			b.last.metrics = append(b.last.metrics, metricRoute{unit: m.Unit, skip: true})
		}
		return
	}
	row, col := b.row.Project(view), b.col.Project(view)
	b.last.remainder = b.remainder.Project(view)
	for i, table := range b.table.ProjectValues(view) {
		b.last.metrics = append(b.last.metrics, metricRoute{
			unit: r.Metrics[i].Unit, skip: !match.Test(i), place: place{table, row, col}, factor: view.Values[i].Value,
		})
	}
}

// convert returns r as benchproc wants it, with units tidied as benchstat does
// and, for values, the factors that this takes.
func (b *Builder) convert(label string, r *result.Result) *benchfmt.Result {
	if b.view.Config == nil || label != b.last.label || !slices.Equal(r.Config, b.last.config) {
		b.view = benchfmt.Result{Config: []benchfmt.Config{{Key: ".file", Value: []byte(label)}}}
		for _, s := range r.Config {
			b.view.Config = append(b.view.Config, benchfmt.Config{Key: s.Key, Value: []byte(s.Value), File: true})
		}
	}
	b.view.Name = append(b.view.Name[:0], r.Name...)
	b.view.Values = b.view.Values[:0]
	for _, m := range r.Metrics {
		value, unit := benchunit.Tidy(1, m.Unit)
		b.view.Values = append(b.view.Values, benchfmt.Value{Value: value, Unit: unit, OrigValue: 1, OrigUnit: m.Unit})
	}
	return &b.view
}

func (b *Builder) sampleAt(at place, r *result.Result) *sample {
	s := b.samples[at]
	if s == nil {
		s = &sample{of: r.ID()}
		s.amounts = amountsOf(r)
		if r.Detail != nil {
			s.params = r.Detail.Params
		}
		b.samples[at] = s
		b.places = append(b.places, at)
	}
	if !slices.Contains(s.remainder, b.last.remainder) {
		s.remainder = append(s.remainder, b.last.remainder)
	}
	return s
}

func (s *sample) add(v float64, from Source, process int) {
	s.values = append(s.values, v)
	last := len(s.runs) - 1
	if last >= 0 && s.runs[last].source == int32(from.Index) && s.runs[last].number == int32(process) {
		s.runs[last].end++
	} else {
		s.runs = append(s.runs, run{int32(from.Index), int32(process), int32(len(s.values))})
	}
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
