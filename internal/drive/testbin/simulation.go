package testbin

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
)

// Simulation returns the job of simulating a benchmark that gave a result natively.
// The error says why there can be none.
func (b Binary) Simulation(
	of Benchmark, native *result.Result, events simulate.Events, opts Options,
) (simulate.Job, error) {
	job := simulate.Job{
		Command: slices.Concat([]string{absolute(b.Path)}, b.Args), Dir: b.Dir, Env: slices.Concat(b.Env, opts.Env),
		Name: of.Name, Version: follow.Plain, Events: events, SetUp: of.Took,
	}
	// The line's name ends in GOMAXPROCS, unless that was 1.
	job.Procs, _ = strconv.Atoi(strings.TrimPrefix("Benchmark"+native.Name, of.Name+"-"))
	if each := native.Metric(result.UnitTime); each != nil {
		job.Each = time.Duration(each.Value)
		job.SetUp = max(of.Took-job.Each, 0)
		if speed := native.Metric(result.UnitSpeed); speed != nil {
			job.Bytes = int64(speed.Value * each.Value / 1e3) // MB/s by ns
		}
	}
	switch {
	case of.Wrapped():
		job.Version = follow.Wrapped
	case !b.Hooked:
		return job, errors.New("the binary lacks tpbstat's hooks; name its package or revision in its place")
	}
	return job, simulate.Installed()
}
