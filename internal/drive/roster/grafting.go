package roster

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/graft"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

// donors returns the sides whose tests to try on both, in order.
func (p *pairing) donors() []result.Side {
	sub := p.sub
	if p.Tests == TestsOwn || !sub.Paired() || sub.Broken[result.Old] != nil {
		return nil
	}
	programs := sub.Programs()
	reachesCode := func(function string) bool { return sub.Change.Effects[function].Code }
	switch {
	case programs[result.Old].Target == nil || programs[result.New].Target == nil:
		return nil
	case p.Tests == TestsNew:
		return []result.Side{result.New}
	case p.Tests == TestsOld:
		return []result.Side{result.Old}
	case sub.Change.Code, p.Blame.Review && slices.ContainsFunc(sub.Declared(), reachesCode):
		return []result.Side{result.New, result.Old}
	}
	return nil
}

// needsGraft reports whether a benchmark should be tried with the donor's tests on both sides.
func (p *pairing) needsGraft(donor result.Side, name string) bool {
	needed := p.effect(name).Tests || p.listed.errs[result.Old] != nil
	// One that the change removes is gone, unless the user asks for the old tests.
	wanted := p.listed.find(donor, name) != nil && (p.Tests == TestsOld || p.listed.ran(result.New, name))
	return needed && wanted && p.grafts[name] == nil
}

// graft makes entries of the benchmarks that need the donor's tests on both sides,
// and run well with them.
func (p *pairing) graft(ctx context.Context, donor result.Side, names []string) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !p.needsGraft(donor, name) })
	if len(names) == 0 {
		return
	}
	p.Progress(fmt.Sprintf("building %s with the tests of %s", p.sub.Name, p.Blame.Labels[donor]))
	g, err := p.findEdits(ctx, donor)
	if err != nil {
		p.noteFailure(err, err.Error())
		return
	}
	v := p.workshop.newVariant(p.sub, g.Edits)
	defer v.Release()
	var functions []string
	for _, name := range names {
		functions = result.AppendNew(functions, testbin.Function(name))
	}
	l := v.list(ctx, functions, p.Request)
	for _, err := range l.errs {
		p.noteFailure(err, "")
	}
	for _, name := range names {
		switch old := l.find(result.Old, name); {
		case l.ran(result.Old, name) && l.ran(result.New, name):
			p.grafts[name] = newEntry(v, l, name)
			if p.listed.find(donor.Other(), name) != nil {
				p.grafted[donor] = append(p.grafted[donor], result.ShortName(name))
			}
		case old != nil && old.Err != nil:
			p.noteFailure(old.Err, result.ShortName(name)+" "+old.Err.Error())
		}
	}
	p.complaint = cmp.Or(p.complaint, g.Complaint)
}

// noteFailure keeps why a graft failed. If that is the machine, it is no excuse.
func (p *pairing) noteFailure(err error, complaint string) {
	if build.MachineFailure(err) {
		p.Blame.complain(&p.Findings, false, err, err.Error())
	}
	p.complaint = cmp.Or(p.complaint, complaint)
}

func (p *pairing) findEdits(ctx context.Context, donor result.Side) (graft.Graft, error) {
	if err := p.own.Enter(); err != nil {
		return graft.Graft{}, err
	}
	try := func(edits []build.Edit) ([2]error, error) {
		if err := p.workshop.set(edits, nil); err != nil {
			return [2]error{}, err
		}
		complaints := change.BothSides(func(side result.Side) error { return p.complaints(ctx, side) })
		for _, err := range complaints {
			if build.MachineFailure(err) {
				return complaints, err
			}
		}
		return complaints, ctx.Err()
	}
	return graft.Job{
		Diff: p.workshop.versions.Diff, Programs: p.sub.Programs(), Donor: donor, Data: p.sub.Change.TestData, Try: try,
	}.Run()
}

// complaints returns all that the compiler has against a side. Most have none, so it
// first tries the build that will be needed anyway.
func (p *pairing) complaints(ctx context.Context, side result.Side) error {
	source := p.sub.Packages[side]
	_, err := source.Builder.Compile(ctx, source.Package, 0, filepath.Join(p.own.dir, fmt.Sprintf("trial%d", side)))
	if err == nil {
		return nil
	}
	if all := source.Builder.Check(ctx, source.Package); all != nil {
		return all
	}
	return err
}
