// Package roster builds both sides, and decides for each benchmark what it is set against.
//
// A package is built in one or more variants, which differ in whose tests they have. Each
// benchmark gets an entry in the first variant where its code is the same on both sides.
package roster

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// Tests says whose test files both sides run.
type Tests string

// The choices. TestsAuto is TestsNew and then TestsOld where the code has changed
// too, and TestsOwn where it has not.
const (
	TestsAuto Tests = "auto"
	TestsNew  Tests = "new"
	TestsOld  Tests = "old"
	TestsOwn  Tests = "own"
)

// A Request says how to build and list benchmarks.
type Request struct {
	testbin.Selection
	Tests Tests
	Shard result.Shard
	// Layouts is the most ways in which each side is linked.
	Layouts int
	// Fresh says that the two sides must never be alive at once.
	Fresh   bool
	Process testbin.Options
	Flags   testbin.Flags
	Blame   Blame
	// Scratch is the folder that holds the checkouts.
	Scratch  string
	Progress func(string)
	// Survey asks what each benchmark executes, and Settle leaves out those that execute no
	// change. Past SurveyUntil, unless that is zero, the rest are entered unsurveyed.
	Survey, Settle bool
	SurveyUntil    time.Time
}

// A Roster is what is to be measured.
type Roster struct {
	result.Findings
	Entries []*Entry
	Lone    []Lone
	// Dealt has the benchmarks of all shards, by package and name.
	Dealt []string
	// Uncovered is the changed code that no benchmark of this shard executes.
	Uncovered []result.Uncovered
}

// An Entry is a benchmark that both sides can run. Its variant must be released.
type Entry struct {
	Name       string
	Variant    *Variant
	Benchmarks [2]testbin.Benchmark
	// Order, Edited, Excuse and Suspects are those of a result.Trial.
	Order    int
	Edited   bool
	Excuse   result.Excuse
	Suspects []string
	// Exposure is how near it comes to the change, and Why a clause that follows its name.
	Exposure survey.Exposure
	Why      string
}

// A Lone is a benchmark that runs on one side only. Its variant must be released.
type Lone struct {
	Name    string
	Variant *Variant
	Side    result.Side
}

// mostNames is how many names a note lists.
const mostNames = 5

// Draw builds the subjects of a change, and enters their benchmarks.
func Draw(ctx context.Context, versions *change.Versions, c *change.Change, r Request) (*Roster, error) {
	w, err := newWorkshop(versions, r.Scratch, r.Layouts)
	if err != nil {
		return nil, err
	}
	all := new(Roster)
	var grafted [2][]string
	var built []*Variant
	for i, sub := range c.Subjects {
		if sub.Idle() {
			continue
		}
		r.Progress(fmt.Sprintf("building %s, package %d of %d", sub.Name, i+1, len(c.Subjects)))
		p := &pairing{Request: r, workshop: w, sub: sub, dealt: len(all.Dealt)}
		p.run(ctx)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		all.Merge(p.Findings)
		all.Entries = append(all.Entries, p.Entries...)
		all.Lone = append(all.Lone, p.Lone...)
		all.Dealt = append(all.Dealt, p.Dealt...)
		built = append(built, p.own)
		for side := range grafted {
			grafted[side] = append(grafted[side], p.grafted[side]...)
		}
	}
	for side, names := range grafted {
		if names != nil {
			all.Note(fmt.Sprintf("The benchmark code or test data of %s was edited, so both sides ran that of %s; "+
				"-tests own lets each run its own.", text.Some(names, mostNames), r.Blame.Labels[side]))
		}
	}
	all.noteFlags(built, c.UnchangedPackages == 0)
	return all, nil
}

// noteFlags tells of the user's flags that neither side of a variant has. One that none
// has is a mistake, if all packages were built.
func (r *Roster) noteFlags(variants []*Variant, allBuilt bool) {
	lacking := map[string][]string{}
	for _, v := range variants {
		for _, flag := range slices.Concat(v.lacked[:]...) {
			has := func(side result.Side) bool {
				return v.Linked(0)[side].Path != "" && !slices.Contains(v.lacked[side], flag)
			}
			if !has(result.Old) && !has(result.New) {
				lacking[flag] = result.AppendNew(lacking[flag], v.Subject.Name)
			}
		}
	}
	for _, flag := range slices.Sorted(maps.Keys(lacking)) {
		if packages := lacking[flag]; len(packages) == len(variants) && allBuilt {
			r.Diagnostics.Add(result.Error, "no package that was built has the flag "+flag+", so all ran without it")
		} else {
			r.Note(fmt.Sprintf("There is no flag %s in %s, which ran without it.", flag, text.Some(packages, mostNames)))
		}
	}
}
