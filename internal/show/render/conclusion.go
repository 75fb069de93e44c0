package render

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/unit"
)

// Advice is what the user of a command can do next, in whole sentences.
type Advice struct {
	// Locate is for when something got worse, and Sharpen for when the noise is too large.
	Locate, Sharpen string
}

// mostNamed is how many benchmarks a sentence names.
const mostNamed = 3

// Conclusion says of a comparison without limits what was found, how large a change could
// still hide, and what to do next.
func Conclusion(r *compare.Report, advice Advice) []string {
	if !r.Compared() {
		return nil
	}
	all := comparedStories(r)
	worse, better := with(all, worsened), with(all, improved)
	of := " of " + text.Count(len(all), "benchmark")
	var found, next string
	switch {
	case worse != nil:
		found = fmt.Sprint(len(worse), of, " got worse: ", changes(worse), andBetter(better), ".")
		next = advice.Locate
	case better != nil:
		found = fmt.Sprint(len(better), of, " got better, and none was shown to be worse.")
	case with(all, shifted) != nil:
		found = fmt.Sprint(len(with(all, shifted)), of, " changed, in a metric that has no known direction.")
	default:
		found = "No change was shown in " + text.Count(len(all), "benchmark") + "."
	}
	room := roomIn(all, false)
	if room.share > 0 {
		next = cmp.Or(next, advice.Sharpen)
	}
	var census result.Census
	if len(r.Columns) == 2 {
		census = r.Unmatched()
	}
	return sentences(found, r.Caveat(), census.String(), room.String(), next)
}

// Concluded returns a copy of a verdict's report that says the verdict in words.
func Concluded(v verdict.Verdict, advice Advice) *compare.Report {
	r := *v.Report
	r.Diagnostics = slices.Clone(r.Diagnostics)
	for _, mean := range v.Means {
		r.Diagnostics.Add(result.Note, meanSentence(mean))
	}
	switch concludes := v.Answer() != verdict.Broken || v.Failed != nil; {
	case concludes && v.Paired:
		r.Conclusion = verdictLines(v, advice)
		r.Reasons = reasons(v)
		r.Terse = true
		r.Clean = v.Review && v.Failed == nil && v.Inconclusive == nil
		if v.Review && v.Failed != nil {
			r.Conclusion = append(r.Conclusion, "To accept the loss, add this to the message of a commit:")
			r.Trailers = acceptLines(v.Failed)
		}
	case concludes:
		r.Conclusion = verdictSentences(v, advice)
	case r.Census != nil:
		r.Diagnostics.Add(result.Note, r.Census.String())
	}
	return &r
}

// verdictSentences is Conclusion for separate runs that have been judged.
func verdictSentences(v verdict.Verdict, advice Advice) []string {
	o := v.Outcome
	all := comparedStories(o.Report)
	var next string
	if o.Warned != nil {
		next = advice.Locate
	}
	room := roomIn(all, true)
	switch {
	case o.Failed != nil:
		next = advice.Locate
	case o.Inconclusive != nil:
		next = advice.Sharpen
	case room.share > 0:
		next = cmp.Or(next, "A lower -max would check for that.")
	}
	census := slices.Concat(o.Report.Census, v.Unmatched)
	return sentences(slices.Concat([]string{headline(all, o)}, qualifications(all, o),
		[]string{census.String(), room.String(), next})...)
}

// qualifications returns the sentences on the rows that neither plainly passed nor failed.
func qualifications(all []story, o gate.Outcome) []string {
	said := []string{o.Report.Caveat()}
	if slower := with(all, borderline); slower != nil {
		said = append(said, "Worse, but maybe within the limit: "+changes(slower)+".")
	}
	if o.Accepted != nil {
		said = append(said, "Accepted: "+changes(leads(o.Accepted))+".")
	}
	if o.Warned != nil {
		said = append(said, "Over a warning limit: "+changes(leads(o.Warned))+".")
	}
	n := o.Gated - o.Within - len(o.Failed) - len(o.Warned) - len(o.Inconclusive)
	if n > 0 && o.Failed == nil && o.Inconclusive == nil {
		said = append(said, "Too noisy to judge: "+text.Count(n, "quantile")+".")
	}
	return said
}

