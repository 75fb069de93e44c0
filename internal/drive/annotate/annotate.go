// Package annotate finds the hot lines of the benchmarks of one version.
package annotate

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/inquiry"
	"github.com/tpbench/tpbench/internal/drive/roofline"
	"github.com/tpbench/tpbench/internal/drive/suite"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/explain"
	"github.com/tpbench/tpbench/internal/explain/facts"
	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/measure/profiler"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/pmu"
)

// A Job says what to annotate. Its fields are the flags of `tpbstat annotate`.
type Job struct {
	suite.Request
	Benchtime testbin.Benchtime
	CPUs      []int
	// Sampled are events as the user named them, and Simulated those that stand in for some.
	Sampled   []string
	Simulated simulate.Events
	// Profile, if set, is a folder for a profile of each benchmark.
	Profile  string
	Roofline bool
	Progress func(string)
}

// mostBenchmarks is how many anybody reads. Each takes seconds.
const mostBenchmarks = 20

// A study is a Job under way.
type study struct {
	Job
	source      *change.Source
	scratch     string
	diagnostics result.Diagnostics
	// facts are by the packages that they are of.
	facts map[string]*facts.Facts
}

// Run annotates each benchmark that matches.
func Run(ctx context.Context, job Job) ([]explain.Annotation, result.Diagnostics, error) {
	scratch, err := build.NewScratch()
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = scratch.Remove() }() // the next run tries again
	s := &study{Job: job, scratch: scratch.Dir, facts: map[string]*facts.Facts{}}
	binary, benchmarks, err := s.build(ctx)
	if err != nil {
		return nil, nil, err
	}
	var all []explain.Annotation
	for _, b := range benchmarks {
		job.Progress("examining " + result.ShortName(b.Name))
		for _, cpu := range testbin.EachCPU(job.CPUs) {
			s.Process.CPU = cpu
			a, err := s.annotate(ctx, inquiry.Subject{Binary: binary, Benchmark: b, Options: s.Process, Scratch: s.scratch})
			switch {
			case ctx.Err() != nil:
				return nil, nil, ctx.Err()
			case err != nil:
				s.diagnostics.Add(result.Error, fmt.Sprintf("%s could not be examined: %v", b.Name, err))
			default:
				all = append(all, a)
			}
		}
	}
	return all, s.diagnostics, nil
}

func (s *study) build(ctx context.Context) (testbin.Binary, []testbin.Benchmark, error) {
	s.Progress("building " + s.Package)
	built, err := suite.Open(ctx, build.WorkingTree("."), s.Request, s.scratch)
	if err != nil {
		return testbin.Binary{}, nil, err
	}
	if n := len(built.Benchmarks); n > mostBenchmarks {
		return testbin.Binary{}, nil, fmt.Errorf("%d benchmarks match, and at most %d are annotated; choose as in -bench '%s'",
			n, mostBenchmarks, text.Exactly(built.Benchmarks[0].Name))
	}
	s.source = built.Source
	if why := s.source.Builder.Unhooked(s.source.Package); why != nil {
		s.diagnostics.Add(result.Warning, fmt.Sprintf("The shares include the set-up: %v.", why))
	}
	binary, err := built.Layout(ctx, 0)
	return binary, built.Benchmarks, err
}

