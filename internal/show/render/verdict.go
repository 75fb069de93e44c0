package render

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/standing"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// verdictLines says the verdict on a paired comparison in one line, and then only what the
// reader needs now.
func verdictLines(v verdict.Verdict, advice Advice) []string {
	o := v.Outcome
	all := comparedStories(o.Report)
	lines := []string{strings.TrimSpace(pairedHeadline(all, v) + " " + o.Report.Census.String())}
	if !v.Review && o.Failed == nil {
		lines = append(lines, helped(all))
	}
	lines = append(lines, trades(with(all, failed))...)
	lines = append(lines, qualifications(all, o)...)
	switch {
	case o.Failed != nil && o.Inconclusive != nil:
		open := slices.DeleteFunc(leads(o.Inconclusive), func(s story) bool {
			return slices.ContainsFunc(o.Failed, func(f gate.Finding) bool { return f.Row.ID() == s.lead.row.ID() })
		})
		if len(open) > 0 {
			lines = append(lines, text.Count(len(open), "more benchmark")+" may be over the limit too.")
		}
	case o.Inconclusive != nil:
		room := roomIn(all, true)
		room.short = v.Unchecked
		switch {
		case o.AtLimit == len(o.Inconclusive):
			advice.Sharpen = "More time would hardly settle a change so near the limit."
		case len(o.Report.Census.Names(result.NotMeasured)) > 0:
			advice.Sharpen = "" // what cut the run short has its own remedy
		}
		lines = append(lines, strings.TrimSpace(room.String()+" "+advice.Sharpen))
	}
	lines = append(lines, uncoveredSentence(o.Report.Uncovered))
	if o.Failed != nil || o.Warned != nil {
		lines = append(lines, advice.Locate)
	}
	return sentences(lines...)
}

// pairedHeadline is headline, which claims no more than was measured.
func pairedHeadline(all []story, v verdict.Verdict) string {
	o := v.Outcome
	line := headline(all, o)
	passes := o.Within > 0 && o.Failed == nil && o.Inconclusive == nil
	missed := len(o.Report.Census.Names(result.NotMeasured))
	switch {
	case missed > 0 && passes:
		return fmt.Sprintf("Could not tell: %s had no turn. %s", text.Count(missed, "benchmark"), line)
	case missed > 0 && o.Compared == 0:
		return "Could not tell: no benchmark had its turn."
	case passes && v.Incomplete && o.Report.Diagnostics.Texts(result.Warning) != nil:
		return strings.TrimSuffix(line, ".") + ", but that is not the whole answer: see below."
	case passes && v.Shifted:
		return strings.TrimSuffix(line, ".") + ", but see the warning below."
	case passes && v.Unchecked:
		return strings.TrimSuffix(line, ".") + ", as far as short calls can tell."
	}
	return line
}

// helped says whether a change made the benchmarks faster, which a limit does not ask.
func helped(all []story) string {
	var gains []string
	var only *compare.Change
	for _, s := range all {
		for _, e := range s.entries {
			if c := e.change(); e.table.Unit == "sec/op" && c != nil && c.Excuse == "" && c.Low > 0 && !math.IsInf(c.High, 0) {
				only = c
				if c.Verdict == compare.Better {
					gains = append(gains, s.nameIn(all)+" is "+fasterBy(c))
				}
			}
		}
	}
	switch {
	case gains != nil:
		return "It helped: " + text.Some(gains, mostNamed) + "."
	case only != nil && len(all) == 1 && only.Low <= 1 && only.High >= 1:
		return "No gain was shown: the time is " + fasterBy(only) + "."
	}
	return ""
}

func fasterBy(c *compare.Change) string {
	return Faster(standing.Estimate{Log: math.Log(c.Ratio), Reach: math.Log(c.High/c.Low) / 2})
}

// trades tells of the failures that also gain something.
func trades(failures []story) (lines []string) {
	for _, s := range failures[:min(len(failures), mostNamed)] {
		gain := slices.IndexFunc(s.entries, func(e entry) bool {
			return e.urgency() == improved && !result.IsQuantile(e.table.Unit) && (!followsTime(e.table) || !followsTime(s.lead.table))
		})
		if gain >= 0 {
			lines = append(lines, fmt.Sprintf("%s is a trade: %s for %s.", s.nameIn(failures), amount(s.lead), amount(s.entries[gain])))
		}
	}
	return lines
}

// amount says a change as one would aloud: "32 more bytes", or "10% less time".
func amount(e entry) string {
	base, now := e.row.Cells[0].Summary.Center, e.row.Cells[len(e.row.Cells)-1].Summary.Center
	more, less := "more", "more"
	if now < base {
		more = "fewer"
		less = "less"
	}
	difference := strconv.FormatFloat(math.Round(100*math.Abs(now-base))/100, 'f', -1, 64)
	switch e.table.Unit {
	case "sec/op":
		return fmt.Sprintf("%.0f%% %s time", max(100*math.Abs(now/base-1), 1), less)
	case result.UnitBytes:
		return fmt.Sprintf("%.0f %s bytes", math.Abs(now-base), more)
	case result.UnitAllocs:
		if difference == "1" {
			return "1 " + more + " allocation"
		}
		return difference + " " + more + " allocations"
	}
	return e.table.Unit + " " + Percent(e.change().Ratio)
}

// uncoveredSentence names the changed code that no benchmark executed, by function.
func uncoveredSentence(uncovered []result.Uncovered) string {
	const mostFunctions = 5 // the JSON has all
	var named []string
	seen := map[string]bool{}
	for _, u := range uncovered {
		if key := u.File + " " + u.Function; !seen[key] {
			seen[key] = true
			named = append(named, fmt.Sprintf("%s (%s:%d)", u.Function, u.File, u.Line))
		}
	}
	if named == nil {
		return ""
	}
	return "Not tested: no benchmark executes the changed lines in " + text.Some(named, mostFunctions) + "."
}
