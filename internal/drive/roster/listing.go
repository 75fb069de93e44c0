package roster

import (
	"context"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A listing is the benchmarks of each side, or why there are none.
type listing struct {
	found [2][]testbin.Benchmark
	errs  [2]error
	// unlisted has the functions for which one side had no time.
	unlisted []string
	// serial says that the sides were listed one after the other.
	serial bool
}

func (l listing) whole() bool { return l.errs == [2]error{} }

// find returns a side's benchmark of some name, or nil.
func (l listing) find(side result.Side, name string) *testbin.Benchmark {
	if i := slices.IndexFunc(l.found[side], func(b testbin.Benchmark) bool { return b.Name == name }); i >= 0 {
		return &l.found[side][i]
	}
	return nil
}

// ran reports whether a side has a benchmark that gave a result.
func (l listing) ran(side result.Side, name string) bool {
	b := l.find(side, name)
	return b != nil && b.Ran()
}

// names returns those of either side, the new side's first.
func (l listing) names() (names []string) {
	for _, b := range slices.Concat(l.found[result.New], l.found[result.Old]) {
		names = result.AppendNew(names, b.Name)
	}
	return names
}

// dropUnlisted takes the functions that one side has not listed out of both.
func (l *listing) dropUnlisted() {
	for _, b := range slices.Concat(l.found[:]...) {
		if b.Unlisted {
			l.unlisted = result.AppendNew(l.unlisted, b.Name)
		}
	}
	for side, found := range l.found {
		l.found[side] = slices.DeleteFunc(found, func(b testbin.Benchmark) bool {
			return slices.Contains(l.unlisted, testbin.Function(b.Name))
		})
	}
}

// build links the first layout, unless that has been tried.
func (v *Variant) build(ctx context.Context) {
	if v.linked != nil {
		return
	}
	var binaries [2]testbin.Binary
	if err := v.Enter(); err != nil {
		v.buildErrs = [2]error{err, err}
	} else {
		binaries, v.buildErrs = v.link(ctx)
	}
	v.linked = append(v.linked, binaries)
}

// list builds the variant, and lists the benchmarks of some functions in it.
func (v *Variant) list(ctx context.Context, functions []string, r Request) (l listing) {
	v.build(ctx)
	r.Progress("listing the benchmarks of " + v.Subject.Name)
	binaries := &v.linked[0]
	selection := r.Selection
	selection.Functions = functions
	list := func(side result.Side) (err error) {
		selection := selection
		selection.Until = r.halfway()
		if b := &binaries[side]; b.Path != "" {
			v.args[side], v.lacked[side] = b.Accepts(ctx, r.Flags, r.Process)
			b.Args = v.args[side]
			l.found[side], err = b.List(ctx, selection, r.Process)
		}
		return err
	}
	if !r.Fresh {
		l.errs = change.BothSides(list)
	}
	// Both at once may have got in each other's way.
	failed := slices.ContainsFunc(slices.Concat(l.found[:]...), func(b testbin.Benchmark) bool { return b.Err != nil })
	if r.Fresh || failed || !l.whole() {
		l.serial = true
		l.errs = [2]error{list(result.Old), list(result.New)}
	}
	for side, err := range v.buildErrs {
		if err != nil {
			l.errs[side] = err
		}
	}
	l.dropUnlisted()
	hooked := binaries[result.Old].Hooked && binaries[result.New].Hooked
	v.Siblings = survey.NewSiblings(l.siblings(v.Subject, r.Selection), r.Skip, hooked)
	return l
}

// siblings returns what go test would run on both sides, in its order: the benchmarks that
// were listed, and the functions that were not.
func (l listing) siblings(sub *change.Subject, selection testbin.Selection) (all []survey.Sibling) {
	listed := map[string][]survey.Sibling{}
	functions := sub.Declared()
	for _, b := range l.found[result.New] {
		function := testbin.Function(b.Name)
		functions = result.AppendNew(functions, function)
		group := listed[function]
		if b.Ran() && l.ran(result.Old, b.Name) {
			group = append(group, survey.Sibling{Name: b.Name, Pattern: text.Exactly(b.Name), FirstCall: b.Took})
		}
		listed[function] = group
	}
	for _, function := range functions {
		group, known := listed[function]
		lacks := func(p *change.Source) bool { return p == nil || !slices.Contains(p.Benchmarks, function) }
		if !known && !selection.Skips(function) && !slices.ContainsFunc(sub.Packages[:], lacks) {
			group = []survey.Sibling{{Name: function, Pattern: selection.Pattern(function)}}
		}
		all = append(all, group...)
	}
	return all
}
