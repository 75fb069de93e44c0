package result

import (
	"cmp"
	"slices"

	"github.com/tpbench/tpbench/internal/text"
)

// A Severity says how much a Diagnostic bears on the answer.
type Severity string

// The severities.
const (
	// Background says how the answer came about. A terminal shows it only on request.
	Background Severity = "background"
	// Note helps to read the answer.
	Note Severity = "note"
	// Warning is a reason to doubt it.
	Warning Severity = "warning"
	// Error says that there is none, or only a part of one.
	Error Severity = "error"
)

// A Diagnostic is something that the reader is told beside the numbers.
type Diagnostic struct {
	Severity Severity
	// Text is whole sentences, or for an Error the words of an error. If there are
	// Benchmarks, it is the rest of a sentence that begins with the name of the first.
	Text       string
	Benchmarks []string
	// Topic, if set, is the same in diagnostics that differ only in their figures.
	Topic string
}

// mostNamed is how many more benchmarks a diagnostic names, before it counts the rest.
const mostNamed = 5

func (d Diagnostic) String() string {
	if len(d.Benchmarks) == 0 {
		return d.Text
	}
	sentence := d.Benchmarks[0] + " " + d.Text + "."
	if rest := d.Benchmarks[1:]; len(rest) > 0 {
		sentence += " The same holds for " + text.Some(rest, mostNamed) + "."
	}
	return sentence
}

// Diagnostics are in the order in which they arose, each once.
type Diagnostics []Diagnostic

// Add adds a diagnostic that is about no benchmark in particular.
func (all *Diagnostics) Add(severity Severity, text string) {
	all.Merge(Diagnostic{Severity: severity, Text: text})
}

// AddFor adds one about a benchmark. text is the rest of a sentence that begins with its name.
func (all *Diagnostics) AddFor(severity Severity, benchmark, text string) {
	all.Merge(Diagnostic{Severity: severity, Text: text, Benchmarks: []string{benchmark}})
}

// Merge adds diagnostics. One that is there already only gains the benchmarks that it lacks.
func (all *Diagnostics) Merge(more ...Diagnostic) {
	for _, d := range more {
		i := slices.IndexFunc(*all, func(old Diagnostic) bool {
			return old.Severity == d.Severity && cmp.Or(old.Topic, old.Text) == cmp.Or(d.Topic, d.Text)
		})
		if i < 0 {
			*all = append(*all, d)
			continue
		}
		old := &(*all)[i]
		old.Benchmarks = AppendNew(slices.Clip(old.Benchmarks), d.Benchmarks...)
	}
}

// Texts returns the words of those with one of the severities, in the order of the severities.
func (all Diagnostics) Texts(severities ...Severity) (texts []string) {
	for _, severity := range severities {
		for _, d := range all {
			if d.Severity == severity {
				texts = append(texts, d.String())
			}
		}
	}
	return texts
}

// HasError reports whether one of them is an Error.
func (all Diagnostics) HasError() bool {
	return slices.ContainsFunc(all, func(d Diagnostic) bool { return d.Severity == Error })
}

// AppendNew appends the elements that a list does not have yet.
func AppendNew[S ~[]E, E comparable](list S, more ...E) S {
	for _, e := range more {
		if !slices.Contains(list, e) {
			list = append(list, e)
		}
	}
	return list
}
