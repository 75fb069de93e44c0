package render

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/explain"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/unit"
)

// Without Options.All, so many lines are shown, and so many instructions of the hottest few.
const mostLines, linesWithInstructions, mostInstructions = 12, 3, 12

// WriteAnnotations writes the hot lines of some benchmarks, as text or JSON.
func WriteAnnotations(w io.Writer, all []explain.Annotation, notes []string, opts Options) error {
	all = slices.Clone(all)
	for i, a := range all {
		if a.Roof != nil && a.Roof.Seconds > 0 {
			notes = result.AppendNew(notes, roofAssumptions(*a.Roof))
		}
		if amount := a.Result.Amount(opts.Per); amount.Count > 0 {
			all[i] = a.Per(amount)
		} else if opts.Per != "" {
			notes = result.AppendNew(notes,
				fmt.Sprintf("-per %s needs %s, so some figures are for an operation.", opts.Per, opts.Per.Remedy()))
		}
	}
	if opts.Format == JSON {
		return writeAnnotationsJSON(w, all, notes)
	}
	out := screen{Writer: bufio.NewWriter(w), width: opts.Width}
	for i, a := range all {
		if i > 0 {
			fmt.Fprintln(out)
		}
		out.annotation(a, opts.All)
	}
	for _, note := range notes {
		out.prose("", note)
	}
	return out.Flush()
}

// countsOf returns such words as "12 instructions" for some values of an annotation's events.
func countsOf(a explain.Annotation, value func(event int) float64) (words []string) {
	for i, total := range a.Totals {
		name := strings.TrimSuffix(total.Unit, "/"+cmp.Or(a.Piece, "op"))
		if total.Estimate {
			name = "~" + name
		}
		words = append(words, withoutExponent(unit.Digits(value(i), 3))+" "+name)
	}
	return words
}

func (out screen) annotation(a explain.Annotation, whole bool) {
	each := append([]string{Units{}.Scale("sec/op").Format(a.Seconds)}, countsOf(a, func(i int) float64 { return a.Totals[i].Value })...)
	out.prose("", fmt.Sprintf("%s takes %s for each %s, by %s.",
		a.Name, text.List(each), cmp.Or(a.Piece, "operation"), text.Count(a.Samples, "sample")))
	if a.Roof != nil {
		out.prose("", "It "+RoofClause(*a.Roof))
	}
	shown := a.Lines
	if !whole {
		shown = shown[:min(len(shown), mostLines)]
	}
	const indent = "        "
	for i, line := range shown {
		out.indented(fmt.Sprintf("%5.1f%%  ", 100*line.Share), fmt.Sprintf("%s:%d in %s", line.File, line.Number, line.Function))
		out.indented(indent, line.Text)
		remarks := countsOf(a, func(i int) float64 { return line.Counts[i] })
		for _, fact := range line.Facts {
			remarks = append(remarks, fact.Text)
		}
		if remarks != nil {
			out.hanging(indent, "// "+strings.Join(remarks, "; "))
		}
		instructions := line.Instructions
		if !whole && i >= linesWithInstructions {
			continue
		}
		if left := len(instructions) - mostInstructions; !whole && left > 1 {
			instructions = append(slices.Clone(instructions[:mostInstructions]), fmt.Sprintf("and %d more", left))
		}
		for _, in := range instructions {
			out.indented(indent+"    ", in)
		}
	}
	if left := len(a.Lines) - len(shown); left > 0 {
		out.prose("", "-all shows "+text.Count(left, "more line")+".")
	}
	const notable = 0.05
	if a.Elsewhere >= notable {
		out.prose("", fmt.Sprintf("%.0f%% is on no line of yours, as the collector's work is.", 100*a.Elsewhere))
	}
}

// These types are the JSON format, and so a promise.
type (
	jsonAnnotations struct {
		Version    int             `json:"version"`
		Benchmarks []jsonAnnotated `json:"benchmarks"`
		Lines      []jsonLine      `json:"lines"`
		Notes      []string        `json:"notes"`
	}
	jsonAnnotated struct {
		Package string             `json:"pkg"`
		Name    string             `json:"name"`
		Seconds float64            `json:"seconds"`
		Samples int                `json:"samples"`
		Counts  map[string]float64 `json:"counts,omitempty"`
		Roof    *jsonRoof          `json:"roofline,omitempty"`
	}
	jsonLine struct {
		Benchmark    string             `json:"benchmark"`
		File         string             `json:"file"`
		Line         int                `json:"line"`
		Function     string             `json:"function"`
		Text         string             `json:"text"`
		Share        float64            `json:"share"`
		Facts        []jsonFact         `json:"facts"`
		Counts       map[string]float64 `json:"counts,omitempty"`
		Instructions []string           `json:"instructions,omitempty"`
	}
	jsonFact struct {
		Kind result.CauseKind `json:"kind"`
		Text string           `json:"text"`
	}
)

func writeAnnotationsJSON(w io.Writer, all []explain.Annotation, notes []string) error {
	out := jsonAnnotations{Version: 1, Benchmarks: []jsonAnnotated{}, Lines: []jsonLine{}, Notes: append([]string{}, notes...)}
	for _, a := range all {
		benchmark := jsonAnnotated{a.Package, a.Name, a.Seconds, a.Samples, map[string]float64{}, newJSONRoof(a.Roof)}
		for _, total := range a.Totals {
			benchmark.Counts[total.Unit] = total.Value
		}
		out.Benchmarks = append(out.Benchmarks, benchmark)
		for _, l := range a.Lines {
			line := jsonLine{a.Name, l.File, l.Number, l.Function, l.Text, l.Share, []jsonFact{}, map[string]float64{}, l.Instructions}
			for _, fact := range l.Facts {
				line.Facts = append(line.Facts, jsonFact(fact))
			}
			for i, total := range a.Totals {
				line.Counts[total.Unit] = l.Counts[i]
			}
			out.Lines = append(out.Lines, line)
		}
	}
	return WriteJSON(w, out)
}
