package survey

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/reach"
	"github.com/tpbench/tpbench/internal/drive/survey/place"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// curiousRounds is how many long runs each processor may make of benchmarks that will be timed
// anyway, only to learn that some changed code is never executed.
const curiousRounds = 12

// A Job asks what some benchmarks of one package execute.
//
// The new side is built with a probe wherever it parts from the old. A short run finds most of the
// benchmarks that come upon one. For the rest the machine code is compared, which may add probes,
// and they then run at go test's length, since a rare path comes late.
type Job struct {
	Subject *change.Subject
	Diff    *treediff.Diff
	// Binary is that of the new side, and Listed has the benchmarks that ran in it.
	Binary testbin.Binary
	Listed []testbin.Benchmark
	// Names are those to survey, and Candidates those of them that need no timing if Unexposed.
	Names, Candidates []string
	Selection         testbin.Selection
	// Benchtime is the user's, or zero.
	Benchtime testbin.Benchtime
	Process   testbin.Options
	// Workers is how many processes may run at once.
	Workers int
	// Scratch is a folder that is made and removed, and Temporary one with a short path.
	Scratch, Temporary string
	Progress           func(string)
}

// A Report is what a Job found.
type Report struct {
	// Sightings has one for each of its Names.
	Sightings map[string]Sighting
	// missed has, by their paths, the changed lines that none of the benchmarks executed,
	// and thorough the benchmarks that ran at full length.
	missed   map[string][]int
	thorough map[string]bool
}

type surveyor struct {
	Job
	Report
	// functions are those that run.
	functions []string
	outline   reach.Outline
	places    *place.Map
	// probed has the places that have probes in the binary, and executed those that were reached.
	probed   []*place.Place
	executed map[*place.Place]bool
}

// Run never fails: a benchmark of which it cannot tell, as when ctx ends, is Unsurveyed.
func (j Job) Run(ctx context.Context) Report {
	s := &surveyor{Job: j, executed: map[*place.Place]bool{}}
	s.Report = Report{Sightings: map[string]Sighting{}, thorough: map[string]bool{}}
	s.Names = nil
	for _, name := range j.Names {
		sighting, final := sightByNames(s.effect(name))
		s.Sightings[name] = sighting
		if !final {
			s.Names = append(s.Names, name)
			s.functions = result.AppendNew(s.functions, testbin.Function(name))
		}
	}
	if s.Names == nil {
		return s.Report
	}
	defer func() { _ = os.RemoveAll(s.Scratch) }() // what is left goes with the folder around it
	if err := s.run(ctx); err != nil {
		s.giveUp(s.Names, err)
	}
	return s.Report
}

func (j Job) effect(name string) reach.Effect {
	return j.Subject.Change.Effects[testbin.Function(name)]
}

// sightByNames returns what is known without a run, and reports whether a run could tell no more.
func sightByNames(e reach.Effect) (_ Sighting, final bool) {
	switch {
	case e.Doubt != "":
		return Sighting{Unsurveyed, e.Doubt}, true
	case e.Code:
		return Sighting{Unsurveyed, "may reach " + text.Some(e.Causes, 2)}, false
	case e.Tests:
		return Sighting{Unsurveyed, "has changed test code or test data"}, true
	}
	return Sighting{Unexposed, "cannot reach a change"}, true
}

func (s *surveyor) run(ctx context.Context) (err error) {
	s.Progress("finding what the benchmarks of " + s.Subject.Name + " execute")
	s.outline = s.Subject.Change.Outline(s.withPreparers(s.functions))
	if s.outline.StartUp != "" {
		for _, name := range s.Names {
			s.Sightings[name] = Sighting{StartUp, "has a start-up that " + s.outline.StartUp + " may affect"}
		}
	}
	if s.places, err = place.Chart(s.outline.Declarations); err != nil {
		return err
	}
	if err := os.MkdirAll(s.Scratch, 0o700); err != nil {
		return err
	}
	if err := s.runShort(ctx); err != nil {
		return err
	}
	if s.open() != nil {
		if err := s.markRecompiled(ctx); err != nil {
			return err
		}
		if err := s.runShort(ctx); err != nil {
			return err
		}
	}
	s.settle(ctx, s.open())
	if curious := s.curious(); len(curious) <= curiousRounds*s.Workers {
		s.runLong(ctx, curious)
	}
	s.noteMissed()
	return nil
}

// open returns the candidates that have come upon no change so far.
func (s *surveyor) open() (names []string) {
	for _, name := range s.Names {
		if s.Sightings[name].Exposure == Unsurveyed && slices.Contains(s.Candidates, name) {
			names = append(names, name)
		}
	}
	return names
}

