// Package ab measures two versions of the same benchmarks against each other,
// so that the machine's noise falls on both alike.
//
// A benchmark is launched many times. In a launch both versions are alive, and
// take turns of a few milliseconds on one processor; a benchmark that does not
// use tpbtest gets a short fresh process for each side instead. A launch gives
// one ratio, of the total times, so a rare slow operation counts in full. The
// interval comes from how that ratio varies between launches and link layouts.
package ab

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// Options say what to compare, and how.
type Options struct {
	// Versions are each a git revision, a test binary, or "" for the working
	// tree. Labels name their columns, and must differ.
	Versions, Labels [2]string
	Packages         []string
	Bench            string
	Build            build.Flags
	// Layouts is how many ways each side is linked.
	Layouts int
	// Fresh runs every benchmark as if it could not take turns.
	Fresh bool
	// Budget is the time for one benchmark.
	Budget  time.Duration
	Process testbin.Options

	Tables compare.Options
	Limits *gate.Limits
	// Workspace is the folder to record in, or "". The runs are labelled
	// Label-old and Label-new.
	Workspace, Label string

	// Profile, if set, is a folder for profiles of both sides of each regression.
	Profile string

	// Progress is told what is going on.
	Progress func(string)
}

// A Comparison is the outcome of Run.
type Comparison struct {
	Report  *compare.Report
	Outcome gate.Outcome
	// Troubles are sentences about what could not be built or measured.
	Troubles []string
}

// A session is one call of Run.
type session struct {
	Options
	scratch  string
	seed     int // of the first link layout
	versions [2]version
	recorder *recorder

	// results has what each side gave, and standings how each trial ended.
	results   [2][]*result.Result
	standings map[benchmarkID]standing
	units     []result.UnitInfo
	notes     []string
	troubles  []string
}

type benchmarkID struct {
	pkg, name string
}

// Run builds and measures both versions. It leaves nothing behind, also when
// ctx ends, and then returns that error.
func Run(ctx context.Context, opts Options) (c Comparison, err error) {
	if _, err := compare.NewBuilder(opts.Tables); err != nil {
		return c, err
	}
	s := &session{Options: opts, seed: 1 + rand.IntN(1<<30), standings: map[benchmarkID]standing{}}
	if s.scratch, err = os.MkdirTemp("", "tpbstat-ab-"); err != nil {
		return c, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(s.scratch)) }()
	subjects, err := s.prepare(ctx)
	if err != nil {
		return c, err
	}
	s.recorder = newRecorder(s)
	for _, sub := range subjects {
		if err := s.measurePackage(ctx, sub, len(subjects)); err != nil {
			s.troubles = append(s.troubles, err.Error())
		}
		if ctx.Err() != nil {
			return c, ctx.Err()
		}
	}
	if s.results[Old] == nil && s.results[New] == nil && s.troubles == nil {
		return c, fmt.Errorf("nothing was compared: no benchmark matches -bench %s", opts.Bench)
	}
	c.Report, c.Outcome = s.judge(s.Tables, s.results, s.Tables.Alpha, func(row *compare.Row) standing {
		if known, ok := s.standings[benchmarkID{row.Package, row.Name}]; ok {
			return known
		}
		return standing{share: 1} // a pair that only the loose matching of names made
	})
	c.Report.Notes, c.Troubles = append(c.Report.Notes, s.notes...), s.troubles
	return c, nil
}

// measurePackage measures the benchmarks of one package, of so many.
func (s *session) measurePackage(ctx context.Context, sub subject, packages int) error {
	builds, cleanUp, err := s.build(ctx, sub)
	defer cleanUp()
	if err != nil {
		return err
	}
	s.Progress("listing the benchmarks of " + sub.name)
	var found [2][]testbin.Benchmark
	err = bothSides(func(side Side) (err error) {
		if binary := builds[0][side]; binary.Path != "" {
			found[side], err = binary.List(ctx, s.Bench, s.Process)
		}
		return err
	})
	if err != nil {
		return err
	}
	pairs := pairUpBenchmarks(found)
	for _, pair := range pairs {
		if err := s.measure(ctx, pair, builds, len(pairs)*packages); err != nil && ctx.Err() == nil {
			s.troubles = append(s.troubles, fmt.Sprintf("%s was not compared: %v", strings.TrimPrefix(builds[0][New].Package+"."+pair.name(), "."), err))
		}
	}
	return nil
}

// A benchmarkPair is a benchmark on both sides. It is nil on one that lacks it.
type benchmarkPair [2]*testbin.Benchmark

func (p benchmarkPair) name() string {
	if p[Old] != nil {
		return p[Old].Name
	}
	return p[New].Name
}

