package testbin

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// Needs are what go test gives every benchmark, and some cannot do without. Under go test,
// b.Loop never ends after one operation, and siblings have run before.
type Needs struct {
	// Time, unless 0, is a -benchtime with which it has passed, in so many Ops.
	Time time.Duration
	Ops  int64
	// Siblings says that it passes only after those before it.
	Siblings bool
}

// briefTime is the shortest -benchtime that is tried, and that of siblings.
const briefTime = 10 * time.Millisecond

// allowances are tried in this order, the cheapest first. The last is go test's length.
var allowances = []Needs{
	{Time: briefTime},
	{Time: briefTime, Siblings: true},
	{Time: 10 * briefTime},
	{Time: time.Second},
}

// Accommodate finds what a benchmark needs that ended with an error at some length, and
// returns it with its Needs and a First result. It reports false if nothing helps, or if the
// failure does not repeat, since then it was not for want of anything. A hang is not repeated.
func (b Binary) Accommodate(
	ctx context.Context, bench Benchmark, length Benchtime, failure error, opts Options,
) (Benchmark, bool) {
	if isHang(failure) || bench.Needs != (Needs{}) {
		return bench, false
	}
	opts.Env = append(slices.Clip(opts.Env), "TPB_DB=off")
	opts.Remark = nil
	opts.Unit = nil
	if _, _, err := b.prove(ctx, bench, length, opts); err == nil {
		return bench, false
	}
	for _, needs := range allowances {
		if needs.Siblings && len(bench.before) == 0 {
			continue
		}
		tried := bench
		tried.Needs = needs
		r, took, err := b.prove(ctx, tried, Benchtime{Time: needs.Time}, opts)
		if isHang(err) || ctx.Err() != nil {
			break
		}
		if err == nil {
			tried.Needs.Ops = r.Iters
			tried.First = r
			tried.Took = took
			tried.Err = nil
			return tried, true
		}
	}
	return bench, false
}

// prove runs a benchmark until it fails, or has passed often enough to be believed. It returns
// the last result, and the time of that run.
func (b Binary) prove(
	ctx context.Context, bench Benchmark, length Benchtime, opts Options,
) (r *result.Result, took time.Duration, err error) {
	// On a busy machine, package testing outruns a panic and passes about one time in twenty.
	const passes = 3
	for range passes {
		start := time.Now()
		if r, err = b.RunAsNeeded(ctx, bench, length, opts); err != nil {
			return nil, 0, err
		}
		took = time.Since(start)
	}
	return r, took, nil
}

// RunAsNeeded is like Run, after the benchmark's siblings if it needs them.
func (b Binary) RunAsNeeded(
	ctx context.Context, bench Benchmark, length Benchtime, opts Options,
) (*result.Result, error) {
	if !bench.Needs.Siblings {
		return b.Run(ctx, bench.Name, length.String(), opts)
	}
	const unlimited = 1000 * time.Hour
	r, _, err := b.RunAfter(ctx, Call{
		Name: bench.Name, Length: length,
		Siblings: bench.before, Brief: briefTime, SiblingPatience: cmp.Or(opts.Timeout, unlimited),
	}, opts)
	return r, err
}

func isHang(err error) bool {
	_, hung := errors.AsType[Hang](err)
	return hung
}
