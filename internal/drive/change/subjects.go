package change

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/reach"
	"github.com/tpbench/tpbench/internal/result"
)

// A Subject is one package on both sides. It is nil on one that lacks it, or
// that is a binary.
type Subject struct {
	Name     string
	Packages [2]*Source
	// Functions are the benchmark functions to measure. They are nil for all of them.
	Functions []string
	Change    reach.Change
	// Distance is over how many imports it gets to a folder with a change.
	Distance int
	// Broken says why a side cannot be built, where that is known beforehand.
	Broken [2]error
}

// A Source is a package, with the means to build it.
type Source struct {
	build.Package
	Builder *build.Builder
	Program build.Program
}

// Declared returns the benchmark functions of either side, the new side's first.
func (sub *Subject) Declared() (functions []string) {
	for _, p := range slices.Backward(sub.Packages[:]) {
		if p != nil {
			functions = result.AppendNew(functions, p.Benchmarks...)
		}
	}
	return functions
}

// Paired reports whether both sides have its source.
func (sub *Subject) Paired() bool {
	return sub.Packages[result.Old] != nil && sub.Packages[result.New] != nil
}

// Programs returns those of a subject that is paired.
func (sub *Subject) Programs() [2]build.Program {
	return [2]build.Program{sub.Packages[result.Old].Program, sub.Packages[result.New].Program}
}

// Idle reports whether it has nothing to measure.
func (sub *Subject) Idle() bool { return sub.Functions != nil && len(sub.Functions) == 0 }

// Affects reports whether a difference between the sides may reach a benchmark function.
func (sub *Subject) Affects(function string) bool {
	effect, compared := sub.Change.Effects[function]
	return !compared || effect.Code || effect.Tests
}

// A module is a folder in which the go command is run.
type module struct {
	tree    build.Tree
	builder *build.Builder
}

// A finder lists the packages of two versions.
type finder struct {
	Scope
	versions *Versions
	// modules has what each side has set up for building, by folder.
	modules [2]map[string]module
}

// subjects finds the packages with benchmarks, and pairs them by their folders. It also
// returns all that it listed of the new side.
func (f *finder) subjects(ctx context.Context) (subjects []*Subject, listed []*Source, err error) {
	sides := &f.versions.Sides
	if f.versions.prebuilt() == len(sides) {
		return []*Subject{{Name: sides[result.New].Binary.Package}}, nil, nil
	}
	f.Progress("looking for benchmarks")
	var found [2][]*Source
	errs := BothSides(func(side result.Side) (err error) {
		found[side], err = f.wanted(ctx, side)
		return err
	})
	brokenBase := sides[result.Old].broken
	if f.Review && errs[result.Old] != nil && excusable(ctx, errs[result.Old]) {
		brokenBase = cmp.Or(brokenBase, errs[result.Old])
		errs[result.Old] = nil
	}
	for side, err := range errs {
		if err != nil {
			return nil, nil, fmt.Errorf("in %s: %w", sides[side].Label, err)
		}
	}
	for _, side := range []result.Side{result.New, result.Old} {
		other := side.Other()
		for _, p := range found[side] {
			taken := func(sub *Subject) bool { return sub.Packages[side] != nil && sub.Packages[side].Dir == p.Dir }
			if !p.MayMatch() || slices.ContainsFunc(subjects, taken) {
				continue
			}
			sub := &Subject{Name: p.ImportPath}
			sub.Packages[side] = p
			sub.Packages[other], sub.Broken[other] = f.counterpart(ctx, side, p, found[other])
			if brokenBase != nil {
				sub.Broken[result.Old] = brokenBase
			}
			subjects = append(subjects, sub)
		}
	}
	if f.versions.prebuilt() > 0 && len(subjects) > 1 {
		return nil, nil, errors.New("a test binary is one package: say which with -pkg")
	}
	return subjects, found[result.New], nil
}

// wanted lists the packages of one side that the user asked for.
func (f *finder) wanted(ctx context.Context, side result.Side) ([]*Source, error) {
	v := f.versions.Sides[side]
	switch {
	case v.prebuilt():
		return nil, nil
	case f.Packages != nil:
		return f.list(ctx, side, v.Tree.Dir, f.Packages...)
	}
	modules := build.Modules(v.Tree.Root())
	if len(modules) == 0 && side == result.New {
		return nil, errors.New("the repository has no go.mod, and the go command builds only modules; run `go mod init`")
	}
	var all []*Source
	for _, dir := range modules {
		found, err := f.list(ctx, side, dir, "./...")
		// Each subject that needs a broken module of the base will find out for itself.
		if err != nil && (side == result.New || !f.Review || !excusable(ctx, err)) {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// list lists packages as the go command does in dir.
func (f *finder) list(ctx context.Context, side result.Side, dir string, patterns ...string) (found []*Source, err error) {
	m, known := f.modules[side][dir]
	if !known {
		m.tree = f.versions.Sides[side].Tree
		if dir != m.tree.Dir || f.Packages == nil {
			m.tree = m.tree.In(ctx, dir)
		}
		if m.builder, err = m.tree.Builder(ctx, f.Build, f.Scratch); err != nil {
			return nil, err
		}
		f.modules[side][dir] = m
	}
	packages, err := m.tree.Packages(ctx, patterns, f.Bench, f.Build)
	for _, p := range packages {
		found = append(found, &Source{Package: p, Builder: m.builder})
	}
	return found, err
}

// counterpart returns the other side's version of p, or nil. It may lie outside
// what was listed there.
func (f *finder) counterpart(ctx context.Context, side result.Side, p *Source, listed []*Source) (*Source, error) {
	diff, other := f.versions.Diff, side.Other()
	same := func(q *Source) bool { return q.ImportPath == p.ImportPath }
	name, local := diff.Name(side, p.Dir)
	name = diff.Counterpart(side, name)
	if local && diff.HasPackage(other, name) {
		dir := diff.Path(other, name)
		same = func(q *Source) bool { return q.Dir == dir }
		if module := build.ModuleOf(dir); module != "" && !slices.ContainsFunc(listed, same) {
			var err error
			if listed, err = f.list(ctx, other, module, dir); err != nil {
				return nil, err
			}
		}
	}
	if i := slices.IndexFunc(listed, same); i >= 0 {
		return listed[i], nil
	}
	return nil, nil
}

// otherModules names the modules that a pattern such as ./... seems to cover, and does not.
func (f *finder) otherModules(listed []*Source) (names []string) {
	tree := f.versions.Sides[result.New].Tree
	for _, pattern := range f.Packages {
		below, wild := strings.CutSuffix(pattern, "/...")
		if !wild || !strings.HasPrefix(below, ".") || tree.Dir == "" {
			continue
		}
		for _, dir := range build.Modules(filepath.Join(tree.Dir, below)) {
			covered := slices.ContainsFunc(listed, func(p *Source) bool { return build.ModuleOf(p.Dir) == dir })
			if dir != build.ModuleOf(tree.Dir) && !covered {
				rel, _ := filepath.Rel(tree.Dir, dir) // both are absolute
				names = result.AppendNew(names, filepath.ToSlash(rel))
			}
		}
	}
	return names
}