func (s *study) annotate(ctx context.Context, subject inquiry.Subject) (explain.Annotation, error) {
	if subject.Benchmark.Err != nil {
		return explain.Annotation{}, fmt.Errorf("it %w", subject.Benchmark.Err)
	}
	timed, r, err := subject.Time(ctx, s.Benchtime)
	if err != nil {
		return explain.Annotation{}, err
	}
	e := explain.Evidence{
		Program: inquiry.Program(s.source, nearby), Timed: []*examine.Examination{timed},
		Seconds: inquiry.Each(r, result.UnitTime) / 1e9,
		Bytes:   inquiry.Each(r, result.UnitBytes), Objects: inquiry.Each(r, result.UnitAllocs),
	}
	name := result.ShortName(subject.Benchmark.Name) + s.cpuSuffix()
	if e.Bytes >= 1 {
		if e.Allocated, err = subject.Allocations(ctx, timed, e.Objects); err != nil {
			s.diagnostics.AddFor(result.Warning, name, "has no allocations by line: "+err.Error())
		}
	}
	e.Facts = s.ask(ctx, explain.NewCase([2]explain.Evidence{result.New: e}).Packages(nil))
	a := explain.Annotate(e, s.count(ctx, subject, r))
	a.Package = s.source.ImportPath
	a.Name = name
	a.Result = r
	if s.Roofline {
		if a.Roof, err = roofline.Measure(ctx, subject.Binary, subject.Benchmark, r, s.Process); err != nil {
			return a, err
		}
	}
	if s.Profile != "" {
		file := filepath.Join(s.Profile, profiler.FileName(path.Base(a.Package)+"."+subject.Benchmark.Name+s.cpuSuffix()))
		err = subject.WriteProfile(inquiry.Profile(e.Timed), file, filepath.Clean)
		s.diagnostics.AddFor(result.Note, name, "has its profile in "+file)
		return a, err
	}
	return a, nil
}

// cpuSuffix tells apart the runs of one benchmark, if there are several.
func (s *study) cpuSuffix() string {
	if len(s.CPUs) < 2 {
		return ""
	}
	return fmt.Sprintf("-%d", s.Process.CPU)
}

// nearby returns a path relative to the current folder, if it lies below that.
func nearby(file string) string {
	here, _ := os.Getwd() // then nothing lies below it
	if relative, err := filepath.Rel(here, file); err == nil && filepath.IsLocal(relative) {
		return filepath.ToSlash(relative)
	}
	return file
}

func (s *study) ask(ctx context.Context, packages []string) *facts.Facts {
	key := strings.Join(slices.Sorted(slices.Values(packages)), " ")
	if _, asked := s.facts[key]; !asked && packages != nil {
		var err error
		if s.facts[key], err = inquiry.Facts(ctx, s.source, packages, s.scratch); err != nil {
			s.diagnostics.Add(result.Warning, "There are no facts or instructions: "+err.Error()+".")
		}
	}
	return s.facts[key]
}

// count returns where the events happen. native is a result of the benchmark.
func (s *study) count(ctx context.Context, subject inquiry.Subject, native *result.Result) (tallies []explain.Tally) {
	for _, event := range s.Sampled {
		t, err := sample(ctx, subject, event, testbin.Benchtime{Ops: native.Iters})
		if err != nil {
			s.diagnostics.Add(result.Warning, fmt.Sprintf("%s cannot be sampled: %v.", event, err))
			continue
		}
		tallies = append(tallies, t)
		s.diagnostics.Add(result.Note, "Counts whose name has a ~ are estimates from samples, and may lie a line late.")
	}
	if s.Simulated == nil {
		return tallies
	}
	job, err := subject.Binary.Simulation(subject.Benchmark, native, s.Simulated, s.Process)
	var count *simulate.Count
	if err == nil {
		count, err = job.Run(ctx)
	}
	if err != nil {
		s.diagnostics.Add(result.Warning, fmt.Sprintf("%s cannot be simulated: %v.", text.List(s.Simulated), err))
		return tallies
	}
	s.diagnostics.Add(result.Note, "Counts named sim- are Valgrind's, of a line's own instructions and not of what it calls.")
	for _, doubt := range count.Diagnostics().Texts(result.Warning) {
		s.diagnostics.Add(result.Warning, doubt+".")
	}
	stacks := count.Stacks()
	for _, unit := range slices.Sorted(maps.Keys(stacks)) {
		tallies = append(tallies, explain.Tally{Unit: unit, Stacks: stacks[unit], Ops: count.Ops})
	}
	return tallies
}

func sample(ctx context.Context, subject inquiry.Subject, event string, length testbin.Benchtime) (explain.Tally, error) {
	machine := pmu.Host()
	groups, err := machine.Parse(event)
	if err != nil {
		return explain.Tally{}, err
	}
	if len(groups) != 1 || len(groups[0]) != 1 {
		return explain.Tally{}, errors.New("it is not one event; name each that you want")
	}
	return subject.Sample(ctx, machine, groups[0][0], length)
}
