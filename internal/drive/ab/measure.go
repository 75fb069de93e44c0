package ab

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// measure measures one benchmark, of about so many.
func (s *session) measure(ctx context.Context, pair benchmarkPair, l *layouts, benchmarks int) error {
	t := &trial{Options: s.Options, Name: pair.name(), layouts: l}
	t.Process.Unit = func(u result.UnitInfo) {
		if !slices.Contains(s.units, u) {
			s.units = append(s.units, u)
		}
	}
	for side, b := range pair {
		if b != nil && b.Err != nil {
			return t.blame(lockstep.Fault{Side: side, Err: b.Err})
		}
	}
	if lacking := slices.Index(pair[:], nil); lacking >= 0 {
		side := 1 - lacking
		r, err := l.linked[0][side].Run(ctx, t.Name, lockstep.Budget(t.Budget).Longest().String(), t.Process)
		if err != nil {
			return t.blame(lockstep.Fault{Side: side, Err: err})
		}
		s.keep(Side(side), l.linked[0][side], r)
		return nil
	}
	// A trial that stops early must stay significant among all the others.
	alpha := s.Tables.Alpha / float64(benchmarks)
	timeOnly := s.Tables
	timeOnly.Filter = ".unit:" + result.UnitTime
	err := s.try(ctx, t, [2]testbin.Benchmark{*pair[Old], *pair[New]}, func() bool {
		_, o := s.judge(timeOnly, t.results(), alpha, func(*compare.Row) float64 { return t.share })
		return o.Compared > 0 && o.Unsettled == 0
	})
	if err != nil {
		return err
	}
	for side, results := range t.results() {
		for _, r := range results {
			s.keep(Side(side), l.linked[0][side], r)
		}
	}
	first := t.launches[0].Results[New]
	s.shares[benchmarkID{first.Config.Get(result.KeyPackage), first.Name}] = t.share
	s.remarkOn(t)
	return s.explain(ctx, t, pair, timeOnly)
}

// try runs a trial in lock step if that can be done, and else in fresh processes.
func (s *session) try(ctx context.Context, t *trial, both [2]testbin.Benchmark, settled func() bool) error {
	budget := lockstep.Budget(t.Budget)
	var inLockStep error
	if !s.Fresh && lockstep.Possible(both[Old], both[New]) {
		t.launcher = &lockstep.Match{Benchmarks: both, Process: t.Process, Events: t.Events, Budget: budget}
		inLockStep = t.run(ctx, settled)
		// Nobody wrote a plain benchmark with a second process in mind.
		if inLockStep == nil || both[Old].Wrapped() || errors.Is(inLockStep, lockstep.ErrNoLoop) || ctx.Err() != nil {
			return inLockStep
		}
	} else {
		s.explainFresh(t, both)
	}
	t.launcher, t.launches, t.spent = &fresh{benchmarks: both, process: t.Process, events: t.Events, budget: budget}, nil, 0
	err := t.run(ctx, settled)
	if err == nil && inLockStep != nil {
		s.note(fmt.Sprintf("%s ran in fresh processes, which is less precise, because it failed while both sides were alive: %v.", t.Name, inLockStep))
	}
	return err
}

// explainFresh says why a benchmark cannot take turns, and what else that costs.
func (s *session) explainFresh(t *trial, both [2]testbin.Benchmark) {
	if both[Old].Wrapped() || both[New].Wrapped() {
		if !s.Fresh && both[Old].Protocol != both[New].Protocol {
			s.note(t.Name + " does not use the same release of tpbtest on both sides, so it ran in fresh processes.")
		}
		return
	}
	for side, p := range t.layouts.subject.packages {
		var why error
		if v := s.versions[side]; p != nil {
			why = v.builder.Unhooked(*p)
		} else if !v.binary.Hooked {
			why = errors.New("a ready binary lacks tpbstat's hooks; name a revision in its place")
		}
		if why != nil && !s.Fresh {
			s.note(fmt.Sprintf("Plain benchmarks ran in fresh processes, which is less precise: %v.", why))
		}
		if why != nil && t.Events.Named {
			s.note(fmt.Sprintf("Events were not counted in plain benchmarks: %v.", why))
		}
	}
}

// remarkOn notes what the reader of a trial's rows should know.
func (s *session) remarkOn(t *trial) {
	if match, ok := t.launcher.(*lockstep.Match); ok {
		if match.OneProc() && match.Collects() && runtime.GOMAXPROCS(0) > 1 {
			s.note("A benchmark that allocates and has only one goroutine ran on one processor, so its time includes all the collector's work, and may differ from what go test prints; -cpu gives it more.")
		}
		for _, caveat := range match.Caveats() {
			s.note(t.Name + " " + caveat + ".")
		}
	}
	last := t.launches[len(t.launches)-1]
	if last.Ops < lockstep.FewOps {
		s.note(fmt.Sprintf("%s ran only about %s in each launch, so a rarer slow one may be missed; raise -time.", t.Name, text.Count(int(last.Ops), "operation")))
	}
	for side, r := range t.launches[0].Results {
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