func headline(all []story, o gate.Outcome) string {
	gated := slices.DeleteFunc(slices.Clone(all),
		func(s story) bool { return !slices.ContainsFunc(s.entries, entry.gated) })
	total := text.Count(len(gated), "benchmark")
	switch unchanged := len(o.Report.Census.Names(result.Unchanged)); {
	case o.Compared == 0 && unchanged > 0 && unchanged == len(o.Report.Census):
		return "Nothing to measure: no benchmark is affected by the change."
	case o.Compared == 0:
		return "Nothing was compared."
	case o.Gated == 0:
		return "No row was judged."
	case o.Failed != nil:
		worse := with(all, failed)
		means := leads(slices.DeleteFunc(slices.Clone(o.Failed), func(f gate.Finding) bool { return !f.IsMean() }))
		if worse == nil {
			return "FAIL: the benchmarks got worse as a whole: " + changes(means) + "."
		}
		return fmt.Sprint("FAIL: ", len(worse), " of ", total, " got worse: ",
			changes(append(means, worse...)), andBetter(with(all, improved)), ".")
	case o.Inconclusive != nil:
		open := some(leads(o.Inconclusive), func(story) string { return "" })
		if benchmarks := slices.DeleteFunc(slices.Clone(o.Inconclusive), gate.Finding.IsMean); len(benchmarks) > 0 {
			return fmt.Sprint("Could not tell: ", len(leads(benchmarks)), " of ", total,
				" may be over the limit (", open, ")", andBetter(with(all, improved)), ".")
		}
		return "Could not tell: the geomean may be over its limit."
	case o.Within == 0:
		return "No row was shown to be within its limit."
	case o.Accepted != nil && o.Warned == nil:
		return "No regression in " + total + " but what the change accepts."
	case o.Warned != nil:
		return "Nothing fails in " + total + "."
	case len(gated) == 0:
		return "No regression in the geomean."
	case o.Within < o.Gated:
		return fmt.Sprint("No regression in ", o.Within, " of ",
			text.Count(o.Gated, "row"), andBetter(with(all, improved)), ".")
	}
	return "No regression in " + total + andBetter(with(all, improved)) + "."
}

func (e entry) gated() bool { return e.compared() && e.change().Gate != "" }

func sentences(all ...string) []string {
	return slices.DeleteFunc(all, func(s string) bool { return s == "" })
}

func comparedStories(r *compare.Report) []story {
	return slices.DeleteFunc(stories(r), func(s story) bool { return !slices.ContainsFunc(s.entries, entry.compared) })
}

func with(all []story, n urgency) (found []story) {
	for _, s := range all {
		if s.urgency == n {
			found = append(found, s)
		}
	}
	return found
}

// leads returns the first finding of each benchmark.
func leads(findings []gate.Finding) (found []story) {
	seen := map[result.ID]bool{}
	for _, f := range findings {
		if !seen[f.Row.ID()] {
			seen[f.Row.ID()] = true
			found = append(found, story{lead: entry{f.Table, f.Row}})
		}
	}
	return found
}

// nameIn returns the benchmark's name, with its package if it has a namesake in the list.
func (s story) nameIn(list []story) string {
	row := s.lead.row
	isNamesake := func(o story) bool { return o.lead.row.Name == row.Name && o.lead.row.Package != row.Package }
	if slices.ContainsFunc(list, isNamesake) {
		return path.Base(row.Package) + "." + row.Title()
	}
	return row.Title()
}

// some names the first few of a list, each with a suffix, and counts the others.
func some(list []story, suffix func(story) string) string {
	words := make([]string, len(list))
	for i, s := range list[:min(len(list), mostNamed)] {
		words[i] = s.nameIn(list) + suffix(s)
	}
	return text.Some(words, mostNamed-1)
}

func changes(list []story) string {
	return some(list, func(s story) string {
		return " (" + s.lead.table.Unit + " " + Percent(s.lead.change().Ratio) + ")"
	})
}

func andBetter(better []story) string {
	if better == nil {
		return ""
	}
	return fmt.Sprint("; ", len(better), " got better")
}

// A room is the largest worsening that the intervals allow where none was shown.
type room struct {
	// share is infinite for a row without an interval.
	share float64
	// rows counts those that were looked at, and others says that some benchmark was not.
	rows   int
	others bool
	// short says that the bound holds only for short calls.
	short bool
}

func roomIn(all []story, onlyGated bool) (r room) {
	for _, s := range all {
		if s.urgency <= worsened {
			r.others = true
			continue
		}
		for _, e := range s.entries {
			if e.table.Better == result.Neither || result.IsQuantile(e.table.Unit) || onlyGated && !e.gated() {
				continue
			}
			for _, cell := range e.row.Cells {
				if cell != nil && cell.Change != nil {
					r.rows++
					r.share = max(r.share, worst(e.table, cell))
				}
			}
		}
	}
	return r
}

// worst returns the share by which a cell may be worse than its base.
func worst(t *compare.Table, cell *compare.Cell) float64 {
	switch c := cell.Change; {
	case cell.Summary.Center == 0 && t.Better == result.Lower:
		return 0
	case math.IsNaN(c.Low):
		return math.Inf(1)
	case t.Better == result.Higher:
		return 1 - c.Low
	}
	return cell.Change.High - 1
}

// String says it in a sentence, or is "" if no row was looked at.
func (r room) String() string {
	where := "in the noise."
	if r.others {
		where = "in the others."
	}
	if r.short {
		where = strings.TrimSuffix(where, ".") + ", as far as short calls can tell."
	}
	switch {
	case r.rows == 0:
		return ""
	case math.IsInf(r.share, 1):
		return "With so few samples, a regression of any size could hide " + where
	case r.share <= 0:
		return "Nothing worse can hide " + where
	}
	grain := math.Pow10(int(math.Floor(math.Log10(r.share))) - 1)
	return "A regression of up to " +
		withoutExponent(unit.Digits(100*grain*math.Ceil(r.share/grain-1e-9), 2)) + "% could still hide " + where
}
