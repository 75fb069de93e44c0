package compare

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/aclements/go-moremath/stats"
	"golang.org/x/perf/benchmath"

	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

// eachRow calls f for every row, on all processors.
func (r *Report) eachRow(f func(*Table, *Row)) {
	var work []func()
	for t, row := range r.Rows() {
		work = append(work, func() { f(t, row) })
	}
	var next atomic.Int64
	var wg sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		wg.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(work); i = int(next.Add(1)) - 1 {
				work[i]()
			}
		})
	}
	wg.Wait()
}

func (t *Table) assumption() benchmath.Assumption {
	if t.Exact {
		return benchmath.AssumeExact
	}
	return benchmath.AssumeNothing
}

// summarize sorts the values and finds their centre.
func (c *Cell) summarize(t *Table, confidence float64) {
	slices.Sort(c.Values)
	c.Summary = t.assumption().Summary(&benchmath.Sample{Values: c.Values}, confidence)
}

// Warnings returns all doubts about the cell.
func (c *Cell) Warnings() []error {
	var all []error
	if len(c.mixed) > 0 {
		all = append(all, errors.New("benchmarks vary in "+strings.Join(c.mixed, ", ")))
	}
	if c.Estimate {
		all = append(all, errors.New("an estimate: not measured in full"))
	}
	return append(all, c.Summary.Warnings...)
}

// Compare compares each column with the first as benchstat does, treating all
// values as independent, and adds an interval and a verdict.
func (r *Report) Compare(alpha float64) {
	thresholds := &benchmath.Thresholds{CompareAlpha: alpha}
	r.eachRow(func(t *Table, row *Row) {
		base := row.Cells[t.Base]
		for _, c := range row.Cells[t.Base+1:] {
			if base == nil || c == nil || Barred(base, c) {
				continue
			}
			test := t.test(base.Values, c.Values, thresholds)
			c.Change = NewChange(base, c, test)
			differs := c.Change.Ratio != 1 && !WithinGrain(base, c)
			c.Change.Significant = differs && test.P <= test.Alpha && !t.Describes()
			if t.Exact || base.Constant() && c.Constant() && c.Change.Ratio == 1 && len(c.Values) > 1 {
				c.Change.Bound(c.Change.Ratio, c.Change.Ratio)
			} else if low, high, ok := infer.RatioInterval(base.Values, c.Values, r.Confidence); ok {
				c.Change.Bound(low, high)
			}
			c.Change.Verdict = t.verdict(base, c)
		}
	})
	r.NoteMismatches()
}

// test is benchstat's. For large samples it gets the same answer without copying them.
func (t *Table) test(base, now []float64, thresholds *benchmath.Thresholds) benchmath.Comparison {
	if !t.Exact && min(len(base), len(now)) > stats.MannWhitneyExactLimit {
		test := benchmath.Comparison{N1: len(base), N2: len(now), Alpha: thresholds.CompareAlpha}
		var varies bool
		if test.P, varies = infer.RankTest(base, now); !varies {
			test.Warnings = []error{stats.ErrSamplesEqual}
		}
		return test
	}
	return t.assumption().Compare(&benchmath.Sample{Values: base, Thresholds: thresholds},
		&benchmath.Sample{Values: now, Thresholds: thresholds})
}

// NewChange returns the change from base to c, with no interval or verdict yet.
func NewChange(base, c *Cell, test benchmath.Comparison) *Change {
	change := &Change{Ratio: 1, Low: math.NaN(), High: math.NaN(), Test: test}
	if old, now := base.Summary.Center, c.Summary.Center; old != now {
		change.Ratio = now / old
	}
	change.Test.Warnings = append(change.Test.Warnings, unlikeWarnings(base, c)...)
	return change
}

// Bound sets the interval, widened if need be to hold the ratio.
func (c *Change) Bound(low, high float64) {
	c.Low = min(low, c.Ratio)
	c.High = max(high, c.Ratio)
}

// WithinGrain reports whether the centres of two cells are so close that the way of
// measuring may make the difference.
func WithinGrain(base, c *Cell) bool {
	grain := max(base.Grain, c.Grain)
	return grain > 0 && math.Abs(c.Summary.Center-base.Summary.Center) <= grain
}

// Constant reports whether all the cell's values are equal.
func (c *Cell) Constant() bool { return c.Values[0] == c.Values[len(c.Values)-1] }

// Judge returns the verdict on a real change from one value to another. It is
// inconclusive for a metric that has no direction.
func (t *Table) Judge(old, now float64) Verdict {
	switch {
	case t.Better == result.Neither:
		return Inconclusive
	case (now > old) == (t.Better == result.Higher):
		return Better
	}
	return Worse
}

func (t *Table) verdict(base, c *Cell) Verdict {
	test := c.Change.Test
	switch {
	case c.Change.Significant:
		return t.Judge(base.Summary.Center, c.Summary.Center)
	case c.Change.Ratio != 1 && leastP(test.N1, test.N2) > test.Alpha:
		return Inconclusive
	}
	return Same
}

// leastP is the p-value of samples of these sizes that do not overlap at all.
func leastP(n, m int) float64 {
	p := 2.0
	for i := 1; i <= min(n, m); i++ {
		p *= float64(i) / float64(max(n, m)+i)
	}
	return p
}
