package ab

import (
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/simulate"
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

// Options say what to compare, and how.
type Options struct {
	// Versions are each a git revision, a test binary, or "" for the working
	// tree. Labels name their columns, and must differ.
	Versions, Labels [2]string
	// Packages are patterns. With none, every module of the repository is covered.
	Packages []string
	testbin.Selection
	Tests Tests
	// TestsOf, if set, is a third revision whose test files and data both sides get.
	TestsOf string
	Shard   result.Shard

	Build build.Flags
	// Prepare is a shell command to run in each checkout.
	Prepare string
	// Env is added to each side's environment, for building and running.
	Env [2][]string
	// Layouts is the most ways in which each side is linked.
	Layouts int

	// OnlyChanged leaves out the benchmarks that cannot reach a change.
	OnlyChanged bool

	// Fresh runs every benchmark as if it could not take turns.
	Fresh bool
	// Time is the most for one benchmark. Budget, unless 0, is the time for all,
	// building included.
	Time, Budget time.Duration
	// Benchtime, unless zero, is how much a launch measures.
	Benchtime testbin.Benchtime
	Process   testbin.Options
	Flags     testbin.Flags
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
	// Workspace is the folder to record in, or "". The runs are labelled
	// Label-old and Label-new.
	Workspace, Label string

	// Profile, if set, is a folder for profiles of both sides of each regression.
	Profile string

	// Preface has the first notes of the report.
	Preface []string
	// Progress is told what is going on.
	Progress func(string)
}
