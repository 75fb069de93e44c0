// Package ab measures two versions of the same benchmarks against each other,
// so that the machine's noise falls on both alike.
//
// A benchmark is launched many times, by package lockstep if it can take turns,
// and otherwise as a short fresh process for each side. A launch gives one ratio,
// of the total times, so a rare slow operation counts in full. The interval comes
// from how that ratio varies between launches and link layouts.
package ab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/result"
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
	// Events are counted in plain benchmarks. The others get them by Process.Env.
	Events meter.Request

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

	// results has what each side gave, and shares that of each trial.
	results  [2][]*result.Result
	shares   map[benchmarkID]float64
	units    []result.UnitInfo
	notes    []string
	troubles []string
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
	s := &session{Options: opts, seed: 1 + rand.IntN(1<<30), shares: map[benchmarkID]float64{}}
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
	c.Report, c.Outcome = s.judge(s.Tables, s.results, s.Tables.Alpha, func(row *compare.Row) float64 {
		// A pair that only the loose matching of names made has had no trial.
		return cmp.Or(s.shares[benchmarkID{row.Package, row.Name}], 1)
	})
	c.Report.Notes, c.Troubles = append(c.Report.Notes, s.notes...), s.troubles
	return c, nil
}

// measurePackage measures the benchmarks of one package, of so many.
func (s *session) measurePackage(ctx context.Context, sub subject, packages int) error {
	l := &layouts{session: s, subject: sub, dir: filepath.Join(s.scratch, "bin")}
	defer func() { _ = os.RemoveAll(l.dir) }() // Run removes what is left
	_, binaries, err := l.get(ctx, 0)
	if err != nil {
		return err
	}
	s.Progress("listing the benchmarks of " + sub.name)
	var found [2][]testbin.Benchmark
	list := func(side Side) (err error) {
		if binaries[side].Path != "" {
			found[side], err = binaries[side].List(ctx, s.Bench, s.Process)
		}
		return err
	}
	if !s.Fresh {
		err = bothSides(list)
	}
	// Both at once may have got in each other's way.
	if failed := func(b testbin.Benchmark) bool { return b.Err != nil }; s.Fresh || err != nil || slices.ContainsFunc(slices.Concat(found[:]...), failed) {
		err = errors.Join(list(Old), list(New))
	}
	if err != nil {
		return err
	}
	pairs := pairUpBenchmarks(found)
	l.allowed = s.Budget * time.Duration(len(pairs))
	for _, pair := range pairs {
		if err := s.measure(ctx, pair, l, len(pairs)*packages); err != nil && ctx.Err() == nil {
			s.troubles = append(s.troubles, fmt.Sprintf("%s was not compared: %v", strings.TrimPrefix(binaries[New].Package+"."+pair.name(), "."), err))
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

// judge sets results side by side and puts them through the gate.
func (s *session) judge(tables compare.Options, results [2][]*result.Result, alpha float64, shareOf func(*compare.Row) float64) (*compare.Report, gate.Outcome) {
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
	return report, gate.Judge(report, paired(shareOf), s.Limits, alpha/2)
}
