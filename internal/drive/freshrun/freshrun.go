// Package freshrun runs each benchmark in fresh processes, so that a crash costs
// nothing else and the results show how much one process differs from the next.
//
// A round runs every benchmark once, so that a drift of the machine reaches all
// alike, and each round links the packages in another layout.
package freshrun

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/record/benchtext"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Job says what to run. Its fields are the flags of `tpbstat run`.
type Job struct {
	// Operands are package patterns and test binaries.
	Operands []string
	testbin.Selection
	Flags     testbin.Flags
	Benchtime string
	Count     int
	CPUs      []int // values of GOMAXPROCS, if the user chose any
	Timeout   time.Duration
	Events    string
	Counters  simulate.Mode
	Label, DB string
	Launcher  []string
	Build     build.Flags
}

// ErrIncomplete says that something failed, which has been reported, and that
// all else has run.
var ErrIncomplete = errors.New("some benchmarks gave no result")

// A session is a Job under way.
type session struct {
	Job
	tree    build.Tree
	scratch string
	builder *build.Builder
	length  testbin.Benchtime
	options testbin.Options
	events  meter.Request
	// cycles says that those of plain benchmarks are estimated.
	cycles bool
	record *recorder
	out    *benchtext.Writer
	// simulatedOps is what a benchmark's first simulation chose. The others count as
	// many operations, so that they take in as many collections.
	simulatedOps map[*testbin.Benchmark]int64

	warn      func(string)
	said      map[string]bool
	processes int
	failed    bool
}

// Run does the job. It streams benchmark text to out, and tells warn of
// failures and remarks.
func Run(ctx context.Context, job Job, out io.Writer, warn func(string)) error {
	s, err := newSession(job, out, warn)
	if err != nil {
		return err
	}
	suites, err := s.find(ctx)
	if err != nil {
		return err
	}
	if log := s.record.openLog(); log != nil {
		defer log.Close() //nolint:errcheck // it is only a copy
		s.out = benchtext.NewWriter(copier{out, log})
		s.warn = func(message string) {
			fmt.Fprintln(log, "#", text.Plain(message))
			warn(message)
		}
	}
	s.options.Unit = s.out.Unit
	if slices.ContainsFunc(suites, (*suite).built) {
		if s.scratch, err = os.MkdirTemp("", "tpbstat-run"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(s.scratch) }() // at worst it is left to the system
		if s.builder, err = s.tree.Builder(ctx, job.Build, s.scratch); err != nil {
			return err
		}
	}
	s.write(func(w *store.Writer) error { return w.Begin(time.Now(), "") })
	for round := 0; round < job.Count && err == nil; round++ {
		err = s.round(ctx, suites)
	}
	if err != nil && s.processes > 0 {
		s.fail(suites[0], "(interrupted)")
	}
	if s.failed || err != nil {
		s.out.Problem(result.Problem{Crash: true})
	} else {
		s.write((*store.Writer).End)
	}
	switch flushed := s.out.Flush(); {
	case err != nil:
		return err
	case flushed != nil:
		return flushed
	case s.failed:
		return ErrIncomplete
	case s.processes == 0:
		return fmt.Errorf("no benchmark matches -bench %s, or all were skipped", job.Bench)
	}
	return nil
}

func newSession(job Job, out io.Writer, warn func(string)) (*session, error) {
	s := &session{
		Job: job, tree: build.WorkingTree("."), out: benchtext.NewWriter(out), warn: warn,
		said: map[string]bool{}, simulatedOps: map[*testbin.Benchmark]int64{},
	}
	var err error
	if s.length, err = testbin.ParseBenchtime(job.Benchtime); err != nil {
		return nil, err
	}
	if s.events, err = meter.ParseRequest(job.Events); err != nil {
		return nil, fmt.Errorf("-events: %w", err)
	}
	if s.events.Named {
		s.cycles = s.substitutes(s.events.Uncountable()).Cycles
	}
	if s.record, err = newRecorder(job.DB, job.Label, s.tree.Run); err != nil {
		return nil, err
	}
	s.options = testbin.Options{
		CPU: cmp.Or(job.CPUs...), Timeout: job.Timeout, Launcher: job.Launcher,
		Env:    append(s.record.env, "TPB_EVENTS="+job.Events, "TPB_COUNTERS="+string(job.Counters)),
		Remark: s.remark,
	}
	return s, nil
}

