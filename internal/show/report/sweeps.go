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
	"github.com/tpbench/tpbench/unit"
)

// A sweep is the benchmarks whose names differ only in one number.
type sweep struct {
	name, key string // the name has "*" for the number
	isSize    bool   // the numbers are bytes
	points    []sweepPoint
}

type sweepPoint struct {
	x float64
	b *benchmark
}

// sweeps draws a curve for each sweep of three points or more.
func (p *writer) sweeps() (figures []figure) {
	var all []*sweep
	byKey := map[string]*sweep{}
	for _, b := range p.Benchmarks {
		bare := compare.WithoutProcs(b.Name)
		parts := strings.Split(bare, "/")
		for i, part := range parts {
			key, number, named := strings.Cut(part, "=")
			if !named {
				key = ""
				number = part
			}
			x, isSize, ok := p.quantity(b, key, number)
			if !ok || i == 0 {
				continue
			}
			starred := slices.Concat(parts[:i], []string{strings.TrimSuffix(part, number) + "*"}, parts[i+1:])
			name := strings.Join(starred, "/") + b.Name[len(bare):] + b.Setting
			s := byKey[b.Package+" "+name]
			if s == nil {
				s = &sweep{name: name, key: key}
				byKey[b.Package+" "+name] = s
				all = append(all, s)
			}
			s.points = append(s.points, sweepPoint{x, b})
			s.isSize = s.isSize || isSize
		}
	}
	for _, s := range all {
		slices.SortStableFunc(s.points, func(a, b sweepPoint) int { return cmp.Compare(a.x, b.x) })
		if len(s.points) >= 3 {
			figures = append(figures, p.curve(s))
		}
	}
	return figures
}

// quantity reads the number in a part of a name, as bytes if it is a size.
func (p *writer) quantity(b *benchmark, key, number string) (x float64, isSize, ok bool) {
	x, u, err := unit.ParseQuantity(number)
	if err != nil {
		return 0, false, false
	}
	if u == (unit.Unit{}) {
		spelled := map[string]string{"total_memsize": "KiB", "bytes": "B"}[key]
		if facts := p.material.benchmarks[b.first().data.ID()]; facts != nil {
			if i := slices.IndexFunc(facts.params, func(p result.Param) bool { return p.Name == key }); i >= 0 {
				spelled = cmp.Or(facts.params[i].Unit, spelled)
			}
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

// curve draws a sweep's speed if it has one, and else its first metric.
func (p *writer) curve(s *sweep) figure {
	metric := s.points[0].b.first().table.Unit
	if slices.ContainsFunc(s.points[0].b.Rows, func(r row) bool { return r.table.Unit == "B/s" }) {
		metric = "B/s"
	}
	curves := make([][]plot.Point, len(p.Columns))
	var xs, ys []float64
	for _, at := range s.points {
		xs = append(xs, at.x)
		for _, r := range at.b.Rows {
			for col, c := range r.data.Cells {
				if c != nil && r.table.Unit == metric {
					curves[col] = append(curves[col], plot.Point{X: at.x, Y: c.Summary.Center})
					ys = append(ys, c.Summary.Center)
				}
			}
		}
	}
	scale := p.units.Scale(metric)
	x := plot.Over(xs, 3, func(v float64) string { return unit.Format(v, unit.Unit{}) })
	x.Title = s.key
	if s.isSize {
		x.Label = sizeName
		for size := math.Pow(4, math.Ceil(math.Log2(max(x.Low, 1))/2)); x.Log && size <= x.High; size *= 4 {
			x.Ticks = append(x.Ticks, size)
		}
	}
	y := plot.Over(ys, 1.5, scale.Format)
	y.Title = scale.Name
	c := plot.New(chartWidth, 1.4*chartHeight, x, y)
	caches := p.caches()
	if s.isSize {
		for level, name := range cacheNames(caches) {
			c.Mark(float64(caches[level]), 0, name)
		}
	}
	for col, points := range curves {
		if len(points) > 0 {
			c.Line(col, points)
			c.Dots(col, points)
		}
	}
	return figure{Name: s.name, Title: s.name, Picture: c.SVG("Sweep of " + s.name), Legend: p.Columns}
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
