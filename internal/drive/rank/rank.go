// Package rank sets benchmarks against each other that are not two versions of a change: the
// variants of one build, and the edits of a working tree as they are saved.
package rank

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/roofline"
	"github.com/tpbench/tpbench/internal/drive/suite"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/judge/standing"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Job says what to rank. Its fields are the flags of `tpbstat rank`.
type Job struct {
	Suite suite.Request
	Method
	By   string
	CPUs []int
	// Time is the most for one point, beyond the first launches of each variant.
	Time      time.Duration
	Simulated simulate.Events
	Roofline  bool
	Progress  func(string)
}

// A contest is a Job under way.
type contest struct {
	Job
	built   *suite.Suite
	ranking *result.Ranking
}

// Run measures each point. If ctx ends, the ranking has those that were finished, and an error.
func Run(ctx context.Context, job Job) (*result.Ranking, error) {
	scratch, err := build.NewScratch()
	if err != nil {
		return nil, err
	}
	defer func() { _ = scratch.Remove() }() // the next run tries again
	job.Progress("building " + job.Suite.Package)
	job.Suite.Process = job.Process
	built, err := suite.Open(ctx, build.WorkingTree("."), job.Suite, scratch.Dir)
	if err != nil {
		return nil, err
	}
	c := contest{Job: job, built: built, ranking: &result.Ranking{By: job.By}}
	fields, others, err := divide(c.working(), job.By)
	if err != nil {
		return nil, errors.Join(err, c.errors())
	}
	if others != nil {
		c.ranking.Diagnostics.Add(result.Note, fmt.Sprintf("Left out for want of %s= in the name: %s.", job.By, text.Some(others, 3)))
	}
	for _, f := range fields {
		for _, cpu := range testbin.EachCPU(job.CPUs) {
			c.Process.CPU = cpu
			c.measure(ctx, f)
		}
	}
	if ctx.Err() != nil {
		c.ranking.Diagnostics.Add(result.Error, "interrupted")
	}
	if c.ranking.Points == nil {
		return nil, c.errors()
	}
	return c.ranking, nil
}

func (c *contest) errors() error {
	if texts := c.ranking.Diagnostics.Texts(result.Error); texts != nil {
		return errors.New(strings.Join(texts, "\n"))
	}
	return nil
}

// working returns the benchmarks that passed their first call.
func (c *contest) working() (all []testbin.Benchmark) {
	for _, b := range c.built.Benchmarks {
		if b.Err != nil {
			c.lose(b, b.Err)
		} else {
			all = append(all, b)
		}
	}
	return all
}

func (c *contest) lose(b testbin.Benchmark, err error) {
	c.ranking.Diagnostics.Add(result.Error, fmt.Sprintf("%s was not ranked: it %v", b.Name, err))
}

// measure adds a field's point to the ranking. A variant that fails costs only itself.
func (c *contest) measure(ctx context.Context, f field) {
	for len(f.variants) > 0 && ctx.Err() == nil {
		point, culprit, err := c.race(ctx, f)
		switch {
		case ctx.Err() != nil:
		case err == nil:
			c.ranking.Points = append(c.ranking.Points, point)
			return
		case culprit < 0:
			c.ranking.Diagnostics.Add(result.Error, err.Error())
			return
		default:
			c.lose(f.benchmarks[culprit], err)
			f.variants = slices.Delete(slices.Clone(f.variants), culprit, culprit+1)
			f.benchmarks = slices.Delete(slices.Clone(f.benchmarks), culprit, culprit+1)
		}
	}
}

// race returns a field's point, or else an error with the variant that is to blame, or -1.
func (c *contest) race(ctx context.Context, f field) (_ result.Point, culprit int, _ error) {
	r := race{point: result.Point{Name: f.name}, now: awake.Now}
	if len(c.CPUs) > 1 {
		r.point.Name = strings.TrimPrefix(fmt.Sprintf("%s/%s=%d", f.name, standing.Processors, c.Process.CPU), "/")
	}
	for _, name := range f.variants {
		r.point.Variants = append(r.point.Variants, result.Variant{Name: name})
	}
	culprit = -1
	duels := map[[2]int]*duel{}
	r.launch = func(ctx context.Context, d *result.Duel, length time.Duration) error {
		first, second := f.benchmarks[d.Variants[0]], f.benchmarks[d.Variants[1]]
		if duels[d.Variants] == nil {
			duels[d.Variants] = newDuel(contender{c.built, first}, contender{c.built, second}, c.Method)
		}
		c.Progress(fmt.Sprintf("measuring %s against %s, launch %d",
			result.ShortName(second.Name), f.variants[d.Variants[0]], len(d.Rounds)+1))
		err := duels[d.Variants].launch(ctx, length)
		if fault, ok := errors.AsType[lockstep.Fault](err); ok {
			culprit = d.Variants[fault.Side]
		}
		d.Rounds = duels[d.Variants].rounds
		return err
	}
	err := r.run(ctx, c.Time)
	// A variant that is alone takes turns with itself, for its figures.
	for alone := new(result.Duel); err == nil && len(f.variants) == 1 && len(alone.Rounds) < result.FirstLook; {
		err = r.launch(ctx, alone, usualLaunch)
	}
	if err != nil {
		return r.point, culprit, err
	}
	for i := range r.point.Variants {
		if err := c.describe(ctx, &r.point.Variants[i], f.benchmarks[i], c.resultsOf(i, duels)); err != nil {
			return r.point, i, err
		}
	}
	return r.point, -1, nil
}

