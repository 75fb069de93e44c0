package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/plot"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/unit"
)

// A sweep is one chart: the benchmarks whose names differ in one number, and perhaps in one word.
type sweep struct {
	name, key string // the name has "*" for each
	isSize    bool   // the numbers are bytes
	metric    string
	series    []series
}

// A series is one curve.
type series struct {
	label  string
	points []sweepPoint
}

// A sweepPoint has a value with its interval, whose bounds may be infinite.
type sweepPoint struct{ x, y, low, high float64 }

func (s *sweep) add(label string, at sweepPoint) {
	i := slices.IndexFunc(s.series, func(other series) bool { return other.label == label })
	if i < 0 {
		i = len(s.series)
		s.series = append(s.series, series{label: label})
	}
	s.series[i].points = append(s.series[i].points, at)
}

// sweeps draws a chart for each sweep of three points or more.
func (p *writer) sweeps() (figures []figure) {
	var all []*sweep
	byKey := map[string]*sweep{}
	for _, b := range p.Benchmarks {
		bare := compare.WithoutProcs(b.Name)
		parts := strings.Split(bare, "/")
		var params []result.Param
		if facts := p.material.benchmarks[b.first().data.ID()]; facts != nil {
			params = facts.params
		}
		for i, part := range parts {
			key, number, named := strings.Cut(part, "=")
			if !named {
				key = ""
				number = part
			}
			x, isSize, ok := quantity(params, key, number)
			// With -row /n the number is all of the name.
			if !ok || i == 0 && len(parts) > 1 {
				continue
			}
			starred := slices.Concat(parts[:i], []string{strings.TrimSuffix(part, number) + "*"}, parts[i+1:])
			variant := p.takeVariant(starred)
			name := strings.Join(starred, "/") + b.Name[len(bare):] + b.Setting
			s := byKey[b.Package+" "+name]
			if s == nil {
				s = &sweep{name: name, key: key, metric: b.speed()}
				byKey[b.Package+" "+name] = s
				all = append(all, s)
			}
			s.isSize = s.isSize || isSize
			p.addCells(s, b, variant, x)
		}
	}
	for _, s := range all {
		if slices.ContainsFunc(s.series, func(c series) bool { return len(c.points) >= 3 }) {
			figures = append(figures, s.draw(p.units, p.caches()))
		}
	}
	return figures
}

// takeVariant stars the first word among the parts of a sub-benchmark's name, and returns it, so that
// a sweep's variants share a chart. Columns that are compared have the curves to themselves.
func (p *writer) takeVariant(parts []string) string {
	for i := 1; i < len(parts) && len(p.Columns) == 1; i++ {
		value := parts[i][strings.IndexByte(parts[i], '=')+1:]
		if value != "" && !strings.ContainsAny(value[:1], "*0123456789") {
			parts[i] = strings.TrimSuffix(parts[i], value) + "*"
			return value
		}
	}
	return ""
}

// speed returns the metric to draw: one for a piece of the work if -per has made such, else a rate
// of FLOPs or bytes, else the first.
func (b *benchmark) speed() string {
	first := b.first().table.Unit
	if strings.HasPrefix(first, "sec/") && first != "sec/op" {
		return first
	}
	for _, rate := range []string{"FLOP/s", "B/s"} {
		if i := slices.IndexFunc(b.Rows, func(r row) bool { return strings.HasSuffix(r.table.Unit, rate) }); i >= 0 {
			return b.Rows[i].table.Unit
		}
	}
	return first
}

func (p *writer) addCells(s *sweep, b *benchmark, variant string, x float64) {
	for _, r := range b.Rows {
		for col, c := range r.data.Cells {
			if c != nil && r.table.Unit == s.metric {
				s.add(cmp.Or(variant, p.Columns[col].Label), sweepPoint{x, c.Summary.Center, c.Summary.Lo, c.Summary.Hi})
			}
		}
	}
}

// quantity reads the number in a part of a name, as bytes if it is a size.
func quantity(params []result.Param, key, number string) (x float64, isSize, ok bool) {
	x, u, err := unit.ParseQuantity(number)
	if err != nil {
		return 0, false, false
	}
	if u == (unit.Unit{}) {
		spelled := map[string]string{"total_memsize": "KiB", "bytes": "B"}[key]
		if i := slices.IndexFunc(params, func(p result.Param) bool { return p.Name == key }); i >= 0 {
			spelled = cmp.Or(params[i].Unit, spelled)
		}
		u, _ = unit.Parse(spelled) // with none, it stays a plain number
	}
	if bytes, _ := unit.Parse("B"); u.Base() == bytes {
		x, err = unit.Convert(x, u, bytes)
		return x, true, err == nil
	}
	if u.Base().String() == "sec" {
		x, err = unit.Convert(x, u, u.Base())
		return x, false, err == nil
	}
	return x, false, u == unit.Unit{} || !strings.ContainsFunc(number, func(r rune) bool { return r > '9' })
}

// draw marks the caches if the numbers are sizes.
func (s *sweep) draw(units render.Units, caches []int64) figure {
	var xs, ys []float64
	for _, c := range s.series {
		slices.SortStableFunc(c.points, func(a, b sweepPoint) int { return cmp.Compare(a.x, b.x) })
		for _, at := range c.points {
			xs = append(xs, at.x)
			ys = append(ys, at.y)
		}
	}
	scale := units.Scale(s.metric)
	x := plot.Over(xs, 3, func(v float64) string { return unit.Format(v, unit.Unit{}) })
	x.Title = s.key
	if s.isSize {
		x.Label = sizeName
		for size := math.Pow(4, math.Ceil(math.Log2(max(x.Low, 1))/2)); x.Log && size <= x.High; size *= 4 {
			x.Ticks = append(x.Ticks, size)
		}
	} else {
		x.Ticks = slices.Compact(slices.Sorted(slices.Values(xs)))
	}
	y := plot.Over(ys, 3, scale.Format)
	y.Title = scale.Name
	chart := plot.New(chartWidth, 1.4*chartHeight, x, y)
	if s.isSize {
		for level, name := range cacheNames(caches) {
			chart.Mark(float64(caches[level]), 0, name)
		}
	}
	f := figure{Name: s.name, Title: s.name}
	for i, c := range s.series {
		var points []plot.Point
		for _, at := range c.points {
			points = append(points, plot.Point{X: at.x, Y: at.y})
			if at.low < at.high && !math.IsInf(at.high-at.low, 0) {
				chart.Span(i, at.x, at.low, at.high)
			}
		}
		chart.Line(i, points)
		chart.Dots(i, points)
		f.Legend = append(f.Legend, keyed{c.label, plot.Key(i)})
	}
	f.Picture = chart.SVG("Sweep of " + s.name)
	return f
}

// caches returns those of the last input's machine: as recorded, or as they are
// here if it names this machine's CPU.
func (p *writer) caches() []int64 {
	last := p.Inputs[len(p.Inputs)-1]
	if last.caches == nil && last.cpu != "" && last.cpu == origin.Config("").Get(result.KeyCPU) {
		return origin.Caches()
	}
	return last.caches
}

func sizeName(bytes float64) string {
	kib, _ := unit.Parse("KiB")
	return unit.Format(bytes/1024, kib)
}

func cacheNames(sizes []int64) (names []string) {
	for i, size := range sizes {
		names = append(names, fmt.Sprintf("L%d %s", i+1, sizeName(float64(size))))
	}
	return names
}
