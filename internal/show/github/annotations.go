package github

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

type level string

const (
	levelError   level = "error"
	levelWarning level = "warning"
	levelNotice  level = "notice"
)

// mostAnnotations is how many of each level GitHub shows for a step.
const mostAnnotations = 10

// An annotation is a message on the job's page, and on a line of the diff if it has a file.
type annotation struct {
	title, message string
	file           string
	line           int
}

// annotationsOf returns those of each level, the most important first.
func annotationsOf(o gate.Outcome, r *compare.Report) map[level][]annotation {
	all := map[level][]annotation{}
	add := func(l level, title, message string) {
		all[l] = append(all[l], annotation{title: title, message: message})
	}
	for _, t := range r.Diagnostics.Texts(result.Error) {
		add(levelError, "Benchmarks not checked", t)
	}
	for _, f := range o.Failed {
		add(levelError, "Benchmark regression", render.Finding(f))
	}
	for _, d := range r.Diagnostics.Texts(result.Warning) {
		add(levelWarning, "Benchmark gate", d)
	}
	all[levelWarning] = append(all[levelWarning], causesOf(r.Reasons)...)
	for _, f := range o.Inconclusive {
		if f.Row.Last().MaybeWithin() {
			add(levelWarning, "Benchmark worse by about its limit", render.Finding(f))
		}
	}
	for _, f := range o.Warned {
		add(levelWarning, "Benchmark regression", render.Finding(f))
	}
	for _, f := range o.Accepted {
		add(levelNotice, "Accepted regression", render.Finding(f))
	}
	return all
}

// causesOf puts each cause of a failure on its line.
func causesOf(reasons []compare.Reason) (all []annotation) {
	for _, r := range reasons {
		for _, c := range r.Causes {
			if r.Worse && filepath.IsLocal(c.File) {
				all = append(all, annotation{strings.TrimSuffix(r.Heading, ":"), render.CauseText(c), c.File, c.Line})
			}
		}
	}
	return all
}

// writeAnnotations uses the last place of a level to say how many more there are.
func writeAnnotations(w io.Writer, all map[level][]annotation) {
	for _, l := range []level{levelError, levelWarning, levelNotice} {
		shown := all[l]
		if len(shown) > mostAnnotations {
			const kept = mostAnnotations - 1
			rest := fmt.Sprintf("%d more are in the job's summary.", len(shown)-kept)
			shown = append(shown[:kept:kept], annotation{title: "Benchmarks", message: rest})
		}
		for _, a := range shown {
			a.write(w, l)
		}
	}
}

// property escapes the value of an annotation's property.
var property = strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")

func (a annotation) write(w io.Writer, l level) {
	place := ""
	if a.file != "" {
		place = fmt.Sprintf("file=%s,line=%d,", property.Replace(text.Plain(a.file)), a.line)
	}
	fmt.Fprintf(w, "::%s %stitle=%s::%s\n", l, place, property.Replace(text.Plain(a.title)),
		strings.ReplaceAll(text.Plain(a.message), "%", "%25"))
}
