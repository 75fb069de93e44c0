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
	"github.com/tpbench/tpbench/internal/text"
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

// History writes a table for each machine and package.
func History(w io.Writer, all []*history.Series, units Units) error {
	out := bufio.NewWriter(w)
	for len(all) > 0 {
		first := all[0]
		n := slices.IndexFunc(all, func(s *history.Series) bool { return s.Machine != first.Machine || s.Package != first.Package })
		if n < 0 {
			n = len(all)
		}
		if fmt.Fprintln(out, "machine:", text.Plain(first.Machine)); first.Package != "" {
			fmt.Fprintln(out, "pkg:", text.Plain(first.Package))
		}
		list := List[*history.Series]{Head: []string{"", "", "points", "oldest to newest", "latest", "changes"}}
		for _, s := range all[:n] {
			scale := units.Scale(s.Unit)
			words := []string{s.Title(), scale.Name, strconv.Itoa(len(s.Points)), sparkline(s.Values()), scale.Format(s.Points[len(s.Points)-1].Value), "none"}
			if len(s.Points) < infer.ShortestSeries && !s.Chained {
				words[5] = "too few points to tell"
			}
			for i, c := range s.Changes {
				if i > 0 {
					list.Add(s, words...)
					words = make([]string, len(words))
				}
				words[5] = Step(c, scale)
			}
			list.Add(s, words...)
			if first, last := s.Points[0], s.Points[len(s.Points)-1]; s.Chained {
				drift := Interval(&compare.Change{Low: last.Low / first.Value, High: last.High / first.Value})
				list.Add(s, "", "", "", "", "", strings.TrimSpace("in all: "+Percent(last.Value/first.Value)+" "+drift))
			}
		}
		if err := list.Write(out, Text); err != nil {
			return err
		}
		if all = all[n:]; len(all) > 0 {
			fmt.Fprintln(out)
		}
	}
	return out.Flush()
}

// sparkline draws values in at most 32 characters, each the median of its share.
// Its height is 10% of the values at least, so that a quiet series looks so.
func sparkline(values []float64) string {
	heights := make([]float64, min(len(values), 32))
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
