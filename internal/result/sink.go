package result

import "slices"

// A Sink receives the contents of an input, in order.
type Sink interface {
	// Result receives a result that lasts only for the call; Clone keeps it.
	Result(*Result)
	Unit(UnitInfo)
	Problem(Problem)
}

// A Problem is a part of an input that gave no data. Reading goes on after it.
type Problem struct {
	// Where is a file and line, or a record.
	Where string
	What  string
	// Crash says that the run itself failed, panicked or was cut off, so that
	// results may be missing. Otherwise just this place could not be read.
	Crash bool
}

// String returns "where: what".
func (p Problem) String() string { return p.Where + ": " + p.What }

// A Collector is a Sink that keeps everything.
type Collector struct {
	Results  []*Result
	Units    []UnitInfo
	Problems []Problem
}

// Result implements Sink.
func (c *Collector) Result(r *Result) { c.Results = append(c.Results, r.Clone()) }

// Unit implements Sink.
func (c *Collector) Unit(u UnitInfo) { c.Units = append(c.Units, u) }

// Problem implements Sink.
func (c *Collector) Problem(p Problem) { c.Problems = append(c.Problems, p) }

// Whole reports whether the input showed no sign of a crash.
func (c *Collector) Whole() bool {
	return !slices.ContainsFunc(c.Problems, func(p Problem) bool { return p.Crash })
}
