package ab

import (
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
)

// Options say what to compare, and how.
type Options struct {
	// Versions are each a git revision, a test binary, or "" for the working
	// tree. Labels name their columns, and must differ.
	Versions, Labels [2]string
	// Packages are patterns. With none, every module of the repository is covered.
	Packages []string
	testbin.Selection
	Tests roster.Tests
	// TestsOf, if set, is a third revision whose test files and data both sides get.
	TestsOf string
	Shard   result.Shard
	// OnlyChanged leaves out the benchmarks that cannot reach a change.
	OnlyChanged bool

	Build build.Flags
	// Prepare is a shell command to run in each checkout.
	Prepare string
	// Layouts is the most ways in which each side is linked.
	Layouts int
	Flags   testbin.Flags
	Method

	// Workspace is the folder to record in, or "". The runs are labelled
	// Label-old and Label-new.
	Workspace, Label string
	// Preface has the first notes of the report.
	Preface result.Diagnostics
	// Progress is told what is going on, and Alert what the user should not wait for.
	Progress, Alert func(string)
}

// A Method says how to measure.
type Method struct {
	// Env is added to each side's environment, for building and running.
	Env     [2][]string
	Process testbin.Options
	// CPUs are the values of GOMAXPROCS with which each benchmark is measured, if there are several.
	// Process has the largest.
	CPUs []int
	// Fresh runs every benchmark as if it could not take turns.
	Fresh bool
	// Time is the most for one benchmark's launches. Budget, unless 0, is the time for
	// all, building included.
	Time, Budget time.Duration
	// Overtime is as in a plan.Schedule.
	Overtime time.Duration
	// Benchtime, unless zero, is how much a launch measures.
	Benchtime testbin.Benchtime

	// Events are counted in plain benchmarks. The others get them by Process.Env.
	Events meter.Request
	// Simulated are counted under Valgrind, in all benchmarks.
	Simulated simulate.Events
	// EstimateCycles is for plain benchmarks. The others decide by Process.Env.
	EstimateCycles bool

	// Terms decide when a trial may stop, and are kept for whoever judges the comparison.
	// Under Review only the new side's code is on trial: neither a fault of the old side
	// nor a change in the tests alone counts against it.
	Terms result.Terms
	// Explain asks for the causes of what changed, and for shifts.
	Explain bool
	// Profile, if set, is a folder for profiles of both sides of each regression.
	Profile string
}

// byProcessors returns a method for each of its CPUs, or else itself.
func (m Method) byProcessors() (all []Method) {
	if m.CPUs == nil {
		return []Method{m}
	}
	for _, m.Process.CPU = range m.CPUs {
		all = append(all, m)
	}
	return all
}
