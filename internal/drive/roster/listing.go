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

// list builds the first layout, and lists the benchmarks of some functions in it.
func (v *Variant) list(ctx context.Context, functions []string, r Request) (l listing) {
	binaries, buildErrs := [2]testbin.Binary{}, [2]error{}
	if err := v.Enter(); err != nil {
		buildErrs = [2]error{err, err}
	} else {
		binaries, buildErrs = v.link(ctx)
	}
	selection := r.Selection
	selection.Functions = functions
	list := func(side result.Side) (err error) {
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
		l.errs = [2]error{list(result.Old), list(result.New)}
	}
	for side, err := range buildErrs {
		if err != nil {
			l.errs[side] = err
		}
	}
	v.linked = append(v.linked, binaries)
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
