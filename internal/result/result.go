// Package result is the model in the middle of the product. The harness
// produces it, benchmark text and the workspace are two encodings of it, and
// every tpbstat command consumes it.
package result

import (
	"slices"
	"strconv"
	"time"
)

// A Result is one measurement of one benchmark: a line of `go test -bench`, or
// a task of a workspace.
type Result struct {
	// Name is the full name as benchmark text has it, with sub-benchmarks and
	// the GOMAXPROCS suffix but without "Benchmark": "Sum/n=8-2".
	Name string
	// Config holds the "key: value" lines in force: goos, goarch, pkg, cpu and
	// any others. Results share it, so it must not be modified.
	Config Config
	// Iters is the number of operations that were timed.
	Iters int64
	// Metrics are the reported values, in the order of the line.
	Metrics []Metric
	// Process tells the results of one operating-system process from those of
	// another within one input. Results of one process share its luck, such as
	// its memory layout, so they are not independent samples.
	Process int
	// Detail is what only a record knows. It is nil for benchmark text.
	Detail *Detail
}

// Clone returns a copy with metrics of its own. It shares their samples, and the rest.
func (r *Result) Clone() *Result {
	c := *r
	c.Metrics = slices.Clone(r.Metrics)
	return &c
}

// Metric returns the metric with the given unit, or nil.
func (r *Result) Metric(unit string) *Metric {
	i := slices.IndexFunc(r.Metrics, func(m Metric) bool { return m.Unit == unit })
	if i < 0 {
		return nil
	}
	return &r.Metrics[i]
}

// A Metric is one reported value. What was not measured has no Metric.
type Metric struct {
	// Unit is spelled as on the line, and names the metric: "p99-ns/op".
	Unit  string
	Value float64
	// Better is the direction that the producer declared, if any.
	Better Direction
	// Estimate marks a value that was scaled up from part of the measurement.
	Estimate bool
	// Grain is the largest difference that may not be the code's doing: the runtime's,
	// in allocations that kept their fraction, or the clock's, in a quantile.
	Grain float64
	// Samples are the observations behind Value, in Unit and in time order.
	Samples []float64
	// Taken is how many observations were made. It exceeds len(Samples) when
	// those are a fair selection.
	Taken int64
}

// A Direction says which way a metric improves.
type Direction int8

// The directions. Neither is also that of a metric that nobody described.
const (
	Neither Direction = iota
	Lower
	Higher
)

// String returns the word that a "Unit … better=" line uses.
func (d Direction) String() string {
	return [...]string{"neither", "lower", "higher"}[d]
}

// Detail describes how a result was measured.
type Detail struct {
	// ID is the task's ID in hex. The workspace sets it.
	ID string
	// Run is the run that the result belongs to. The workspace sets it.
	Run Run
	// Start and Duration span the measurement in wall time.
	Start    time.Time
	Duration time.Duration
	// GoVersion is the toolchain that built the benchmark, and Build says how.
	GoVersion string
	Build     Build
	// Timer and Scope are spelled as their flags take them. They are empty for
	// a benchmark that tpbtest did not measure.
	Timer, Scope string
	// UserOnly says that the kernel allowed only user-space counts.
	UserOnly bool
	// Batch is the number of operations that one time sample averages.
	Batch int64
	// NotCounted lists the events that were asked for and left out.
	NotCounted []Omission
	// Warnings say what makes the numbers doubtful.
	Warnings []string
	// Params are the values of the benchmark's parameters.
	Params []Param
	// Outputs are the benchmark's own results.
	Outputs []Output
	// Kernel is what the benchmark declared, if anything. It is recorded once for
	// all its results, and not read back with them.
	Kernel *Kernel
	// Simulator names what gave the simulated metrics, and the processor that it showed.
	Simulator string
	// Profiled is the event that was sampled during the measurement, if any.
	Profiled string
	// Caches has the bytes in each level of the data caches, if known.
	Caches []int64
	// CPUs are those that the process was pinned to.
	CPUs []int
	// Status says whether the result may be compared.
	Status Status
	// Rank is the process's place in an MPI job of Ranks processes. Ranks is 0
	// outside one. Job tells the job from others while it runs.
	Rank, Ranks int
	Job         string
}

// An Omission is an event that could not be counted.
type Omission struct {
	Event  string
	Reason string
	// Optional says that the event was only a default, which nobody will miss.
	Optional bool
}

// A Status is the outcome of a measurement, as TPBench's exit code.
type Status uint32

// The outcomes that this product writes. Only OK results are compared.
const (
	OK          Status = 0
	Failed      Status = 1
	WrongAnswer Status = 7
)

// String says what happened to a benchmark with this status.
func (s Status) String() string {
	switch s {
	case OK:
		return "passed"
	case Failed:
		return "failed"
	case WrongAnswer:
		return "gave a wrong answer"
	}
	return "failed with code " + strconv.Itoa(int(s))
}

// A Run is one invocation by the user, such as `go test ./...`, which may span
// several processes.
type Run struct {
	// Key is the same in all processes of the run, and in no other.
	Key string
	// Label is the user's name for the run, if any.
	Label string
	// Commit is the full hash of the checked-out git commit, if any. Dirty
	// says that tracked files differed from it.
	Commit string
	Dirty  bool
	Branch string
	// Pair is the same in the runs of one Comparison, and empty in others. Side is
	// the run's place there.
	Pair string
	Side Side
	// Host and Start are set by the workspace.
	Host  string
	Start time.Time
}
