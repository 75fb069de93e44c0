package roster

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/reach"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

// mostPerPackage keeps the places of one package's benchmarks apart from the next one's,
// whichever is listed first.
const mostPerPackage = 1 << 16

// A pairing makes the roster of one subject.
type pairing struct {
	Request
	Roster
	workshop *workshop
	sub      *change.Subject
	// place is that of the subject among all.
	place int
	turns turnTable

	// own is the variant in which each side has its own tests, and listed its benchmarks.
	own    *Variant
	listed listing
	// grafts has the entries in other variants, and grafted their names by the donor.
	grafts  map[string]*Entry
	grafted [2][]string
	// complaint is the first reason why tests could not run on the other side's code.
	complaint string
	// coverage is nil unless it was surveyed.
	coverage *survey.Coverage
}

func (p *pairing) run(ctx context.Context) {
	defer p.own.Release()
	p.listed = p.own.list(ctx, p.sub.Functions, p.Request)
	p.SurveyUntil = p.halfway()
	all := p.listed.names()
	owners := p.turns.deal(all, p.Shard.Of)
	var names []string
	for _, name := range all {
		p.Dealt = append(p.Dealt, Assignment{Package: p.sub.Name, Name: name, Shard: owners[name]})
		if owners[name] == p.Shard.Index {
			names = append(names, name)
		}
	}
	for _, function := range p.listed.unlisted {
		p.Count(p.sub.Name, function, result.NotMeasured, "")
	}

	p.grafts = map[string]*Entry{}
	// The new side's tests may build on the old code, but they cannot mend the machine.
	if p.listed.errs[result.New] == nil && !build.MachineFailure(p.listed.errs[result.Old]) {
		for _, donor := range p.donors() {
			p.graft(ctx, donor, names)
		}
	}
	lost := all == nil
	for _, name := range names {
		switch e := p.grafts[name]; {
		case e != nil:
			p.admit(e)
		case p.listed.whole():
			p.decide(name)
		default:
			lost = true
			p.Count(p.sub.Name, name, result.LeftOut, "is in a package that could not be built or started")
		}
	}
	p.survey(ctx, names)
	if p.listed.whole() {
		p.countSilent(slices.Concat(all, p.listed.unlisted))
	}
	for _, side := range result.Sides {
		if err := p.listed.errs[side]; err != nil && lost {
			p.Blame.complain(&p.Findings, side == result.Old, err, err.Error())
		}
	}
}

// countSilent accounts for the functions that are declared, and gave no benchmark.
func (p *pairing) countSilent(names []string) {
	for _, function := range p.sub.Functions {
		if p.Whole(function) && !slices.ContainsFunc(names, func(name string) bool { return testbin.Function(name) == function }) {
			p.Count(p.sub.Name, function, result.Skipped, "did not run, as when TestMain exits first")
		}
	}
}

func (p *pairing) effect(name string) reach.Effect {
	return p.sub.Change.Effects[testbin.Function(name)]
}

// newEntry returns the entry of a benchmark that both sides of a listing ran.
func newEntry(v *Variant, l listing, name string) *Entry {
	v.users++
	return &Entry{
		Name: name, Variant: v, Benchmarks: [2]testbin.Benchmark{*l.find(result.Old, name), *l.find(result.New, name)},
		Exposure: survey.Unsurveyed,
	}
}

func (p *pairing) admit(e *Entry) {
	if p.listed.errs[result.Old] == nil && p.listed.find(result.Old, e.Name) == nil {
		p.Count(p.sub.Name, e.Name, result.Added, "")
	} else if p.listed.find(result.New, e.Name) == nil {
		p.Count(p.sub.Name, e.Name, result.Gone, "")
	}
	if p.sub.Change.Code || !e.Edited {
		e.Suspects = p.effect(e.Name).Causes
	}
	e.Order = p.place*mostPerPackage + slices.IndexFunc(p.Dealt, func(a Assignment) bool { return a.Name == e.Name })
	p.Entries = append(p.Entries, e)
}

// failure returns the error of a benchmark, which may be nil. A skip is one if the machine caused it.
func failure(b *testbin.Benchmark) error {
	if b == nil {
		return nil
	}
	if skip := errors.New(b.Skipped); b.Err == nil && !b.Ran() && build.MachineFailure(skip) {
		return skip
	}
	return b.Err
}

// decide deals with a benchmark as each side has it.
func (p *pairing) decide(name string) {
	for _, side := range []result.Side{result.New, result.Old} {
		if err := failure(p.listed.find(side, name)); err != nil {
			p.Blame.Lose(&p.Findings, p.sub.Name, name, lockstep.Fault{Side: side, Err: err})
			return
		}
	}
	old, now := p.listed.find(result.Old, name), p.listed.find(result.New, name)
	switch {
	case now == nil:
		p.Count(p.sub.Name, name, result.Gone, "")
	case !now.Ran():
		p.Count(p.sub.Name, name, result.Skipped, now.Skipped)
	case old == nil && p.complaint != "":
		p.Count(p.sub.Name, name, result.Added, "is new, and does not run on the old code: "+p.complaint)
	case old == nil:
		p.Count(p.sub.Name, name, result.Added, "")
	case !old.Ran():
		p.Count(p.sub.Name, name, result.Skipped, "in "+p.Blame.Labels[result.Old]+" "+old.Skipped)
	default:
		e := newEntry(p.own, p.listed, name)
		p.excuse(e)
		p.admit(e)
		return
	}
	for _, side := range result.Sides {
		if p.listed.ran(side, name) {
			p.own.users++
			p.Lone = append(p.Lone, Lone{Name: name, Variant: p.own, Side: side})
		}
	}
}

// excuse marks an entry whose sides run different benchmark code.
func (p *pairing) excuse(e *Entry) {
	e.Edited = p.effect(e.Name).Tests
	switch {
	case !e.Edited || p.Tests == TestsOwn:
	case p.donors() != nil:
		e.Excuse = result.NoCommonTests
		p.Incomplete = true
		p.Count(p.sub.Name, e.Name, result.NotJudged,
			"was edited, and no one version of it runs on both sides: "+cmp.Or(p.complaint, "it is skipped, or has another name"))
	case p.Blame.Review:
		e.Excuse = result.OnlyTestsChanged
		p.Count(p.sub.Name, e.Name, result.NotJudged,
			"differs only in test code or test data, which is no regression; -tests own judges it all the same")
	}
}
