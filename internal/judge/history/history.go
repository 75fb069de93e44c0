// Package history follows each benchmark through many runs, and finds where it
// changed.
package history

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Stop is a place in history: a run, or all runs of a commit.
type Stop struct {
	// Name is a run's ID or a file's name.
	Name   string    `json:"name"`
	Commit string    `json:"commit,omitempty"`
	Dirty  bool      `json:"dirty,omitempty"`
	Time   time.Time `json:"time,omitzero"`
}

// String returns the commit, or else the name, with the local date if known.
func (s *Stop) String() string {
	name := cmp.Or(s.Commit[:min(len(s.Commit), 10)], s.Name)
	if s.Dirty {
		name += "+dirty"
	}
	if !s.Time.IsZero() {
		name += s.Time.Local().Format(" (2006-01-02)")
	}
	return name
}

// A Series is one metric of one benchmark on one kind of machine.
type Series struct {
	Machine string `json:"machine"`
	Package string `json:"pkg"`
	Name    string `json:"name"`
	Unit    string `json:"unit"`
	// Variant tells it from a series of the same benchmark that was measured another way.
	Variant string `json:"variant,omitempty"`
	// Chained says that the points come from ratios, each measured on one machine.
	Chained bool     `json:"chained,omitempty"`
	Points  []Point  `json:"points"`
	Changes []Change `json:"changes"`
	// Doubt is the link of a chain that could hide the largest step, if any could hide a large one.
	Doubt *Change `json:"doubt,omitempty"`

	conditions result.Conditions
}

// A Point is the median of the values at one stop.
type Point struct {
	*Stop
	Value float64 `json:"value"`
	// In a chain, Low and High bound Value, given that of the first point.
	Low  float64 `json:"low,omitempty"`
	High float64 `json:"high,omitempty"`

	values     []float64
	conditions result.Conditions
}

// A Change is a move from one level to another.
type Change struct {
	// Index is that of the first point on the new level. After is the last stop
	// before the change, and At the first with it.
	Index int   `json:"index"`
	After *Stop `json:"after"`
	At    *Stop `json:"at"`
	// From and To are the medians of the two levels.
	From float64 `json:"from"`
	To   float64 `json:"to"`
	// Ratio is To over From, and Low and High bound it. Each is 0 if it does not exist.
	Ratio   float64         `json:"ratio,omitempty"`
	Low     float64         `json:"low,omitempty"`
	High    float64         `json:"high,omitempty"`
	Verdict compare.Verdict `json:"verdict"`
	// Cause, if set, says what changed beside the code, or in its place.
	Cause string `json:"cause,omitempty"`
}

// Values returns the value of each point.
func (s *Series) Values() []float64 {
	values := make([]float64, len(s.Points))
	for i, p := range s.Points {
		values[i] = p.Value
	}
	return values
}

type seriesID struct {
	machine, pkg, name, unit string
}

// A History collects results. The zero History is empty.
type History struct {
	// Wanted, if set, chooses among the results.
	Wanted func(*result.Result) bool

	stops  []*Stop
	chains []*chain
	byRow  map[seriesID]*chain
	series []*Series
	byID   map[seriesID][]*Series
	better map[string]result.Direction
	bases  map[string]base // by the spelling of a unit
}

type base struct {
	unit   string
	factor float64
}

// declare takes note of which way a metric improves.
func (h *History) declare(unit string, better result.Direction) {
	if h.better == nil {
		h.better = map[string]result.Direction{}
	}
	if better != result.Neither {
		h.better[compare.Dimension(unit)] = better
	}
}

// add takes in a result of the given stop, which is the newest so far.
func (h *History) add(at *Stop, host string, r *result.Result) {
	// Profiling slows a benchmark, and a run of no operations measured nothing.
	if r.Iters == 0 || r.Detail != nil && r.Detail.Profiled != "" || h.Wanted != nil && !h.Wanted(r) {
		return
	}
	if h.byID == nil {
		h.byID = map[seriesID][]*Series{}
		h.bases = map[string]base{}
	}
	machine := r.Machine(host)
	for _, m := range r.Metrics {
		if math.IsNaN(m.Value) || math.IsInf(m.Value, 0) || result.Describes(m.Unit) {
			continue
		}
		b, ok := h.bases[m.Unit]
		if !ok {
			b.unit, b.factor = compare.ToBase(m.Unit)
			h.bases[m.Unit] = b
			h.declare(m.Unit, m.Better)
		}
		id := seriesID{machine, r.Config.Get(result.KeyPackage), r.Name, b.unit}
		conditions := r.Conditions(m.Unit)
		s := h.seriesFor(id, conditions)
		if len(s.Points) == 0 || s.Points[len(s.Points)-1].Stop != at {
			s.Points = append(s.Points, Point{Stop: at})
		}
		last := &s.Points[len(s.Points)-1]
		last.values = append(last.values, m.Value*b.factor)
		last.conditions = last.conditions.With(conditions)
	}
}

// seriesFor returns the series that takes a value measured under some conditions.
func (h *History) seriesFor(id seriesID, conditions result.Conditions) *Series {
	i := slices.IndexFunc(h.byID[id], func(s *Series) bool { return s.conditions.Like(conditions) })
	if i < 0 {
		s := &Series{Machine: id.machine, Package: id.pkg, Name: id.name, Unit: id.unit}
		i = len(h.byID[id])
		h.byID[id] = append(h.byID[id], s)
		h.series = append(h.series, s)
	}
	s := h.byID[id][i]
	s.conditions = s.conditions.With(conditions)
	return s
}