func (c *contest) resultsOf(variant int, duels map[[2]int]*duel) (results []*result.Result) {
	for variants, d := range duels {
		if side := slices.Index(variants[:], variant); side >= 0 {
			results = append(results, d.results[side]...)
		}
		if !d.inLockStep() && !c.Fresh {
			c.ranking.Diagnostics.Add(result.Note, "Some variants ran in fresh processes, which is less precise: "+
				"they cannot be alive at once, or only one of two uses tpbtest.")
		}
	}
	return results
}

// describe gives a variant its figures.
func (c *contest) describe(ctx context.Context, v *result.Variant, b testbin.Benchmark, results []*result.Result) error {
	v.Result = typical(results)
	binary, err := c.built.Layout(ctx, 0)
	if err != nil {
		return err
	}
	if c.Simulated != nil {
		c.Progress("simulating " + result.ShortName(b.Name))
		c.simulate(ctx, binary, b, v.Result)
	}
	for _, o := range v.Result.Detail.NotCounted {
		if !o.Optional && !c.Simulated.Has(o.Event) {
			c.ranking.Diagnostics.Add(result.Note, o.Event+" cannot be counted: "+o.Reason+".")
		}
	}
	if v.Result.Metric(result.UnitEstimatedCycles) != nil {
		c.ranking.Diagnostics.Add(result.Note, substitute.CyclesRemark+".")
	}
	for _, warning := range v.Result.Detail.Warnings {
		c.ranking.Diagnostics.AddFor(result.Warning, result.ShortName(b.Name), "has a remark: "+warning)
	}
	if c.Roofline {
		c.Progress("measuring the ceilings beside " + result.ShortName(b.Name))
		v.Roof, err = roofline.Measure(ctx, binary, b, v.Result, c.Process)
	}
	return err
}

func (c *contest) simulate(ctx context.Context, binary testbin.Binary, b testbin.Benchmark, r *result.Result) {
	job, err := binary.Simulation(b, r, c.Simulated, c.Process)
	job.Steady = r.Metric(result.UnitBytes) != nil && r.Metric(result.UnitBytes).Value < 1
	var count *simulate.Count
	if err == nil {
		count, err = job.Run(ctx)
	}
	if err != nil {
		c.ranking.Diagnostics.AddFor(result.Note, result.ShortName(b.Name), "could not be simulated: "+err.Error())
		return
	}
	count.AddTo(r)
	c.ranking.Diagnostics.Add(result.Note, "The "+simulate.Remark+".")
}

// typical returns the result with the median time. Its counts are the medians of all, and its rates
// stay its own, so that they still tell the work of an operation.
func typical(results []*result.Result) *result.Result {
	each := func(r *result.Result) float64 { return r.Metric(result.UnitTime).Value }
	slices.SortFunc(results, func(a, b *result.Result) int { return cmp.Compare(each(a), each(b)) })
	r := results[len(results)/2].Clone()
	r.Metrics = slices.Clone(r.Metrics)
	detail := *cmp.Or(r.Detail, &result.Detail{Start: time.Now()})
	detail.Warnings = slices.DeleteFunc(slices.Clone(detail.Warnings), func(warning string) bool {
		return slices.ContainsFunc(results, func(o *result.Result) bool {
			return o.Detail == nil || !slices.Contains(o.Detail.Warnings, warning)
		})
	})
	r.Detail = &detail
	for _, other := range results {
		for _, m := range other.Metrics {
			if r.Metric(m.Unit) == nil {
				r.Metrics = append(r.Metrics, m)
			}
		}
	}
	for i, m := range r.Metrics {
		var values []float64
		for _, other := range results {
			if theirs := other.Metric(m.Unit); theirs != nil {
				values = append(values, theirs.Value)
			}
		}
		if strings.HasSuffix(m.Unit, "/op") && m.Unit != result.UnitTime {
			r.Metrics[i].Value = infer.Median(values)
		}
	}
	return r
}
