package ab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// begin chooses how a trial is launched: in lock step if that can be done, and else
// in fresh processes.
func (s *session) begin(t *trial) {
	both := t.benchmarks
	// tpbtest's loop cannot be told its length while it takes turns.
	if s.Fresh || !lockstep.Possible(both[result.Old], both[result.New]) || s.Benchtime.Ops > 0 && both[result.Old].Wrapped() {
		s.explainFresh(t)
		t.startAfresh()
		return
	}
	chosen := slices.ContainsFunc(slices.Concat(s.Env[:]...), func(v string) bool { return strings.HasPrefix(v, "GOMAXPROCS=") })
	t.launcher = &lockstep.Match{
		Benchmarks: both, Process: t.launchOptions(), Events: t.Events, Benchtime: t.Benchtime,
		KeepProcs: chosen || t.Process.CPU > 0,
	}
}

// advance launches a trial until it is decided, or pause says yes after a launch.
func (s *session) advance(ctx context.Context, t *trial, pause func() bool) error {
	if t.launcher == nil {
		s.begin(t)
	}
	for !t.decided {
		err := s.launch(ctx, t)
		// Nobody wrote a plain benchmark with a second process in mind.
		if _, led := t.launcher.(*lockstep.Match); err != nil && led && !t.benchmarks[result.Old].Wrapped() && !errors.Is(err, lockstep.ErrNoLoop) && ctx.Err() == nil {
			t.inLockStep = err
			t.startAfresh()
			continue
		}
		if err != nil {
			return err
		}
		if t.decided = t.exhausted() || s.settled(t); pause() {
			break
		}
	}
	return nil
}

// settled reports whether a trial may stop early, and then gives it that look's share.
func (s *session) settled(t *trial) bool {
	n := len(t.launches)
	// Brief launches of a slow benchmark may have missed what it does seldom.
	if result.EarlyShare(n) == 0 || t.pace < t.fullPace() && t.launches[n-1].Ops < lockstep.FewOps && s.Benchtime.Ops == 0 {
		return false
	}
	// A trial that stops early must stay significant among all the others.
	o := s.judgeTime(t, result.EarlyShare(n), s.Terms.Alpha/float64(len(s.trials)*max(s.Shard.Of, 1)))
	if o.Compared == 0 || o.Unsettled > 0 {
		return false
	}
	t.Share = result.EarlyShare(n)
	return true
}

// judgeTime judges the time of one trial.
func (s *session) judgeTime(t *trial, share, alpha float64) verdict.Verdict {
	alone := &result.Comparison{Terms: s.Terms, Units: s.units, Trials: []result.Trial{t.measured()}}
	alone.Contenders = []result.Contender{{Label: s.Labels[result.Old]}, {Label: s.Labels[result.New]}}
	alone.Terms.Filter = ".unit:" + result.UnitTime
	alone.Terms.Alpha = alpha
	alone.Trials[0].Share = share
	alone.Trials[0].Excuse = ""
	v, _ := verdict.Paired(alone) // the terms have been checked
	return v
}

// finish keeps the results of a trial, or says why it has none.
func (s *session) finish(ctx context.Context, t *trial, err error) {
	defer t.variant.release()
	if t.finished = true; err != nil {
		t.launches = nil
		s.lose(ctx, t.variant.subject, t.Name, err)
		return
	}
	t.Share = cmp.Or(t.Share, result.LastShare(len(t.launches)))
	s.simulate(ctx, t)
	measured := t.measured()
	binaries := t.variant.linked[0]
	noteUnrecorded(&s.Diagnostics, s.recorder.AddTrial(&measured, []string{binaries[result.Old].Path, binaries[result.New].Path}))
	s.remarkOn(t)
	s.explain(ctx, t)
	s.explainCounts(t)
}

// explainFresh says why a benchmark cannot take turns, and what else that costs.
func (s *session) explainFresh(t *trial) {
	if both := t.benchmarks; both[result.Old].Wrapped() || both[result.New].Wrapped() {
		switch {
		case s.Fresh:
		case both[result.Old].Protocol != both[result.New].Protocol:
			s.remark(t.Name, "does not use the same release of tpbtest on both sides, so it ran in fresh processes")
		case s.Benchtime.Ops > 0:
			s.note("With a number of operations, benchmarks that use tpbtest ran in fresh processes, which is less precise.")
		}
		return
	}
	for side, p := range t.variant.subject.packages {
		var why error
		if p != nil {
			why = p.builder.Unhooked(p.Package)
		} else if !s.versions[side].binary.Hooked {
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
	if t.inLockStep != nil {
		s.remark(t.Name, "ran in fresh processes, which is less precise, because it failed while both sides were alive: "+s.blame(t.inLockStep))
	}
	if match, ok := t.launcher.(*lockstep.Match); ok {
		if match.OneProc() && match.Collects() && runtime.GOMAXPROCS(0) > 1 {
			s.note("A benchmark that allocates and has only one goroutine ran on one processor, so its time includes all the collector's work, and may differ from what go test prints; -cpu gives it more.")
		}
		for _, caveat := range match.Caveats() {
			s.remarkWithFigures("fixed cost", t.Name, caveat)
		}
	}
	last := t.launches[len(t.launches)-1]
	if old, now := last.Results[result.Old].Batch(), last.Results[result.New].Batch(); old > 1 && now > 1 {
		s.remark(t.Name, "has quantiles of the means of batches, which hide slow operations; upgrade tpbtest")
	}
	if last.Ops < lockstep.FewOps && s.Benchtime.Ops == 0 {
		s.remarkWithFigures("few operations", t.Name, "ran only about "+text.Count(int(last.Ops), "operation")+" in each launch, so a rarer slow one may be missed; allow more time")
	}
	s.remarkOnCycles(t)
	for side, r := range t.launches[0].Results {
		if r.Detail == nil {
			continue
		}
		for _, w := range r.Detail.Warnings {
			if other := t.launches[0].Results[1-side].Detail; other == nil || !slices.Contains(other.Warnings, w) {
				s.remark(t.Name, "in "+s.Labels[side]+": "+w)
			} else if side == int(result.New) {
				s.remark(t.Name, "on both sides: "+w)
			}
		}
		for _, o := range r.Detail.NotCounted {
			if !o.Optional && (t.counts[side] == nil || !s.Simulated.Has(o.Event)) {
				s.note(o.Event + " cannot be counted: " + o.Reason + ".")
			}
		}
	}
}

// remarkOnCycles says what estimated cycles are, or why a launch has none.
func (s *session) remarkOnCycles(t *trial) {
	for _, l := range t.launches {
		for _, r := range l.Results {
			if why := substitute.WhyNoCycles(r); why != "" {
				s.note("In some launches " + why + ".")
			} else if m := r.Metric(result.UnitEstimatedCycles); m != nil && m.Estimate {
				s.note(substitute.CyclesRemark + ".")
			}
		}
	}
}
