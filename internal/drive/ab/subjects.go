package ab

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

// A subject is one package on both sides. It is nil on one that lacks it, or
// that is a binary.
type subject struct {
	name     string
	packages [2]*source
	// functions are the benchmark functions to measure. They are nil for all of them.
	functions []string
	change    reach.Change
	// broken says why a side cannot be built, where that is known beforehand.
	broken [2]error
}

// A source is a package, with the means to build it.
type source struct {
	build.Package
	*module
	program build.Program
}

// A module is a folder in which the go command is run.
type module struct {
	tree    build.Tree
	builder *build.Builder
}

// declared returns the benchmark functions of either side, the new side's first.
func (sub *subject) declared() (functions []string) {
	for _, p := range slices.Backward(sub.packages[:]) {
		if p != nil {
			for _, name := range p.Benchmarks {
				functions = result.AppendNew(functions, name)
			}
		}
	}
	return functions
}

func (sub *subject) paired() bool {
	return sub.packages[result.Old] != nil && sub.packages[result.New] != nil
}

// findSubjects finds the packages with benchmarks, and pairs them by their folders.
func (s *session) findSubjects(ctx context.Context) ([]*subject, error) {
	if s.versions[result.Old].ready() && s.versions[result.New].ready() {
		return []*subject{{name: s.versions[result.New].binary.Package}}, nil
	}
	s.tell("looking for benchmarks")
	var found [2][]*source
	errs := bothSides(func(side result.Side) (err error) {
		found[side], err = s.survey(ctx, side)
		return err
	})
	if old := &s.versions[result.Old]; s.Terms.Review && ctx.Err() == nil {
		old.broken, errs[result.Old] = cmp.Or(old.broken, errs[result.Old]), nil
	}
	for side, err := range errs {
		if err != nil {
			return nil, fmt.Errorf("in %s: %w", s.Labels[side], err)
		}
	}
	var subjects []*subject
	for _, side := range []result.Side{result.New, result.Old} {
		for _, p := range found[side] {
			if p.MayMatch() && !slices.ContainsFunc(subjects, func(sub *subject) bool { return sub.packages[side] != nil && sub.packages[side].Dir == p.Dir }) {
				sub := &subject{name: p.ImportPath}
				sub.packages[side] = p
				sub.packages[1-side], sub.broken[1-side] = s.counterpart(ctx, side, p, found[1-side])
				sub.broken[result.Old] = cmp.Or(s.versions[result.Old].broken, sub.broken[result.Old])
				subjects = append(subjects, sub)
			}
		}
	}
	if (s.versions[result.Old].ready() || s.versions[result.New].ready()) && len(subjects) > 1 {
		return nil, errors.New("a test binary is one package: say which with -pkg")
	}
	s.noteOtherModules(found[result.New])
	return subjects, nil
}

// survey lists the packages of one side that the user asked for.
func (s *session) survey(ctx context.Context, side result.Side) ([]*source, error) {
	v := &s.versions[side]
	switch {
	case v.ready():
		return nil, nil
	case s.Packages != nil:
		return s.list(ctx, side, v.tree.Dir, s.Packages...)
	}
	var all []*source
	for _, dir := range build.Modules(v.tree.Root()) {
		found, err := s.list(ctx, side, dir, "./...")
		// Each subject that needs this module will find out for itself.
		if err != nil && (side == result.New || !s.Terms.Review) {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// list lists packages as the go command does in dir.
func (s *session) list(ctx context.Context, side result.Side, dir string, patterns ...string) (found []*source, err error) {
	v := &s.versions[side]
	m := v.modules[dir]
	if m == nil {
		if m = (&module{tree: v.tree}); dir != v.tree.Dir || s.Packages == nil {
			m.tree = v.tree.In(ctx, dir)
		}
		if m.builder, err = m.tree.Builder(ctx, s.Build, s.scratch); err != nil {
			return nil, err
		}
		v.modules[dir] = m
	}
	packages, err := m.tree.Packages(ctx, patterns, s.Bench, s.Build)
	for _, p := range packages {
		found = append(found, &source{Package: p, module: m})
	}
	return found, err
}

// counterpart returns the other side's version of p, or nil. It may lie outside
// what was listed there.
func (s *session) counterpart(ctx context.Context, side result.Side, p *source, listed []*source) (*source, error) {
	other := 1 - side
	same := func(q *source) bool { return q.ImportPath == p.ImportPath }
	name, local := s.diff.Name(side, p.Dir)
	if name = s.diff.Counterpart(side, name); local && s.diff.HasPackage(other, name) {
		dir := s.diff.Path(other, name)
		same = func(q *source) bool { return q.Dir == dir }
		if module := build.ModuleOf(dir); module != "" && !slices.ContainsFunc(listed, same) {
			var err error
			if listed, err = s.list(ctx, other, module, dir); err != nil {
				return nil, err
			}
		}
	}
	if i := slices.IndexFunc(listed, same); i >= 0 {
		return listed[i], nil
	}
	return nil, nil
}

// noteOtherModules names the modules that a pattern such as ./... seems to cover,
// and does not.
func (s *session) noteOtherModules(found []*source) {
	var names []string
	tree := s.versions[result.New].tree
	for _, pattern := range s.Packages {
		below, wild := strings.CutSuffix(pattern, "/...")
		if !wild || !strings.HasPrefix(below, ".") || tree.Dir == "" {
			continue
		}
		for _, dir := range build.Modules(filepath.Join(tree.Dir, below)) {
			if dir != build.ModuleOf(tree.Dir) && !slices.ContainsFunc(found, func(p *source) bool { return build.ModuleOf(p.Dir) == dir }) {
				rel, _ := filepath.Rel(tree.Dir, dir) // both are absolute
				names = result.AppendNew(names, filepath.ToSlash(rel))
			}
		}
	}
	if names != nil {
		advice := "the benchmarks of the module in " + strings.Join(names, ", and of that in ") + " were left out; run ab there, or use `tpbstat pr`, which covers every module"
		s.note("As with go test, " + advice + ".")
		s.hint = ", and " + advice
	}
}