// runShort builds the binary and runs it briefly, if there are new probes. If that run fails, the
// long ones will tell whose fault it is.
func (s *surveyor) runShort(ctx context.Context) error {
	probed := s.places.Probed()
	if len(probed) == len(s.probed) {
		return nil
	}
	files, err := s.places.Instrument()
	if err != nil {
		return err
	}
	source := s.Subject.Packages[result.New]
	s.Binary.Path = filepath.Join(s.Scratch, "probes.test.exe")
	if err := source.Builder.CompileWith(ctx, source.Package, files, s.Binary.Path); err != nil {
		return fmt.Errorf("it does not build with probes: %w", errors.Join(ctx.Err(), errors.New(build.FirstComplaint(err))))
	}
	s.probed = probed
	s.learn(s.runOne(ctx, s.shortBatch()).trace)
	return nil
}

// settle makes those of some benchmarks Unexposed that reach no probe at full length.
func (s *surveyor) settle(ctx context.Context, names []string) {
	s.runLong(ctx, names)
	for _, name := range names {
		if s.Sightings[name].Exposure == Unsurveyed && (s.thorough[name] || len(s.probed) == 0) {
			s.Sightings[name] = Sighting{Unexposed, "executes no change"}
		}
	}
}

func (s *surveyor) runLong(ctx context.Context, names []string) {
	if len(names) == 0 || len(s.probed) == 0 {
		return
	}
	s.Progress(fmt.Sprintf("running %s of %s, to see what they execute late", text.Count(len(names), "benchmark"), s.Subject.Name))
	for _, o := range s.runAll(ctx, s.longBatches(names)) {
		s.learn(o.trace)
		stopped := errors.Is(o.err, context.DeadlineExceeded)
		for _, name := range o.batch.Wanted {
			if (o.err == nil || stopped) && o.trace.finished(name, o.err == nil) {
				s.thorough[name] = true
			} else if o.err != nil {
				s.giveUp([]string{name}, o.err)
			}
		}
	}
}

// giveUp says why some benchmarks stay Unsurveyed.
func (s *surveyor) giveUp(names []string, err error) {
	reason := err.Error()
	if errors.Is(err, context.DeadlineExceeded) {
		reason = "there was no time"
	}
	for _, name := range names {
		if s.Sightings[name].Exposure == Unsurveyed {
			byNames, _ := sightByNames(s.effect(name))
			s.Sightings[name] = Sighting{Unsurveyed, byNames.Why + " (not surveyed: " + reason + ")"}
		}
	}
}

// learn takes in a trace. It may expose a benchmark that had seemed Unexposed in another.
func (s *surveyor) learn(t trace) {
	for _, stretch := range t {
		for _, p := range stretch.executed {
			s.executed[p] = true
		}
	}
	for _, name := range s.Names {
		sighting := t.sight(name, s.effect(name).PreparedBy, s.describe)
		if sighting.Exposure < s.Sightings[name].Exposure {
			s.Sightings[name] = sighting
		}
	}
}

func (s *surveyor) describe(p *place.Place) string {
	file, local := s.Diff.Name(result.New, p.Path)
	if !local {
		file = filepath.Base(p.Path)
	}
	where := fmt.Sprintf("executes %s at %s:%d", p.Function, file, p.Line)
	switch p.Cause {
	case place.Stale:
		return where + ", where " + p.Name + " may have changed"
	case place.Recompiled:
		return where + ", which is compiled differently"
	}
	return where
}

// curious returns the benchmarks that have not run at full length, and can reach new code
// that none has executed.
func (s *surveyor) curious() []string {
	pending := slices.DeleteFunc(slices.Clone(s.probed), func(p *place.Place) bool { return !p.New || s.executed[p] })
	holdsPending := func(site reach.Site) bool {
		return slices.ContainsFunc(pending, func(p *place.Place) bool {
			return p.Path == site.Path && site.Line <= p.Line && p.Line <= site.End
		})
	}
	open := s.open() // their long runs have failed
	return slices.DeleteFunc(slices.Clone(s.Names), func(name string) bool {
		return s.thorough[name] || slices.Contains(open, name) || !slices.ContainsFunc(s.effect(name).Functions, holdsPending)
	})
}

func (s *surveyor) noteMissed() {
	s.missed = map[string][]int{}
	for _, p := range s.probed {
		if !s.executed[p] {
			s.missed[p.Path] = append(s.missed[p.Path], p.Line)
		}
	}
	// Of several statements on a line, one is enough.
	for p := range s.executed {
		s.missed[p.Path] = slices.DeleteFunc(s.missed[p.Path], func(line int) bool { return p.New && line == p.Line })
	}
}
