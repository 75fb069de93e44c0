package ab

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/graft"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

// A plan decides the fate of each benchmark of one subject.
type plan struct {
	*session
	sub *subject
	// own is the variant in which each side has its own tests, and listed its benchmarks.
	own    *variant
	listed listing
	// grafts has the trials in other variants.
	grafts map[string]*trial
	// complaint is the first reason why tests could not run on the other side's code.
	complaint string
}

// plan builds a subject, and gives its benchmarks their trials.
func (s *session) plan(ctx context.Context, sub *subject, place string) {
	if sub.functions != nil && len(sub.functions) == 0 {
		return
	}
	s.tell("building " + sub.name + ", " + place)
	p := &plan{session: s, sub: sub, own: s.newVariant(sub, nil), grafts: map[string]*trial{}}
	defer p.own.release()
	p.listed = p.own.list(ctx, sub.functions)
	s.noteFlags(p.own)
	var names []string
	for _, b := range slices.Concat(p.listed.found[result.New], p.listed.found[result.Old]) {
		names = result.AppendNew(names, b.Name)
	}
	all := names
	names = s.deal(sub, all)
	if p.listed.errs[result.New] == nil {
		for _, donor := range p.donors() {
			p.graft(ctx, donor, names)
		}
	}
	if ctx.Err() != nil {
		return
	}
	lost := p.listed.errs != [2]error{} && all == nil
	for _, name := range names {
		if t := p.grafts[name]; t != nil {
			p.admit(t)
		} else if p.listed.errs == [2]error{} {
			p.decide(ctx, name)
		} else {
			lost = true
			p.count(sub, name, result.LeftOut, "is in a package that could not be built or started")
		}
	}
	if p.listed.errs == [2]error{} {
		p.countSilent(all)
	}
	for _, side := range []result.Side{result.Old, result.New} {
		if err := p.listed.errs[side]; err != nil && lost {
			s.complain(side == result.Old, err.Error())
		}
	}
}

// countSilent accounts for the functions that are declared, and gave no benchmark.
func (p *plan) countSilent(names []string) {
	for _, function := range p.sub.functions {
		if p.Whole(function) && !slices.ContainsFunc(names, func(name string) bool { return testbin.Function(name) == function }) {
			p.count(p.sub, function, result.Skipped, "did not run, as when TestMain exits first")
		}
	}
}

// edited reports whether a benchmark's own code or data differs between the sides.
func (p *plan) edited(name string) bool { return p.sub.change.Effects[testbin.Function(name)].Tests }

// donors returns the sides whose tests to try on both, in order.
func (p *plan) donors() []result.Side {
	switch {
	case p.Tests == TestsOwn || !p.sub.paired() || p.sub.broken[result.Old] != nil || p.sub.packages[result.Old].program.Target == nil || p.sub.packages[result.New].program.Target == nil:
		return nil
	case p.Tests == TestsNew:
		return []result.Side{result.New}
	case p.Tests == TestsOld:
		return []result.Side{result.Old}
	case p.sub.change.Code, p.Terms.Review && slices.ContainsFunc(p.sub.declared(), func(name string) bool { return p.sub.change.Effects[name].Code }):
		return []result.Side{result.New, result.Old}
	}
	return nil
}

// graft makes trials of the benchmarks that need the donor's tests on both sides,
// and run well with them.
func (p *plan) graft(ctx context.Context, donor result.Side, names []string) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		needed := p.edited(name) || p.listed.errs[result.Old] != nil
		// One that the change removes is gone, unless the user asks for the old tests.
		wanted := p.listed.find(donor, name) != nil && (p.Tests == TestsOld || p.listed.find(result.New, name) != nil && p.listed.find(result.New, name).Ran())
		return p.grafts[name] != nil || !needed || !wanted
	})
	if len(names) == 0 {
		return
	}
	p.tell(fmt.Sprintf("building %s with the tests of %s", p.sub.name, p.Labels[donor]))
	g, err := p.findEdits(ctx, donor)
	if err != nil {
		p.complaint = cmp.Or(p.complaint, err.Error())
		return
	}
	v := p.newVariant(p.sub, g.Edits)
	defer v.release()
	var functions []string
	for _, name := range names {
		functions = result.AppendNew(functions, testbin.Function(name))
	}
	l := v.list(ctx, functions)
	for _, name := range names {
		switch old, now := l.find(result.Old, name), l.find(result.New, name); {
		case old != nil && now != nil && old.Ran() && now.Ran():
			p.grafts[name] = p.newTrial(v, *old, *now)
			if p.listed.find(1-donor, name) != nil {
				p.grafted[donor] = append(p.grafted[donor], short(name))
			}
		case old != nil && old.Err != nil:
			p.complaint = cmp.Or(p.complaint, short(name)+" "+old.Err.Error())
		}
	}
	p.complaint = cmp.Or(p.complaint, g.Complaint)
}

