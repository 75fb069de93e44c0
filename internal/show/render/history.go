package render

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/history"
	"github.com/tpbench/tpbench/internal/judge/infer"
)

// Step says in a sentence how large a change in a metric was, and where.
func Step(c history.Change, scale Scale) string {
	s := Percent(math.Inf(1))
	if c.From != 0 {
		s = Percent(c.Ratio)
	}
	if interval := Interval(&compare.Change{Low: c.Low, High: c.High}); interval != "" {
		s += " " + interval
	}
	if c.Verdict != compare.Inconclusive {
		s = string(c.Verdict) + ": " + s
	}
	s = fmt.Sprintf("%s, %s to %s, between %v and %v", s, scale.Format(c.From), scale.Format(c.To), c.After, c.At)
	if c.Cause != "" {
		s += "; " + c.Cause
	}
	return s
}

// History writes a table for each machine and package, for a terminal of that width if it is above 0.
func History(w io.Writer, all []*history.Series, units Units, width int) error {
	out := screen{Writer: bufio.NewWriter(w), width: width}
	for len(all) > 0 {
		first := all[0]
		n := slices.IndexFunc(all, func(s *history.Series) bool {
			return s.Machine != first.Machine || s.Package != first.Package
		})
		if n < 0 {
			n = len(all)
		}
		out.prose("", "machine: "+first.Machine)
		if first.Package != "" {
			out.line("pkg: " + first.Package)
		}
		b := block{head: []field{
			{}, {}, {text: "points"},
			{text: "oldest to newest", short: "trend", yields: abbreviate},
			{text: "latest"},
			{text: "changes", overflow: below},
		}}
		for _, s := range all[:n] {
			b.lines = append(b.lines, seriesLines(s, units.Scale(s.Unit))...)
		}
		out.block(b)
		if n < len(all) {
			fmt.Fprintln(out)
		}
		all = all[n:]
	}
	return out.Flush()
}

// seriesLines returns a line for the series with its first change, and one for each other.
func seriesLines(s *history.Series, scale Scale) (lines [][]field) {
	changes := mapped(s.Changes, func(c history.Change) field { return field{text: Step(c, scale), overflow: below} })
	first := s.Points[0]
	last := s.Points[len(s.Points)-1]
	if len(changes) == 0 && len(s.Points) < infer.ShortestSeries && !s.Chained {
		changes = []field{{text: "too few points to tell", short: "too few", yields: abbreviate}}
	} else if len(changes) == 0 {
		changes = []field{{text: "none"}}
	}
	if s.Doubt != nil {
		changes = append(changes,
			field{text: "too noisy to tell: " + Step(*s.Doubt, scale) + "; run ab on them again", overflow: below})
	}
	if s.Chained {
		drift := Interval(&compare.Change{Low: last.Low / first.Value, High: last.High / first.Value})
		changes = append(changes,
			field{text: strings.TrimSpace("in all: " + Percent(last.Value/first.Value) + " " + drift), overflow: below})
	}
	line := []field{
		{text: s.Title(), overflow: above}, {text: scale.Name, overflow: elided}, {text: strconv.Itoa(len(s.Points))},
		{text: sparkline(s.Values(), 32), short: sparkline(s.Values(), 16), yields: abbreviate},
		{text: scale.Format(last.Value)},
	}
	for _, change := range changes {
		lines = append(lines, append(line, change))
		line = make([]field, len(line))
	}
	return lines
}

// sparkline draws values in at most n characters, each the median of its share.
// Its height is 10% of the values at least, so that a quiet series looks so.
func sparkline(values []float64, n int) string {
	heights := make([]float64, min(len(values), n))
	for i := range heights {
		heights[i] = infer.Median(values[i*len(values)/len(heights) : (i+1)*len(values)/len(heights)])
	}
	low, high := slices.Min(heights), slices.Max(heights)
	span := max(high-low, 0.1*math.Abs(high), math.SmallestNonzeroFloat64)
	for i := range heights {
		heights[i] = 0.125 + 0.875*(heights[i]-low)/span
	}
	return Bars(heights)
}