// round builds all suites, and then runs each benchmark that has not failed.
func (s *session) round(ctx context.Context, suites []*suite) error {
	for _, u := range suites {
		if err := s.prepare(ctx, u); err != nil && ctx.Err() == nil {
			s.warn(err.Error())
			s.fail(u, u.name())
			u.listed = true
			u.benchmarks = nil
		}
	}
	for _, u := range suites {
		for i := range u.benchmarks {
			s.measureEachCPU(ctx, u, &u.benchmarks[i])
			if err := s.out.Flush(); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

func (s *session) measureEachCPU(ctx context.Context, u *suite, b *testbin.Benchmark) {
	for _, cpu := range testbin.EachCPU(s.CPUs) {
		s.options.CPU = cpu
		if b.Err == nil && ctx.Err() == nil {
			s.measure(ctx, u, b)
		}
	}
}

// measure gets one result of b, or one for each rank, or else sets its Err.
func (s *session) measure(ctx context.Context, u *suite, b *testbin.Benchmark) {
	start, job := time.Now(), origin.NewRunKey()
	options := s.options
	if s.cycles && !b.Wrapped() {
		options = options.EstimatingCycles()
	}
	results, err := s.run(ctx, u.binary, b, options)
	for rank, r := range results {
		r.Process = s.processes
		s.processes++
		// A benchmark that uses tpbtest has counted and recorded itself.
		if !b.Wrapped() {
			r.Detail = &result.Detail{Start: start, Duration: time.Since(start), GoVersion: u.goVersion, Build: u.build}
			if len(results) > 1 {
				r.Detail.Rank = rank
				r.Detail.Ranks = len(results)
				r.Detail.Job = job
			}
			if err == nil {
				err = s.count(ctx, u.binary, b, r)
			}
			s.keep(u.binary, r)
		}
		s.out.Result(r)
	}
	b.Err = err
	if err != nil && ctx.Err() == nil {
		s.lose(u, b)
	}
}

// run returns a result of b for each rank. If b fails alone, it runs after its siblings
// from then on, as under go test.
func (s *session) run(
	ctx context.Context, binary testbin.Binary, b *testbin.Benchmark, options testbin.Options,
) ([]*result.Result, error) {
	if testbin.IsMPI(s.Launcher) {
		return binary.RunRanks(ctx, b.Name, s.length.String(), options)
	}
	r, err := binary.RunAsNeeded(ctx, *b, s.length, options)
	if err != nil {
		// Its length is the user's choice, with which go test would fail too.
		accommodated, ok := binary.Accommodate(ctx, *b, s.length, err, options)
		if !ok || !accommodated.Needs.Siblings {
			return nil, err
		}
		*b = accommodated
		if r, err = binary.RunAsNeeded(ctx, *b, s.length, options); err != nil {
			return nil, err
		}
	}
	return []*result.Result{r}, nil
}

// lose reports a benchmark that has an Err.
func (s *session) lose(u *suite, b *testbin.Benchmark) {
	s.warn(fmt.Sprintf("%s in %s %v", b.Name, u.name(), b.Err))
	s.fail(u, strings.TrimPrefix(b.Name, "Benchmark"))
}

// fail records that something gave no result, so that the record does not pass
// for that of a whole run.
func (s *session) fail(u *suite, name string) {
	s.failed = true
	s.keep(u.binary, &result.Result{
		Name: name, Config: origin.Config(u.name()), Process: s.processes,
		Detail: &result.Detail{Start: time.Now(), Status: result.Failed},
	})
}

// remark says something unless it has been said.
func (s *session) remark(sentence string) {
	if !s.said[sentence] {
		s.said[sentence] = true
		s.warn(sentence)
	}
}
