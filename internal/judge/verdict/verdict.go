// Package verdict is the one judge. Every command that says whether a change is
// over its limit asks here, so the same measurements always get the same answer.
//
// It takes values and returns values: it reads no file, and changes nothing
// that it is given.
package verdict

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Verdict is a judged report. All that the reader must be told is among the
// report's diagnostics.
type Verdict struct {
	gate.Outcome
	// Suspects are the changed declarations that the failed benchmarks can reach, unless a cause leads to one.
	Suspects []string
	// Unmatched has the benchmarks that only one of two separate runs has, and OneRun
	// says that the baseline of every row is a single process.
	Unmatched result.Census
	OneRun    bool
	// Incomplete says that a regression may hide where nothing was judged.
	Incomplete bool
	// Unchecked says that the bounds of some row hold only for short calls.
	Unchecked bool
	// Shifted says that a warning tells of a result.Shift.
	Shifted bool
	// Paired says that the sides took turns, and Review that a change is on trial.
	Paired, Review bool
}

// An Answer is a verdict in one word.
type Answer uint8

// The answers, of which each takes precedence over those before it.
const (
	// Pass says that every row is within its limit.
	Pass Answer = iota
	// Unsure says that a regression cannot be ruled out.
	Unsure
	// Regression says that a row is over its limit.
	Regression
	// Broken says that something could not be built, measured or read.
	Broken
)

// Answer sums the verdict up.
func (v Verdict) Answer() Answer {
	switch {
	case v.Report.Diagnostics.HasError():
		return Broken
	case len(v.Failed) > 0:
		return Regression
	case len(v.Inconclusive) > 0 || v.Report.Spoiled() || v.Incomplete:
		return Unsure
	}
	return Pass
}

// NothingCompared is the error of inputs that have no row in common.
const NothingCompared = "nothing was compared: no benchmark has the same package, name and kind of unit " +
	"in the first column and another; -ignore pkg and -row .name match more loosely"

// A scope says what a verdict may lack without being an error.
type scope struct {
	// partial says that other shards have the rest, and review that a change may
	// reach no benchmark.
	partial, review bool
	// searched says that the benchmarks were looked for, and not only read.
	searched bool
	// shifts says that a limit is for shifts, of which there are none.
	shifts bool
}

// diagnose adds what is wrong with the verdict as a whole.
func (v *Verdict) diagnose(s scope) {
	report := v.Report
	all := &report.Diagnostics
	skipped := report.Census.Names(result.Unchanged) != nil
	// A limit without a row may be for a benchmark that was skipped, or is another shard's.
	if v.Unused != nil && v.Compared > 0 && !skipped && !s.partial {
		quoted := slices.Clone(v.Unused)
		for i := range quoted {
			quoted[i] = strconv.Quote(quoted[i])
		}
		all.Add(result.Warning, fmt.Sprintf("No row comes under the limit %s. A metric that is not per operation, "+
			"a time, a size or a rate needs a line such as `Unit hits better=higher`.", text.Some(quoted, 5)))
	}
	if d, found := report.MachineKey(); found {
		all.Add(result.Warning, "The runs differ in "+d.Key+", so a change in time may be the machine's: "+
			"measure both sides on one machine, as `tpbstat ab` does.")
	}
	switch {
	case v.Compared == 0 && all.HasError():
		all.Add(result.Error, "nothing was compared")
	case s.partial, v.Compared == 0 && s.review:
	case v.Compared == 0 && s.searched:
		all.Add(result.Error, "nothing was compared: no benchmark ran on both sides")
	case v.Compared == 0:
		all.Add(result.Error, NothingCompared)
	case v.Gated+v.Excused == 0 && !skipped && !s.shifts:
		all.Add(result.Error, "nothing was checked: no row that was compared has a limit")
	}
}
