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
		least, metric := 0.01, ""
		flags.Func("max", "call the ends alike unless they differ by more than this `share`; METRIC=SHARE follows that metric (default 1%)", func(value string) error {
			at := strings.LastIndex(value, "=")
			percent, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(value[at+1:], "%")), 64)
			if least, metric = percent/100, value[:max(at, 0)]; err != nil || !(least >= 0 && least < 1) || !strings.HasSuffix(value, "%") {
				return errors.New("write a share below 100%, such as 2% or allocs/op=2%")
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
		Functions string `json:"functions,omitempty"`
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
		r.Low, r.High = change.Low, change.High
	}
	return r
}

func concludeBisection(c console, format render.Format, good, bad string, found bisect.Result) (err error) {
	out := bisection{Steps: []bisectionStep{}, Measured: found.Measured, Same: found.Same, Broken: found.Broken, Notes: bisectionWords(good, bad, found)}
	if change := found.Change; change != nil {
		out.Package, out.Name, out.Unit, out.bisectionRatio = change.Row.Package, change.Row.Name, change.Table.Unit, ratioOf(*change)
	}
	if culprit, pinned := found.Culprit(); pinned {
		out.Commit = culprit.Hash
	}
	for _, step := range found.Steps {
		s := bisectionStep{bisectionRatio: ratioOf(step.Change), Functions: step.Functions}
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
		return append(found.Notes, fmt.Sprintf("No benchmark was shown to differ between %s and %s, so there is no commit to find.", good, bad))
	}
	by := func(c bisect.Change) string {
		return strings.TrimSpace(render.Percent(c.Row.Last().Ratio) + " " + render.Interval(c.Row.Last()))
	}
	row := found.Change.Row
	lines := slices.Concat([]string{
		fmt.Sprintf("%s %s in %s changed by %s from %s to %s.", row.Name, found.Change.Table.Unit, row.Package, by(*found.Change), good, bad),
		fmt.Sprintf("Measured %s between them, passed over %d with the same program, and stepped round %d on which it does not build or run.", text.Count(found.Measured, "commit"), found.Same, found.Broken),
	}, found.Notes)
	if rest := found.Unexplained(); found.Steps != nil && rest > 0.4 {
		lines = append(lines, fmt.Sprintf("About %.0f%% of the change is in smaller steps that could not be pinned.", 100*rest))
	}
	switch len(found.Steps) {
	case 0:
		return append(lines, "The change cannot be pinned to one commit: it is spread over many, or lost in the noise. Try a shorter range, or a longer -time.")
	case 1:
	default:
		lines = append(lines, fmt.Sprintf("The change came in %d steps.", len(found.Steps)))
	}
	for _, step := range found.Steps {
		first, last := step.Suspects[0], step.Suspects[len(step.Suspects)-1]
		line := fmt.Sprintf("Commit %.10s (%s) changed it by %s against its parent.", last.Hash, last.Subject, by(step.Change))
		if len(step.Suspects) > 1 {
			line = fmt.Sprintf("A change of %s cannot be pinned to one commit: it is in one of the %d from %.10s to %.10s, of which only the last builds and runs.", by(step.Change), len(step.Suspects), first.Hash, last.Hash)
		}
		if step.Functions != "" {
			line += map[bool]string{true: " It grew in ", false: " It shrank in "}[step.Worse()] + step.Functions + "."
		}
		lines = append(lines, line)
	}
	return lines
}