// nameVariants says what sets apart the series of one benchmark and metric.
func nameVariants(siblings []*Series) {
	for _, s := range siblings {
		var words []string
		for _, other := range siblings {
			for _, d := range s.conditions.Against(other.conditions) {
				if word := string(d.Aspect) + " " + d.Old; d.Aspect.Spoils() && !slices.Contains(words, word) {
					words = append(words, word)
				}
			}
		}
		s.Variant = strings.Join(words, ", ")
	}
}

// Title returns the benchmark's name, with the variant if there is one.
func (s *Series) Title() string {
	if s.Variant == "" {
		return s.Name
	}
	return s.Name + " (" + s.Variant + ")"
}

// Series returns all series with their changes, grouped by machine and package.
// order, if not nil, makes a point of each commit: it ranks them, and runs with
// no commit or a dirty tree are left out.
func (h *History) Series(order func(commits []string) map[string]int) []*Series {
	var rank map[string]int
	if order != nil {
		var commits []string
		for _, stop := range h.stops {
			commits = append(commits, stop.Commit)
		}
		rank = order(commits)
	}
	for _, siblings := range h.byID {
		nameVariants(siblings)
	}
	firstSeen := map[[3]string]int{}
	for i, s := range h.series {
		for _, key := range [...][3]string{{s.Machine}, {s.Machine, s.Package, "/"}, {s.Machine, s.Package, s.Name}} {
			firstSeen[key] = cmp.Or(firstSeen[key], i+1)
		}
		if order != nil {
			s.Points = byCommit(s.Points, rank)
		}
		for p := range s.Points {
			s.Points[p].Value = infer.Median(s.Points[p].values)
		}
		s.findChanges(cmp.Or(h.better[s.Unit], compare.DirectionOf(s.Unit)))
	}
	all := slices.DeleteFunc(slices.Clone(h.series), func(s *Series) bool { return len(s.Points) == 0 })
	place := func(s *Series) []int {
		return []int{
			firstSeen[[3]string{s.Machine}], firstSeen[[3]string{s.Machine, s.Package, "/"}],
			firstSeen[[3]string{s.Machine, s.Package, s.Name}],
		}
	}
	slices.SortStableFunc(all, func(a, b *Series) int { return slices.Compare(place(a), place(b)) })
	return append(all, h.chained()...)
}

func byCommit(points []Point, rank map[string]int) []Point {
	points = slices.DeleteFunc(points, func(p Point) bool { return p.Commit == "" || p.Dirty })
	slices.SortStableFunc(points, func(a, b Point) int { return cmp.Compare(rank[a.Commit], rank[b.Commit]) })
	var merged []Point
	for _, p := range points {
		if last := len(merged) - 1; last >= 0 && merged[last].Commit == p.Commit {
			merged[last].values = append(merged[last].values, p.values...)
			merged[last].conditions = merged[last].conditions.With(p.conditions)
		} else {
			merged = append(merged, p)
		}
	}
	return merged
}

func (s *Series) findChanges(better result.Direction) {
	values := s.Values()
	edges := slices.Concat([]int{0}, infer.ChangePoints(values), []int{len(values)})
	s.Changes = []Change{}
	for i := 1; i < len(edges)-1; i++ {
		at := edges[i]
		before := slices.Sorted(slices.Values(values[edges[i-1]:at]))
		after := slices.Sorted(slices.Values(values[at:edges[i+1]]))
		c := Change{
			Index: at,
			After: s.Points[at-1].Stop,
			At:    s.Points[at].Stop,
			From:  infer.Median(before),
			To:    infer.Median(after),
		}
		c.Verdict = (&compare.Table{Better: better}).Judge(c.From, c.To)
		if c.From != 0 {
			c.Ratio = c.To / c.From
		}
		if low, high, ok := infer.RatioInterval(before, after, compare.Defaults().Confidence); ok {
			c.Low = min(low, c.Ratio)
			c.High = max(high, c.Ratio)
		}
		c.blame(s.Points[at-1].conditions.Against(s.Points[at].conditions))
		s.Changes = append(s.Changes, c)
	}
}

// blame names what else changed at a step. Within one clean commit, the code did not.
func (c *Change) blame(contrasts []result.Contrast) {
	var causes []string
	for _, d := range contrasts {
		causes = append(causes, fmt.Sprintf("the %s went from %s to %s", d.Aspect, d.Old, d.New))
	}
	c.Cause = text.List(causes)
	if c.At.Commit != "" && c.At.Commit == c.After.Commit && !c.At.Dirty && !c.After.Dirty {
		c.Verdict = compare.Inconclusive
		c.Cause = "the commit is the same, " + cmp.Or(prefixed("and ", c.Cause), "so the step is the machine's")
	}
}

// prefixed returns s after a prefix, or "" if s is empty.
func prefixed(prefix, s string) string {
	if s == "" {
		return ""
	}
	return prefix + s
}

// Notable returns the series of each benchmark's first metric, and the others that changed.
func Notable(all []*Series) []*Series {
	var shown []*Series
	var first *Series
	for _, s := range all {
		if first == nil || s.Name != first.Name || s.Package != first.Package || s.Machine != first.Machine {
			first = s
		}
		if s.Unit == first.Unit || len(s.Changes) > 0 {
			shown = append(shown, s)
		}
	}
	return shown
}

// Add takes in the results of one run, which is newer than those before it.
func (h *History) Add(stop *Stop, host string, c *result.Collector) {
	h.stops = append(h.stops, stop)
	for _, u := range c.Units {
		h.declare(u.Unit, u.Better)
	}
	for _, r := range c.Results {
		h.add(stop, host, r)
	}
}
