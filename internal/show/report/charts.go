package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/history"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/plot"
	"github.com/tpbench/tpbench/internal/show/render"
)

// The size of a chart, in pixels. Two fit side by side.
const (
	chartWidth  = 520
	chartHeight = 200
)

// fewValues is how many can be drawn one by one.
const fewValues = 60

// charts returns the distribution and the course in time of the metric that stands for a
// benchmark. They are of its samples if it is a time that has them, and else of the values on its lines.
func (p *writer) charts(b *benchmark) []figure {
	unit := b.Lead.table.Unit
	what := "result"
	columns := make([][]float64, len(p.Columns))
	times := make([][]float64, len(p.Columns))
	var kinds []string
	sampled := isTime(unit)
	for i, c := range b.Lead.data.Cells {
		if c == nil {
			continue
		}
		samples := p.material.samplesOf(c.Of, p.Columns[i].Label)
		columns[i] = slices.Concat(c.Runs...)
		times[i] = samples.times
		sampled = sampled && len(samples.times) > 0
		if kind := samples.kind(); !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	if sampled {
		unit = compare.Dimension(result.UnitTime)
		what = strings.Join(kinds, " against ")
		columns = times
	}
	all := slices.Concat(columns...)
	if len(all) < 2 {
		return nil
	}
	scale := p.units.Scale(unit)
	return []figure{
		{
			Title:   "Distribution of " + scale.Name + ", by " + what,
			Picture: distribution(columns, all, scale).SVG("Distribution of " + b.Name),
			Legend:  p.Columns,
		},
		{
			Title:   "In the order measured",
			Picture: course(columns, all, scale).SVG("Values of " + b.Name + " in order"),
			Legend:  p.Columns,
		},
	}
}

// isTime reports whether a metric is the time of an operation, or a quantile of it.
func isTime(unit string) bool {
	perOp := compare.Dimension(result.UnitTime)
	return unit == perOp || unit == "latency-"+perOp || result.IsQuantile(unit) && strings.HasSuffix(unit, perOp)
}

// distribution overlays histograms, or draws a few values as they are.
func distribution(columns [][]float64, all []float64, scale render.Scale) *plot.Chart {
	low, high := span(all)
	if len(all) <= fewValues*len(columns) || !(low > 0 && high > low) {
		c := plot.New(chartWidth, chartHeight, plot.Over(all, 4, scale.Format), plot.Axis{High: float64(len(columns))})
		for i, values := range columns {
			points := make([]plot.Point, min(len(values), 4*fewValues))
			for j := range points {
				// Equal values are spread up and down, so that each shows.
				points[j] = plot.Point{
					X: values[j],
					Y: float64(len(columns)-i) - 0.5 + 0.5*(math.Mod(float64(j)*math.Phi, 1)-0.5),
				}
			}
			c.Dots(i, points)
		}
		return c
	}
	const bins = 80 // of about six pixels each
	shares := make([][]float64, len(columns))
	tallest := 0.0
	for i, values := range columns {
		shares[i] = render.Histogram(values, low, high, bins)
		tallest = max(tallest, slices.Max(shares[i]))
	}
	x := plot.Axis{Low: low, High: high, Log: true, Label: scale.Format, Title: "logarithmic"}
	c := plot.New(chartWidth, chartHeight, x, plot.Axis{High: 1, Title: "square root of the share"})
	edge := func(bin int) float64 { return low * math.Pow(high/low, float64(bin)/bins) }
	for i := range columns {
		outline := []plot.Point{{X: low}}
		for bin, h := range render.Heights(shares[i], tallest) {
			outline = append(outline, plot.Point{X: edge(bin), Y: h}, plot.Point{X: edge(bin + 1), Y: h})
		}
		outline = append(outline, plot.Point{X: high})
		c.Area(i, outline)
		c.Line(i, outline)
	}
	return c
}

// course draws values in order. Many are drawn as the median of each stretch,
// with a tint up to its slowest, where stalls and collections show.
func course(columns [][]float64, all []float64, scale render.Scale) *plot.Chart {
	const stretches = 120 // of about four pixels each
	x := plot.Axis{
		High:  100,
		Label: func(v float64) string { return fmt.Sprintf("%.0f%%", v) },
		Title: "of the measurement",
	}
	if len(all) > fewValues*len(columns) {
		x.Title += "; the line is the median, and the tint reaches the extremes"
	}
	c := plot.New(chartWidth, chartHeight, x, plot.Over(all, 4, scale.Format))
	for i, values := range columns {
		n := min(len(values), stretches)
		middle := make([]plot.Point, n)
		band := make([]plot.Point, 2*n)
		for j := range n {
			part := values[j*len(values)/n : (j+1)*len(values)/n]
			at := 100 * (float64(j) + 0.5) / float64(n)
			middle[j] = plot.Point{X: at, Y: infer.Median(part)}
			band[j] = plot.Point{X: at, Y: slices.Max(part)}
			band[2*n-1-j] = plot.Point{X: at, Y: slices.Min(part)}
		}
		switch {
		case n == 0:
			continue
		case len(values) > n:
			c.Area(i, band)
		case n <= fewValues:
			c.Dots(i, middle)
		}
		c.Line(i, middle)
	}
	return c
}

// histories draws each notable series that is long enough to be one.
func (p *writer) histories(all []*history.Series) (figures []figure) {
	const shortest, mostPoints = 3, 400 // two points are no trend, and a chart has no pixels for more
	for _, s := range history.Notable(all) {
		if len(s.Points) < shortest {
			continue
		}
		values := s.Values()
		scale := p.units.Scale(s.Unit)
		last := float64(len(values) - 1)
		x := plot.Axis{
			Low:   -0.02 * last,
			High:  1.02 * last,
			Ticks: []float64{0, math.Floor(last / 3), math.Floor(2 * last / 3), last},
			Label: func(i float64) string { return stopName(s.Points[int(i)].Stop) },
		}
		c := plot.New(chartWidth, chartHeight, x, plot.Over(values, 4, scale.Format))
		var points []plot.Point
		for i := 0; i < len(values); i += 1 + len(values)/mostPoints {
			points = append(points, plot.Point{X: float64(i), Y: values[i]})
		}
		c.Line(0, points)
		f := figure{Name: s.Name, Title: fmt.Sprintf("%s, %s, on %s", s.Title(), scale.Name, s.Machine)}
		if len(points) <= fewValues {
			c.Dots(0, points)
		}
		for i, change := range s.Changes {
			c.Mark(float64(change.Index)-0.5, i%3, fmt.Sprint("change ", i+1))
			f.Lines = append(f.Lines, fmt.Sprintf("Change %d, %s", i+1, render.Step(change, scale)))
		}
		f.Picture = c.SVG("History of " + s.Name)
		figures = append(figures, f)
	}
	// Those that changed come first.
	slices.SortStableFunc(figures, func(a, b figure) int { return min(len(b.Lines), 1) - min(len(a.Lines), 1) })
	return figures
}

func stopName(s *history.Stop) string {
	name := []rune(s.Name)
	switch {
	case s.Commit != "":
		return s.Commit[:min(len(s.Commit), 7)]
	case !s.Time.IsZero():
		return s.Time.Local().Format("Jan 2")
	default:
		return string(name[:min(len(name), 10)])
	}
}
