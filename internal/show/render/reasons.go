package render

import (
	"fmt"
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

// A reader follows up so many reasons, with so many causes each. The JSON has all.
const mostReasons, mostCauses = 5, 3

// A reason is one for some benchmarks whose first cause is the same.
type reason struct {
	stories []story
	causes  []result.Cause
	worse   bool
}

// reasons says why benchmarks failed, and then why some got much faster.
func reasons(v verdict.Verdict) (all []compare.Reason) {
	findings := slices.DeleteFunc(slices.Concat(v.Failed, v.Warned), func(f gate.Finding) bool {
		return f.IsMean() || f.Row.Explanation == nil || result.IsShift(f.Table.Unit)
	})
	var found []reason
	for _, s := range leads(findings) {
		found = gather(found, reason{[]story{s}, causesOfFindings(s.lead.row.ID(), findings), true})
	}
	for _, s := range with(comparedStories(v.Report), improved) {
		if causes := s.lead.row.Explanation.CausesOf(result.UnitTime); causes != nil {
			found = gather(found, reason{[]story{s}, causes, false})
		}
	}
	for _, r := range found[:min(len(found), mostReasons)] {
		all = append(all, compare.Reason{
			Heading: r.heading(), Causes: r.causes[:min(len(r.causes), mostCauses)], Row: r.stories[0].lead.row, Worse: r.worse,
		})
	}
	return all
}

// causesOfFindings returns those of a benchmark's rows, each once, and those of its time first.
func causesOfFindings(id result.ID, findings []gate.Finding) (causes []result.Cause) {
	for _, quantity := range []result.Quantity{result.Time, result.Instructions, result.Memory} {
		for _, f := range findings {
			if f.Row.ID() != id || result.QuantityOf(f.Table.Unit) != quantity {
				continue
			}
			for _, c := range f.Row.Explanation.CausesOf(f.Table.Unit) {
				if !slices.ContainsFunc(causes, func(said result.Cause) bool { return samePlace(said, c) }) {
					causes = append(causes, c)
				}
			}
		}
	}
	return causes
}

func samePlace(a, b result.Cause) bool {
	return a.Kind == b.Kind && a.File == b.File && a.Line == b.Line && a.Function == b.Function
}

func gather(all []reason, r reason) []reason {
	for i, other := range all {
		alike := r.causes != nil && other.causes != nil && samePlace(r.causes[0], other.causes[0]) ||
			r.causes == nil && other.causes == nil && r.gap() == other.gap()
		if alike && r.worse == other.worse {
			all[i].stories = append(all[i].stories, r.stories...)
			return all
		}
	}
	return append(all, r)
}

func (r reason) gap() string { return r.stories[0].lead.row.Explanation.Gap }

func (r reason) heading() string {
	bare := func(story) string { return "" }
	var gap string
	if r.gap() != "" {
		gap = " (" + r.gap() + ")"
	}
	if r.causes == nil {
		return "No cause found for " + some(r.stories, bare) + gap + "."
	}
	words := "Why " + r.stories[0].nameIn(r.stories) + " got better"
	if r.worse {
		words = "Why " + r.stories[0].nameIn(r.stories) + " got worse"
	}
	if rest := r.stories[1:]; len(rest) > 0 {
		words += ", and likewise " + some(rest, bare)
	}
	return words + gap + ":"
}

// Cause returns a cause as a sentence that begins with its place.
func Cause(c result.Cause) string {
	if c.File == "" {
		return CauseText(c)
	}
	return fmt.Sprintf("%s:%d: %s", c.File, c.Line, CauseText(c))
}

// CauseText returns it without the place, and with its share unless that is about all.
func CauseText(c result.Cause) string {
	const aboutAll = 0.85
	if c.Share >= aboutAll {
		return c.Text + "."
	}
	return fmt.Sprintf("%s (about %.0f%% of the change in %s).", c.Text, 10*max(math.Round(10*c.Share), 1), c.Of)
}

// A JSONCause is part of the JSON formats, and so a promise.
type JSONCause struct {
	Kind     result.CauseKind `json:"kind"`
	Function string           `json:"function,omitempty"`
	File     string           `json:"file,omitempty"`
	Line     int              `json:"line,omitempty"`
	Text     string           `json:"text"`
	Share    float64          `json:"share"`
}

// JSONCauses returns causes in that form.
func JSONCauses(causes []result.Cause) []JSONCause {
	return mapped(causes, func(c result.Cause) JSONCause { return JSONCause{c.Kind, c.Function, c.File, c.Line, c.Text, c.Share} })
}
