package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/stat"
)

// Material is what tables leave out of the results: samples, parameters and
// machines. The zero Material is empty.
type Material struct {
	// OneRun says that the baseline is a single process.
	OneRun bool

	inputs     []*inputFacts
	benchmarks map[result.ID]*benchmarkFacts
	order      []result.ID
}

type benchmarkFacts struct {
	byInput map[string]samples
	params  []result.Param
}

// samples are times in seconds and in time order, each the mean of up to batch operations.
type samples struct {
	times []float64
	batch int64
}

func (s samples) kind() string {
	if s.batch > 1 {
		return fmt.Sprintf("batch of %d operations", s.batch)
	}
	return "operation"
}

func (m *Material) samplesOf(id result.ID, input string) samples {
	if b := m.benchmarks[id]; b != nil {
		return b.byInput[input]
	}
	return samples{}
}

type inputFacts struct {
	Label string
	// Facts are a few values for each key, and Warnings whole sentences.
	Facts    []fact
	Warnings []string

	run    result.Run
	cpu    string
	caches []int64
}

type fact struct {
	Key    string
	Values []string
}

// MaterialOf returns that of a comparison.
func MaterialOf(c *result.Comparison) *Material {
	m := new(Material)
	for side, contender := range c.Contenders {
		for _, r := range c.Results(result.Side(side)) {
			detail := *cmp.Or(r.Detail, new(result.Detail))
			detail.Run = contender.Run
			r = r.Clone()
			r.Detail = &detail
			m.Add(compare.Source{Label: contender.Label, Index: side}, r)
		}
	}
	return m
}

// Add takes in a result of an input.
func (m *Material) Add(from compare.Source, r *result.Result) {
	if len(m.inputs) == 0 || m.inputs[len(m.inputs)-1].Label != from.Label {
		m.inputs = append(m.inputs, &inputFacts{Label: from.Label})
	}
	m.inputs[len(m.inputs)-1].add(r)
	id := r.ID()
	b := m.benchmarks[id]
	if b == nil {
		b = &benchmarkFacts{byInput: map[string]samples{}}
		if m.benchmarks == nil {
			m.benchmarks = map[result.ID]*benchmarkFacts{}
		}
		m.benchmarks[id] = b
		m.order = append(m.order, id)
	}
	if r.Detail == nil {
		return
	}
	s := b.byInput[from.Label]
	b.params = r.Detail.Params
	s.batch = max(s.batch, r.Detail.Batch)
	for _, metric := range r.Metrics {
		if metric.Unit == result.UnitTime || metric.Unit == "latency-"+result.UnitTime {
			for _, ns := range metric.Samples {
				if ns > 0 && !math.IsInf(ns, 0) {
					s.times = append(s.times, ns/1e9)
				}
			}
		}
	}
	b.byInput[from.Label] = s
}

func (in *inputFacts) add(r *result.Result) {
	for _, s := range r.Config {
		in.note(s.Key, s.Value)
	}
	in.cpu = r.Config.Get(result.KeyCPU)
	d := r.Detail
	if d == nil {
		return
	}
	in.run = d.Run
	in.caches = d.Caches
	commit := d.Run.Commit
	if d.Run.Dirty {
		commit += " with changes"
	}
	for _, f := range [...][2]string{
		{"host", d.Run.Host}, {"started", d.Run.Start.Local().Format("2006-01-02 15:04:05 MST")},
		{"label", d.Run.Label},
		{"commit", commit}, {"branch", d.Run.Branch}, {"go", d.GoVersion},
		{"build", string(d.Build)}, {"timer", d.Timer}, {"scope", d.Scope},
		{"data caches", strings.Join(cacheNames(d.Caches), ", ")},
		{"profiled by", d.Profiled}, {"simulated by", d.Simulator},
	} {
		in.note(f[0], f[1])
	}
	for _, w := range d.Warnings {
		in.Warn(r.Name + ": " + w)
	}
	for _, o := range d.NotCounted {
		in.Warn(o.Event + " was not counted: " + o.Reason)
	}
	if d.UserOnly {
		in.Warn("Events were counted in user space only.")
	}
}

func (in *inputFacts) note(key, value string) {
	const most = 6 // values, which keeps an input's card short
	i := slices.IndexFunc(in.Facts, func(f fact) bool { return f.Key == key })
	switch {
	case value == "":
	case i < 0:
		in.Facts = append(in.Facts, fact{key, []string{value}})
	case len(in.Facts[i].Values) > most || slices.Contains(in.Facts[i].Values, value):
	case len(in.Facts[i].Values) == most:
		in.Facts[i].Values = append(in.Facts[i].Values, "and more")
	default:
		in.Facts[i].Values = append(in.Facts[i].Values, value)
	}
}

// Warn adds a warning, unless it is there or there are very many.
func (in *inputFacts) Warn(sentence string) {
	const most = 40 // about a screen of them
	if len(in.Warnings) == most {
		sentence = "There are more warnings."
	}
	if len(in.Warnings) <= most && !slices.Contains(in.Warnings, sentence) {
		in.Warnings = append(in.Warnings, sentence)
	}
}

// Problem notes something that could not be read of an input that has been added.
func (m *Material) Problem(from compare.Source, p result.Problem) {
	for _, in := range m.inputs {
		if in.Label == from.Label {
			in.Warn(p.String())
		}
	}
}

// Recorded reports whether some input is a recorded run.
func (m *Material) Recorded() bool {
	return slices.ContainsFunc(m.inputs, func(in *inputFacts) bool { return !in.run.Start.IsZero() })
}

// Has reports whether some input has the benchmark of a result.
func (m *Material) Has(r *result.Result) bool {
	return m.benchmarks[r.ID()] != nil
}

// span returns the range that holds nearly all of some samples.
func span(all []float64) (low, high float64) {
	q := stat.Quantiles(all, 0.001, 0.999)
	return q[0], q[1]
}

// WriteHistograms draws each benchmark's time samples for a terminal of that width, if it is above 0.
func (m *Material) WriteHistograms(w io.Writer, r *compare.Report, width int) error {
	const beside = 56 // the columns that the words around a histogram need
	bins := 48
	if width > 0 {
		bins = min(max(width-beside, 8), bins)
	}
	scale := render.Units{}.Scale(compare.Dimension(result.UnitTime))
	list := render.List[result.ID]{
		Head: []string{"", "", "from", "times, on a log scale", "to", "samples"}, Width: width,
	}
	list.Short = map[string]func(string) string{list.Head[3]: func(bars string) string { return bars }}
	shown := map[result.ID]bool{}
	for _, row := range r.Rows() {
		for _, c := range row.Cells {
			if c != nil {
				shown[c.Of] = true
			}
		}
	}
	drawn := false
	for _, id := range slices.DeleteFunc(slices.Clone(m.order), func(id result.ID) bool { return !shown[id] }) {
		var all []float64
		for _, s := range m.benchmarks[id].byInput {
			all = append(all, s.times...)
		}
		low, high := span(all)
		name := id.Name
		for _, in := range m.inputs {
			if times := m.samplesOf(id, in.Label).times; len(times) > 0 {
				shares := render.Histogram(times, low, high, bins)
				list.Add(id, name, in.Label, scale.Format(low),
					"|"+render.Bars(render.Heights(shares, slices.Max(shares)))+"|",
					scale.Format(high), strconv.Itoa(len(times)))
				name = ""
				drawn = true
			}
		}
	}
	if !drawn {
		_, err := io.WriteString(w, "There is no histogram: only a recorded run, such as @last, has time samples.\n")
		return err
	}
	return list.Write(w, render.Text)
}
