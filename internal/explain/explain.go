// Package explain says why a benchmark changed. It takes the stacks of both sides, their source
// and the compiler's facts, and returns causes. It starts no process.
//
// Each kind of cause chooses some samples, and stands only if their cost grew beyond chance. It
// then claims them. The specific kinds go first, and plain growth of a function takes what is left.
// A line is known by its function and its text, so that inlining and shifted lines move no cost.
package explain

import (
	"cmp"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/explain/facts"
	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/result"
)

// Evidence is what is known of one side of a benchmark.
type Evidence struct {
	Program
	// Seconds, Bytes and Objects are those of one operation, as they were measured.
	Seconds, Bytes, Objects float64
	// Timed has examinations of its time, and Allocated one of its allocations, or nil.
	Timed     []*examine.Examination
	Allocated *examine.Examination
	// Simulated has the instructions of SimulatedOps operations as the counts of its stacks.
	Simulated    []examine.Stack
	SimulatedOps int64
	// Facts may be nil.
	Facts *facts.Facts
}

// A Case is a benchmark whose change is to be explained.
type Case struct {
	sides   [2]Evidence
	indexes [2]*index
}

// NewCase takes the evidence of both sides.
func NewCase(sides [2]Evidence) *Case {
	c := &Case{sides: sides, indexes: pairIndexes(sides[result.Old].Program, sides[result.New].Program)}
	for side, x := range c.indexes {
		x.facts = sides[side].Facts
	}
	return c
}

// Explain returns the causes of the change in some quantities, and pictures of the time.
func (c *Case) Explain(quantities ...result.Quantity) *result.Explanation {
	e := new(result.Explanation)
	sites := c.allocationSites()
	for _, q := range quantities {
		var causes []result.Cause
		switch q {
		case result.Time:
			causes = c.timeCauses(sites)
			e.Flame, e.Listings = c.pictures(causes)
		case result.Memory:
			for _, s := range sites {
				causes = append(causes, s.Cause)
			}
		case result.Instructions:
			causes = c.functionCauses(c.instructionLedger(), 0)
		}
		slices.SortStableFunc(causes, func(a, b result.Cause) int { return cmp.Compare(b.Share, a.Share) })
		e.Causes = append(e.Causes, causes...)
	}
	return e
}

func (c *Case) timeCauses(sites []site) (causes []result.Cause) {
	l := c.timeLedger()
	if l.change() == 0 {
		return nil
	}
	causes = append(causes, c.dependencyCauses(l)...)
	if l.change() > 0 {
		causes = append(causes, c.collectionCauses(l)...)
		causes = append(causes, c.allocatorCauses(l, sites)...)
		for _, find := range []func(*ledger) []result.Cause{
			c.waitCauses, c.frameCauses, c.inliningCauses, c.boundsCauses, c.typeCauses,
		} {
			causes = append(causes, find(l)...)
		}
	}
	explained := 0.0
	for _, cause := range causes {
		explained += cause.Share
	}
	return append(causes, c.functionCauses(l, explained)...)
}

// cause returns one at a frame, which may be of the old side or be the zero frame.
func (c *Case) cause(l *ledger, kind result.CauseKind, at frame, g growth, text string) result.Cause {
	cause := result.Cause{Kind: kind, Of: l.of, Text: text, Share: min(g.share, 1)}
	if at.in == nil {
		return cause
	}
	cause.Function = at.in.name
	now := c.indexes[result.New]
	if !at.in.unseen && (now.byDir[at.pkg.Dir] != at.pkg || now.scope(at.pkg).byKey[at.in.key] != at.in) {
		if at.in.twin == nil {
			return cause
		}
		at = at.in.twin.start(nil)
	}
	cause.File = now.fileName(at.File)
	cause.Line = at.Line
	return cause
}

// start returns a frame at the declaration's first line.
func (d *declaration) start(pkg *Package) frame {
	return frame{Caller: examine.Caller{File: d.file, Line: d.first}, pkg: pkg, in: d}
}

// timeLedger has the samples of the CPU, and the waits of the benchmark's own goroutines as if
// they had been sampled at the same rate.
func (c *Case) timeLedger() *ledger {
	l := &ledger{of: result.Time, words: formatSeconds}
	var busy [2]float64
	for _, side := range result.Sides {
		l.cost[side] = c.sides[side].Seconds
		var seen, wall time.Duration
		for _, e := range c.sides[side].Timed {
			seen += e.CPU + c.addTime(l, side, e)
			wall += e.Wall
		}
		busy[side] = min(float64(seen)/float64(max(wall, 1)), 1)
	}
	// A sleep or a system call has no samples, and is no growth of the code that has them.
	const muchLess = 0.8
	if busy[result.New] < muchLess*busy[result.Old] && l.change() > 0 {
		l.idle = 1 - busy[result.New]/busy[result.Old]
	}
	return l
}

func (c *Case) addTime(l *ledger, side result.Side, e *examine.Examination) (waited time.Duration) {
	samples := 0.0
	for _, s := range e.Running {
		l.add(c.indexes[side].sample(side, s, float64(s.Count)))
		samples += float64(s.Count)
	}
	period := float64(max(e.CPU, time.Millisecond)) / max(samples, 1)
	for _, s := range e.Waiting {
		wait := c.indexes[side].sample(side, s, float64(s.Amount)/period)
		wait.waiting = true
		if wait.holdsBenchmarkUp() {
			l.add(wait)
			waited += time.Duration(s.Amount)
		}
	}
	return waited
}

func (c *Case) instructionLedger() *ledger {
	l := &ledger{of: result.Instructions, exact: true}
	l.words = func(n float64) string { return formatCount(n, "simulated instruction") }
	for _, side := range result.Sides {
		for _, s := range c.sides[side].Simulated {
			l.add(c.indexes[side].sample(side, s, float64(s.Count)))
		}
		l.cost[side] = l.weight[side] / float64(max(c.sides[side].SimulatedOps, 1))
	}
	return l
}

// Packages returns the import paths of the user's packages whose compilation may hold a cause:
// those that have changed, and those in which the benchmark runs or allocates.
func (c *Case) Packages(changed []string) []string {
	// Compiling takes seconds for each, and the hottest few have nearly all of the time.
	const mostPackages = 8
	weights := map[string]float64{}
	for _, l := range []*ledger{c.timeLedger(), c.allocationLedger(inBytes)} {
		for _, s := range l.samples {
			if f := s.site(); f.pkg != nil {
				weights[f.pkg.ImportPath] += s.weight / l.weight[s.side]
			}
		}
	}
	var all []string
	for _, pkg := range c.sides[result.New].Packages {
		if slices.Contains(changed, pkg.ImportPath) {
			weights[pkg.ImportPath] += leastShare
		}
		if pkg.Own && weights[pkg.ImportPath] >= leastShare/3 {
			all = append(all, pkg.ImportPath)
		}
	}
	slices.SortStableFunc(all, func(a, b string) int { return cmp.Compare(weights[b], weights[a]) })
	return all[:min(len(all), mostPackages)]
}
