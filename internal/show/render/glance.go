package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/text"
)

// A Glance is the brief form of a comparison, for a page that lays it out in its own way.
type Glance struct {
	// Shown are the benchmarks that get a line, in their order, and Rest the others.
	Shown, Rest []Gist
	// Tally counts all benchmarks by their verdict, and RestTally those of Rest.
	Tally, RestTally string
}

// A Gist is the row that stands for a benchmark, and what is said of its other rows.
type Gist struct {
	Row   *compare.Row
	Aside string
}

// GlanceAt returns the rows and the counts that a terminal would show of a report.
func GlanceAt(r *compare.Report) Glance {
	all := stories(r)
	n := 0
	if r.Compared() {
		n = notable(all)
	}
	gist := func(s story) Gist { return Gist{s.lead.row, s.aside()} }
	return Glance{
		Shown:     mapped(all[:n], gist),
		Rest:      mapped(all[n:], gist),
		Tally:     tally(all),
		RestTally: tally(all[n:]),
	}
}

// Word returns the verdict on a change as every table spells it, or "" if no change was seen.
func Word(t *compare.Table, c *compare.Change) string {
	word, _ := verdictField(t, c)
	return word
}

// fewRows is how long a table may get for the sake of benchmarks that are neither worse nor better.
const fewRows = 4

// notable returns how many benchmarks, which are sorted by their urgency, deserve a line.
func notable(all []story) int {
	n := slices.IndexFunc(all, func(s story) bool { return s.urgency > improved })
	if n < 0 {
		return len(all)
	}
	fewAndQuiet := all[0].urgency >= unpaired && len(all) <= fewRows
	for n < min(len(all), fewRows) && (all[n].urgency <= unpaired || fewAndQuiet) {
		n++
	}
	return n
}

// tally counts benchmarks by their urgency, which they are sorted by.
func tally(list []story) string {
	if len(list) == 0 {
		return ""
	}
	var order []string
	counts := map[string]int{}
	for _, s := range list {
		word := s.tallyWord()
		if counts[word] == 0 {
			order = append(order, word)
		}
		counts[word]++
	}
	parts := mapped(order, func(word string) string { return fmt.Sprint(counts[word], " ", word) })
	parts[0] = text.Count(counts[order[0]], "benchmark") + " " + order[0]
	return strings.Join(parts, ", ")
}

func (s story) tallyWord() string {
	switch s.urgency {
	case failed, worsened:
		return "worse"
	case borderline:
		return "worse by about their limit"
	case improved:
		return "better"
	case shifted:
		if s.lead.change().Limit != "" {
			return "within their limit"
		}
		return "changed"
	case excused:
		return "not judged"
	case suspected, unclear:
		return "inconclusive"
	case unpaired:
		return "in only one input"
	}
	return "with no change seen"
}
