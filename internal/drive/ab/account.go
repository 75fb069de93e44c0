package ab

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// An account is what the reader must be told beside the rows.
type account struct {
	result.Findings
	// hint ends the error that no benchmark was found.
	hint string

	// grafted has the benchmarks that ran one side's tests on both, by that side.
	grafted [2][]string
	// renamed has the packages whose import paths differ, and generated the source
	// files that git ignores.
	renamed, generated []string
	// unchangedPackages is how many had no benchmark that can reach a change.
	unchangedPackages int
	// lackedFlags has the user's flags that some package lacks, with those packages,
	// and flagged is how many packages were asked.
	lackedFlags map[string][]string
	flagged     int
}

func (a *account) note(sentence string) { a.Diagnostics.Add(result.Note, sentence) }

// remark notes something of a benchmark. text is the rest of a sentence that begins
// with its name.
func (a *account) remark(name, text string) { a.Diagnostics.AddFor(result.Note, name, text) }

// remarkWithFigures is like remark, but the first of a topic stands for all.
func (a *account) remarkWithFigures(topic, name, text string) {
	a.Diagnostics.Merge(result.Diagnostic{Severity: result.Note, Topic: topic, Benchmarks: []string{name}, Text: text})
}

func short(name string) string { return strings.TrimPrefix(name, "Benchmark") }

func (a *account) count(sub *subject, name string, fate result.Fate, reason string) {
	a.Census = append(a.Census, result.Mention{Package: sub.name, Name: short(name), Fate: fate, Reason: reason})
	a.Incomplete = a.Incomplete || fate == result.Gone || fate == result.Skipped
}

// blame names the side of a lockstep.Fault.
func (s *session) blame(err error) string {
	if fault, ok := errors.AsType[lockstep.Fault](err); ok {
		return fmt.Sprintf("in %s it %v", s.Labels[fault.Side], fault.Err)
	}
	return err.Error()
}

// lose accounts for a benchmark that gave no result.
func (s *session) lose(ctx context.Context, sub *subject, name string, err error) {
	if ctx.Err() != nil {
		return
	}
	s.count(sub, name, result.LeftOut, "was not compared: "+s.blame(err))
	fault, known := errors.AsType[lockstep.Fault](err)
	s.complain(known && fault.Side == result.Old || errors.Is(err, lockstep.ErrNoLoop), fmt.Sprintf("%s was not compared: %s", strings.TrimPrefix(sub.name+"."+name, "."), s.blame(err)))
}

// complain reports a failure. Under review, one that the new side did not bring
// must not stand in the way of its repair.
func (s *session) complain(inherited bool, message string) {
	if s.Incomplete = true; !s.Terms.Review || !inherited {
		s.Diagnostics.Add(result.Error, message)
		return
	}
	heading, rest, _ := strings.Cut(message, "\n")
	if rest != "" {
		heading, _, _ = strings.Cut(heading, ": ")
		heading += ": " + build.FirstComplaint(errors.New(rest))
	}
	s.Diagnostics.Add(result.Warning, "Warning: "+heading+".")
}

// noteFlags notes those of the user's flags that neither side of a variant has.
func (a *account) noteFlags(v *variant) {
	if a.flagged++; a.lackedFlags == nil {
		a.lackedFlags = map[string][]string{}
	}
	for _, flag := range slices.Concat(v.lacked[:]...) {
		has := func(side result.Side) bool {
			return v.linked[0][side].Path != "" && !slices.Contains(v.lacked[side], flag)
		}
		if !has(result.Old) && !has(result.New) {
			a.lackedFlags[flag] = result.AppendNew(a.lackedFlags[flag], v.subject.name)
		}
	}
}

// mostNames is how many names a note lists.
const mostNames = 5

// closeAccount writes the notes that sum up.
func (s *session) closeAccount() {
	if s.renamed != nil {
		s.note("Packages were paired across a move or a new version: " + text.Some(s.renamed, 2) + ".")
	}
	if slices.Sort(s.generated); s.generated != nil {
		s.Diagnostics.Add(result.Warning, "Git ignores "+text.Some(s.generated, 3)+", so both sides were built with the working tree's copy. If that is generated code, have each side make its own, as with -prepare 'go generate ./...'.")
	}
	for side, names := range s.grafted {
		if names != nil {
			s.note(fmt.Sprintf("The benchmark code or test data of %s was edited, so both sides ran that of %s; -tests own lets each run its own.", text.Some(names, mostNames), s.Labels[side]))
		}
	}
	for _, m := range s.Census {
		if m.Fate != result.LeftOut && m.Reason != "" {
			s.remark(m.Name, m.Reason)
		}
	}
	for _, flag := range slices.Sorted(maps.Keys(s.lackedFlags)) {
		if packages := s.lackedFlags[flag]; len(packages) == s.flagged && s.unchangedPackages == 0 {
			s.Diagnostics.Add(result.Error, "no package that was built has the flag "+flag+", so all ran without it")
		} else {
			s.note(fmt.Sprintf("There is no flag %s in %s, which ran without it.", flag, text.Some(packages, mostNames)))
		}
	}
	if n := len(s.Census.Names(result.Unchanged)); n > 0 {
		s.note(fmt.Sprintf("Skipped %s that cannot reach a change, and with them %s; -everything measures them too.",
			text.Count(n, "benchmark function"), text.Count(s.unchangedPackages, "whole package")))
	}
}