func (p *plan) findEdits(ctx context.Context, donor result.Side) (graft.Graft, error) {
	packages := p.sub.packages
	if err := p.own.enter(); err != nil {
		return graft.Graft{}, err
	}
	p.staged = nil
	return graft.Job{
		Diff: p.diff, Programs: [2]build.Program{packages[result.Old].program, packages[result.New].program}, Donor: donor, Data: p.sub.change.TestData,
		Try: func(edits []build.Edit) (complaints [2]error, err error) {
			if err = p.stage.Set(edits); err == nil {
				complaints = bothSides(func(side result.Side) error { return p.complaints(ctx, side) })
			}
			return complaints, cmp.Or(err, ctx.Err())
		},
	}.Run()
}

// complaints returns all that the compiler has against a side. Most have none, so it
// first tries the build that will be needed anyway.
func (p *plan) complaints(ctx context.Context, side result.Side) error {
	source := p.sub.packages[side]
	if _, err := source.builder.Compile(ctx, source.Package, 0, filepath.Join(p.own.dir, fmt.Sprintf("trial%d", side))); err != nil {
		return cmp.Or(source.builder.Check(ctx, source.Package), err)
	}
	return nil
}

// admit schedules a trial.
func (p *plan) admit(t *trial) {
	if p.listed.errs[result.Old] == nil && p.listed.find(result.Old, t.Name) == nil {
		p.count(p.sub, t.Name, result.Added, "")
	} else if p.listed.find(result.New, t.Name) == nil {
		p.count(p.sub, t.Name, result.Gone, "")
	}
	if p.sub.change.Code || !t.Edited {
		t.causes = p.sub.change.Effects[testbin.Function(t.Name)].Causes
	}
	p.trials = append(p.trials, t)
}

// decide deals with a benchmark as each side has it.
func (p *plan) decide(ctx context.Context, name string) {
	both := [2]*testbin.Benchmark{p.listed.find(result.Old, name), p.listed.find(result.New, name)}
	for _, side := range []result.Side{result.New, result.Old} {
		if b := both[side]; b != nil && b.Err != nil {
			p.lose(ctx, p.sub, name, lockstep.Fault{Side: side, Err: b.Err})
			return
		}
	}
	ran := func(side result.Side) bool { return both[side] != nil && both[side].Ran() }
	switch {
	case ran(result.Old) && ran(result.New):
		t := p.newTrial(p.own, *both[result.Old], *both[result.New])
		p.excuse(t)
		p.admit(t)
		return
	case both[result.New] != nil && !ran(result.New):
		p.count(p.sub, name, result.Skipped, both[result.New].Skipped)
	case both[result.Old] != nil && !ran(result.Old) && both[result.New] != nil:
		p.count(p.sub, name, result.Skipped, "in "+p.Labels[result.Old]+" "+both[result.Old].Skipped)
	case both[result.New] == nil:
		p.count(p.sub, name, result.Gone, "")
	case p.complaint != "":
		p.count(p.sub, name, result.Added, "is new, and does not run on the old code: "+p.complaint)
	default:
		p.count(p.sub, name, result.Added, "")
	}
	for _, side := range []result.Side{result.Old, result.New} {
		if ran(side) {
			p.runAlone(ctx, side, name)
		}
	}
}

// excuse marks a trial whose sides run different benchmark code.
func (p *plan) excuse(t *trial) {
	switch t.Edited = p.edited(t.Name); {
	case !t.Edited || p.Tests == TestsOwn:
	case p.donors() != nil:
		t.Excuse = result.NoCommonTests
		p.Incomplete = true
		p.count(p.sub, t.Name, result.NotJudged, "was edited, and no one version of it runs on both sides: "+cmp.Or(p.complaint, "it is skipped, or has another name"))
	case p.Terms.Review:
		t.Excuse = result.OnlyTestsChanged
		p.count(p.sub, t.Name, result.NotJudged, "differs only in test code or test data, which is no regression; -tests own judges it all the same")
	}
}

// runAlone measures a benchmark that runs on one side only.
func (p *plan) runAlone(ctx context.Context, side result.Side, name string) {
	const glimpse = 100 * time.Millisecond
	binary, length := p.own.linked[0][side], testbin.Benchtime{Time: lockstep.Budget(p.Time).Longest()}
	if p.Budget > 0 {
		length.Time = min(length.Time, glimpse)
	}
	p.tell("running " + name + ", which only " + p.Labels[side] + " has")
	if err := p.own.enter(); err != nil {
		p.lose(ctx, p.sub, name, err)
		return
	}
	r, err := binary.Run(ctx, name, cmp.Or(p.Benchtime, length).String(), p.Process)
	if err != nil {
		p.lose(ctx, p.sub, name, lockstep.Fault{Side: side, Err: err})
		return
	}
	p.lone[side] = append(p.lone[side], r)
	noteUnrecorded(&p.Diagnostics, p.recorder.AddLone(side, r, binary.Path))
}