func pairUpBenchmarks(found [2][]testbin.Benchmark) []benchmarkPair {
	var pairs []benchmarkPair
	index := map[string]int{}
	for side := range found {
		for i, b := range found[side] {
			if _, ok := index[b.Name]; !ok {
				index[b.Name], pairs = len(pairs), append(pairs, benchmarkPair{})
			}
			pairs[index[b.Name]][side] = &found[side][i]
		}
	}
	return pairs
}

// measure measures one benchmark, of about so many.
func (s *session) measure(ctx context.Context, pair benchmarkPair, builds [][2]testbin.Binary, benchmarks int) error {
	t := &trial{Options: s.Options, Name: pair.name(), builds: builds}
	t.Process.Unit = func(u result.UnitInfo) {
		if !slices.Contains(s.units, u) {
			s.units = append(s.units, u)
		}
	}
	for side, b := range pair {
		if b != nil && b.Err != nil {
			return t.blame(Side(side), b.Err, nil)
		}
	}
	if lacking := slices.Index(pair[:], nil); lacking >= 0 {
		side := 1 - Side(lacking)
		r, err := t.once(ctx, side, builds[0][side], t.longest().String())
		if err == nil {
			s.keep(side, builds[0][side], r)
		}
		return err
	}
	t.led = lockstep.Supported && !s.Fresh && pair[Old].Protocol == lockstep.Version && pair[New].Protocol == lockstep.Version
	if !t.led && pair[Old].Protocol != pair[New].Protocol {
		s.note(t.Name + " does not use the same release of tpbtest on both sides, so it ran in fresh processes.")
	}
	// A trial that stops early must stay significant among all the others.
	alpha := s.Tables.Alpha / float64(benchmarks)
	timeOnly := s.Tables
	timeOnly.Filter = ".unit:" + result.UnitTime
	err := t.run(ctx, func() bool {
		_, o := s.judge(timeOnly, t.results(), alpha, func(*compare.Row) standing { return t.standing() })
		return o.Compared > 0 && o.Unsettled == 0
	})
	if err != nil {
		return err
	}
	for side, results := range t.results() {
		for _, r := range results {
			s.keep(Side(side), builds[0][side], r)
		}
	}
	first := t.launches[0].results[New]
	s.standings[benchmarkID{first.Config.Get(result.KeyPackage), first.Name}] = t.standing()
	s.remarkOn(t)
	return s.explain(ctx, t, pair, timeOnly)
}

func (s *session) keep(side Side, from testbin.Binary, r *result.Result) {
	s.results[side] = append(s.results[side], r)
	if err := s.recorder.add(side, from, r); err != nil {
		s.note("The results were not recorded: " + err.Error() + ". Choose another folder with -db, or -db off.")
	}
}

func (s *session) note(sentence string) {
	if !slices.Contains(s.notes, sentence) {
		s.notes = append(s.notes, sentence)
	}
}

// remarkOn notes what the reader of a trial's rows should know.
func (s *session) remarkOn(t *trial) {
	if t.oneProc && runtime.GOMAXPROCS(0) > 1 {
		s.note("A benchmark that allocates and has only one goroutine ran on one processor, so its time includes all the collector's work; -cpu gives it more.")
	}
	const oneInAHundred = 100
	if ops := t.launches[0].ops; ops < oneInAHundred {
		s.note(fmt.Sprintf("%s ran only about %s in each launch, so a rarer slow one may be missed; raise -time.", t.Name, text.Count(int(ops), "operation")))
	}
	for side, r := range t.launches[0].results {
		if r.Detail == nil {
			continue
		}
		for _, w := range r.Detail.Warnings {
			s.note(fmt.Sprintf("%s in %s: %s.", t.Name, s.Labels[side], w))
		}
		for _, o := range r.Detail.NotCounted {
			if !o.Optional {
				s.note(o.Event + " cannot be counted: " + o.Reason + ".")
			}
		}
	}
}

// judge sets results side by side and puts them through the gate.
func (s *session) judge(tables compare.Options, results [2][]*result.Result, alpha float64, standingOf func(*compare.Row) standing) (*compare.Report, gate.Outcome) {
	b, _ := compare.NewBuilder(tables) // Run has tried the options
	for _, u := range s.units {
		b.Declare(u)
	}
	for side := range results {
		for _, r := range results[side] {
			b.Add(compare.Source{Label: s.Labels[side], Index: side}, r)
		}
	}
	report := b.Report()
	if len(report.Columns) < 2 {
		return report, gate.Outcome{}
	}
	// A false "better" is a false alarm too, so each direction gets half.
	return report, gate.Judge(report, paired(standingOf), s.Limits, alpha/2)
}
