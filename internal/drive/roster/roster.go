// Package roster builds both sides, and decides for each benchmark what it is set against.
//
// A package is built in one or more variants, which differ in whose tests they have. Each
// benchmark gets an entry in the first variant where its code is the same on both sides.
package roster

import (
	"time"

	"github.com/tpbench/tpbench/internal/drive/survey"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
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
	// Benchtime is the user's, or zero.
	Benchtime testbin.Benchtime
	// Deadline, unless zero, is the end of the budget.
	Deadline time.Time
}

// halfway returns the time by which a step must end to leave as much for the next, or zero.
func (r Request) halfway() time.Time {
	if r.Deadline.IsZero() {
		return time.Time{}
	}
	return time.Now().Add(time.Until(r.Deadline) / 2)
}

// A Roster is what is to be measured in one package.
type Roster struct {
	result.Findings
	Entries []*Entry
	Lone    []Lone
	// Dealt has the benchmarks of all shards.
	Dealt []Assignment
}

// An Assignment gives a benchmark to a shard, whose index is 0 if there are no shards.
type Assignment struct {
	Package, Name string
	Shard         int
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
	// Exposure is how near it comes to the change, and Why, if it was surveyed, a clause that follows its name.
	Exposure survey.Exposure
	Why      string
}

// A Lone is a benchmark that runs on one side only. Its variant must be released.
type Lone struct {
	Name    string
	Variant *Variant
	Side    result.Side
}
