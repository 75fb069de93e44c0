package result

import "strings"

// Count mentions a benchmark in the census. reason is as in a Mention.
func (f *Findings) Count(pkg, benchmark string, fate Fate, reason string) {
	f.Census = append(f.Census, Mention{Package: pkg, Name: ShortName(benchmark), Fate: fate, Reason: reason})
	if fate == Gone || fate == Skipped || fate == NotMeasured {
		f.Incomplete = true
	}
}

// Note adds a note of whole sentences.
func (f *Findings) Note(text string) { f.Diagnostics.Add(Note, text) }

// ShortName returns a benchmark's name as rows have it.
func ShortName(benchmark string) string { return strings.TrimPrefix(benchmark, "Benchmark") }
