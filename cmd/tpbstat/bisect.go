package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/bisect"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

// defaultLeastChange is about what code gains or loses by only lying elsewhere.
const defaultLeastChange = 0.01

// notedRest is the share of a change, in no step, from which the steps are not the whole story.
const notedRest = 0.4

var bisectCommand = command{
	name:     "bisect",
	operands: "GOOD [BAD] [-- FLAGS]",
	summary:  "Find the commit that made a benchmark slower, or faster",
	details: `GOOD is an ancestor of BAD, which is HEAD unless given. Of the benchmarks that differ
between them, it follows the one that got worse by most. Your files are not touched.
The exit status is 1 if it names the commit of a regression, 3 if it can name none
for a change, and otherwise 0.`,
	example: "tpbstat bisect -bench Parse v1.4.0",
	setUp: func(flags *flag.FlagSet) action {
		f := &abFlags{packages: "./...", limits: gateFlags{file: "none", fallback: gate.DefaultLimit}}
		f.defineMeasuring(flags)
		var format render.Format
		choose(flags, &format, "format", "the output's `format`", render.Text, render.JSON)
		least := defaultLeastChange
		var metric string
		const maxUsage = "call the ends alike unless they differ by more than this `share`; " +
			"METRIC=SHARE follows that metric (default 1%)"
		flags.Func("max", maxUsage, func(value string) (err error) {
			metric, least, err = parseLeastChange(value)
			if err != nil {
				return err
			}
			return f.limits.limits.Add(result.Fail, value) // which asks for a simulation, if it names one
		})
		return func(ctx context.Context, c console, words []string) error {
			if metric != "" {
				f.tables.Filter = fmt.Sprintf("(%s) .unit:%q", f.tables.Filter, metric)
			}
			revs, err := f.complete(flags, words)
			if err != nil {
				return err
			}
			if len(revs) < 1 || len(revs) > 2 {
				return usageError("name the good revision, and perhaps the bad one")
			}
			revs = append(revs, "HEAD")
			var found bisect.Result
			if err := f.measuring(ctx, c, func(ctx context.Context) (err error) {
				found, err = bisect.Run(ctx, f.options(), revs[0], revs[1], least)
				return err
			}); err != nil {
				return err
			}
			return concludeBisection(c, format, revs[0], revs[1], found)
		}
	},
}

// parseLeastChange reads [METRIC=]PERCENT%.
func parseLeastChange(value string) (metric string, share float64, err error) {
	at := strings.LastIndex(value, "=")
	number, isPercent := strings.CutSuffix(value[at+1:], "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil || !isPercent || !(percent >= 0 && percent < 100) {
		return "", 0, errors.New("write a share below 100%, such as 2% or allocs/op=2%")
	}
	return value[:max(at, 0)], percent / 100, nil
}

// These types are the JSON format, and so a promise.
type (
	bisection struct {
		// Commit is that of the largest step, if it is pinned to one.
		Commit  string `json:"commit,omitempty"`
		Package string `json:"pkg,omitempty"`
		Name    string `json:"name,omitempty"`
		Unit    string `json:"unit,omitempty"`
		bisectionRatio
		Steps    []bisectionStep `json:"steps"`
		Measured int             `json:"measured"`
		Same     int             `json:"same"`
		Broken   int             `json:"broken"`
		Notes    []string        `json:"notes"`
	}
	bisectionStep struct {
		Commits []string `json:"commits"`
		bisectionRatio
		Functions string             `json:"functions,omitempty"`
		Causes    []render.JSONCause `json:"causes,omitempty"`
	}
	bisectionRatio struct {
		Ratio float64 `json:"ratio,omitempty"`
		Low   float64 `json:"low,omitempty"`
		High  float64 `json:"high,omitempty"`
	}
)

func ratioOf(c bisect.Change) (r bisectionRatio) {
	change := c.Row.Last()
	if !math.IsInf(change.Ratio, 0) {
		r.Ratio = change.Ratio
	}
	if change.Low <= change.High && !math.IsInf(change.High, 0) {
		r.Low = change.Low
		r.High = change.High
	}
	return r
}

