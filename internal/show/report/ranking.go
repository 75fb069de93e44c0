package report

import (
	"cmp"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/standing"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/plot"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/unit"
)

// WriteRanking writes the page of a ranking: its answer, its pictures and its tables.
func WriteRanking(w io.Writer, r *result.Ranking, opts render.Options) error {
	answer := render.RankingAnswer(r)
	var tables strings.Builder
	opts.Format, opts.Width, opts.Color = render.Text, 0, false
	if err := render.WriteRanking(&tables, r, opts); err != nil {
		return err
	}
	p := page{
		Style: template.CSS(style), Headline: answer[0], Conclusion: strings.Join(answer[1:], " "),
		Subtitle: r.Points[0].Variants[0].Result.Config.Get(result.KeyPackage), Notes: r.Diagnostics.Texts(result.Error),
	}
	for _, line := range strings.Split(tables.String(), "\n")[len(answer)+1:] {
		const pageColumns = 100
		if isSentence := strings.HasSuffix(line, "."); isSentence {
			p.Ranking = append(p.Ranking, render.Wrap(line, pageColumns)...)
		} else {
			p.Ranking = append(p.Ranking, line)
		}
	}
	for _, s := range standing.Sweeps(r) {
		p.Sweeps = append(p.Sweeps, rankedSweep(s, opts).draw(opts.Units, cachesOf(r)))
	}
	for _, point := range r.Points {
		if s := tuning(point, r.By, opts); s != nil {
			p.Sweeps = append(p.Sweeps, s.draw(opts.Units, cachesOf(r)))
		}
		p.Sweeps = append(p.Sweeps, rooflines(point)...)
	}
	return p.write(w)
}

// cachesOf returns this machine's, if the ranking names its CPU.
func cachesOf(r *result.Ranking) []int64 {
	if r.Points[0].Variants[0].Result.Config.Get(result.KeyCPU) == origin.Config("").Get(result.KeyCPU) {
		return origin.Caches()
	}
	return nil
}

// addPlace puts a variant on a curve, by its rate if it has one and nothing else was asked for.
func (s *sweep) addPlace(label, number string, p standing.Place, per result.Work) {
	x, isSize, ok := quantity(cmp.Or(p.Result.Detail, new(result.Detail)).Params, s.key, number)
	figures := render.Figures(p, per)
	if !ok || figures == nil {
		return
	}
	for _, rate := range []string{"FLOP/s", "B/s"} {
		i := slices.IndexFunc(figures, func(f render.Figure) bool { return strings.HasSuffix(f.Unit, rate) })
		if i >= 0 && s.metric == "" && per == "" {
			s.metric = figures[i].Unit
		}
	}
	s.metric = cmp.Or(s.metric, figures[0].Unit)
	s.isSize = s.isSize || isSize
	if i := slices.IndexFunc(figures, func(f render.Figure) bool { return f.Unit == s.metric }); i >= 0 {
		y := figures[i].Value
		s.add(label, sweepPoint{x, y, y / math.Exp(p.Reach), y * math.Exp(p.Reach)})
	}
}

func rankedSweep(from standing.Sweep, opts render.Options) *sweep {
	s := &sweep{name: from.Name, key: from.Key}
	if from.Key == standing.Processors {
		s.metric = "speed-up"
	}
	for _, step := range from.Steps {
		for _, p := range step.Places {
			if first, known := from.Steps[0].Of(p.Name); from.Key != standing.Processors {
				s.addPlace(p.Name, step.Part[strings.IndexByte(step.Part, '=')+1:], p, opts.Per)
			} else if known {
				s.add(p.Name, sweepPoint{x: step.Number, y: first.Seconds / p.Seconds})
			}
		}
	}
	return s
}

// tuning returns the curve of a point whose variants are three numbers or more, or nil.
func tuning(point result.Point, key string, opts render.Options) *sweep {
	s := &sweep{name: strings.TrimPrefix(point.Name+"/"+key+"=*", "/"), key: key}
	for _, p := range standing.Places(point) {
		s.addPlace("", p.Name, p, opts.Per)
	}
	if s.series == nil || len(s.series[0].points) < 3 {
		return nil
	}
	return s
}

// rooflines draws the variants of a point that tell both their bytes and their FLOPs, under the
// highest ceilings that they met.
func rooflines(point result.Point) []figure {
	var roof result.Roof
	var kernels []plot.Point
	var names []string
	for _, v := range point.Variants {
		if r := v.Roof; r != nil && r.Peak > 0 && r.Bandwidth > 0 {
			roof = result.Roof{Peak: max(roof.Peak, r.Peak), Bandwidth: max(roof.Bandwidth, r.Bandwidth), Level: r.Level}
			kernels = append(kernels, plot.Point{X: r.FLOPs / r.Bytes, Y: r.FLOPs / r.Seconds})
			names = append(names, v.Name)
		}
	}
	if kernels == nil {
		return nil
	}
	const margin = 4 // times, on each side of the ridge and the kernels
	ridge := roof.Peak / roof.Bandwidth
	xs, ys := []float64{ridge / margin, ridge * margin}, []float64{roof.Peak * 1.5}
	for _, k := range kernels {
		xs = append(xs, k.X/margin, k.X*margin)
		ys = append(ys, k.Y/1.5)
	}
	left, right := slices.Min(xs), slices.Max(xs)
	rate := render.Units{}.Scale("FLOP/s").Format
	x := plot.Over(xs, 1, func(v float64) string { return unit.Digits(v, 3) })
	x.Title = "FLOPs for each byte"
	chart := plot.New(chartWidth, 1.4*chartHeight, x, plot.Over(append(ys, left*roof.Bandwidth), 1, rate))
	chart.Line(0, []plot.Point{{X: left, Y: left * roof.Bandwidth}, {X: ridge, Y: roof.Peak}, {X: right, Y: roof.Peak}})
	f := figure{Name: point.Name, Title: strings.TrimSuffix("Roofline of "+point.Name, " of ")}
	bandwidth := render.Units{}.Scale("B/s").Format(roof.Bandwidth) + " of " + roof.Level
	f.Legend = []keyed{{text.List([]string{bandwidth, rate(roof.Peak)}), plot.Key(0)}}
	for i, k := range kernels {
		chart.Dots(i+1, []plot.Point{k})
		f.Legend = append(f.Legend, keyed{names[i], plot.Key(i + 1)})
	}
	f.Picture = chart.SVG(f.Title)
	return []figure{f}
}