func concludeBisection(c console, format render.Format, good, bad string, found bisect.Result) (err error) {
	out := bisection{
		Steps:    []bisectionStep{},
		Measured: found.Measured,
		Same:     found.Same,
		Broken:   found.Broken,
		Notes:    bisectionWords(good, bad, found),
	}
	if change := found.Change; change != nil {
		out.Package = change.Row.Package
		out.Name = change.Row.Name
		out.Unit = change.Table.Unit
		out.bisectionRatio = ratioOf(*change)
	}
	if culprit, pinned := found.Culprit(); pinned {
		out.Commit = culprit.Hash
	}
	for _, step := range found.Steps {
		s := bisectionStep{bisectionRatio: ratioOf(step.Change), Functions: functionsOf(step)}
		if step.Worse() {
			s.Causes = render.JSONCauses(step.Causes)
		}
		for _, suspect := range step.Suspects {
			s.Commits = append(s.Commits, suspect.Hash)
		}
		out.Steps = append(out.Steps, s)
	}
	if format == render.JSON {
		err = render.WriteJSON(c.stdout, out)
	} else {
		for _, line := range out.Notes {
			_, err = fmt.Fprintln(c.stdout, text.Plain(line))
		}
	}
	if err != nil {
		return err
	}
	return statusOf(found.Answer())
}

// bisectionWords returns the outcome as sentences, of which the last is the answer.
func bisectionWords(good, bad string, found bisect.Result) []string {
	if found.Change == nil {
		return append(found.Notes, fmt.Sprintf("No benchmark was shown to differ between %s and %s, "+
			"so there is no commit to find.", good, bad))
	}
	row := found.Change.Row
	lines := slices.Concat([]string{
		fmt.Sprintf("%s %s in %s changed by %s from %s to %s.",
			row.Name, found.Change.Table.Unit, row.Package, changeWords(*found.Change), good, bad),
		fmt.Sprintf("Measured %s between them, passed over %d with the same program, and stepped round %d on which "+
			"it does not build or run.", text.Count(found.Measured, "commit"), found.Same, found.Broken),
	}, found.Notes)
	if rest := found.Unexplained(); found.Steps != nil && rest > notedRest {
		lines = append(lines,
			fmt.Sprintf("About %.0f%% of the change is in smaller steps that could not be pinned.", 100*rest))
	}
	switch len(found.Steps) {
	case 0:
		return append(lines, "The change cannot be pinned to one commit: it is spread over many, "+
			"or lost in the noise. Try a shorter range, or a longer -time.")
	case 1:
	default:
		lines = append(lines, fmt.Sprintf("The change came in %d steps.", len(found.Steps)))
	}
	for _, step := range found.Steps {
		if step.Worse() {
			for _, cause := range step.Causes {
				lines = append(lines, render.Cause(cause))
			}
		}
		lines = append(lines, stepWords(step))
	}
	return lines
}

func changeWords(c bisect.Change) string {
	return strings.TrimSpace(render.Percent(c.Row.Last().Ratio) + " " + render.Interval(c.Row.Last()))
}

func stepWords(step bisect.Step) string {
	first := step.Suspects[0]
	by := changeWords(step.Change)
	words := fmt.Sprintf("Commit %.10s (%s) changed it by %s against its parent.", first.Hash, first.Subject, by)
	if n := len(step.Suspects); n > 1 {
		words = fmt.Sprintf("A change of %s cannot be pinned to one commit: "+
			"it is in one of the %d from %.10s to %.10s, of which only the last builds and runs.",
			by, n, first.Hash, step.Suspects[n-1].Hash)
	}
	switch {
	case functionsOf(step) == "":
		return words
	case step.Worse():
		return words + " It grew in " + functionsOf(step) + "."
	}
	return words + " It shrank in " + functionsOf(step) + "."
}

// functionsOf lists those that hold the causes of a step.
func functionsOf(step bisect.Step) string {
	var functions []string
	for _, cause := range step.Causes {
		if cause.Function != "" {
			functions = result.AppendNew(functions, cause.Function)
		}
	}
	return text.List(functions)
}
