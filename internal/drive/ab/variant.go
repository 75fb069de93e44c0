package ab

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

// leastLayouts is how many are linked however long that takes.
const leastLayouts = 4

// A variant is a subject with some edits to its tests. Its binaries are linked as
// launches need them. Both sides get the same seeds for their layouts, so that code
// which did not change lies alike.
type variant struct {
	session *session
	subject *subject
	edits   []build.Edit
	dir     string
	// users is how many still need its files.
	users   int
	linkers [2]*build.Linker
	linked  [][2]testbin.Binary
	// args are those of the user's flags that each side has, and lacked the others.
	args, lacked [2][]string
	// linking is the time spent on layouts, and measuring that spent on launches, or
	// sure to be.
	linking, measuring time.Duration
}

// newVariant returns a variant that the caller must release.
func (s *session) newVariant(sub *subject, edits []build.Edit) *variant {
	s.variants++
	return &variant{session: s, subject: sub, edits: edits, dir: filepath.Join(s.scratch, "bin", strconv.Itoa(s.variants)), users: 1}
}

func (v *variant) release() {
	if v.users--; v.users == 0 {
		_ = os.RemoveAll(v.dir) // Run removes what is left
	}
}

// enter gives the checkouts the variant's files.
func (v *variant) enter() error {
	s := v.session
	if s.staged == v {
		return nil
	}
	s.staged = nil
	err := s.stage.Set(v.edits)
	if err == nil {
		s.staged = v
	}
	return err
}

// A listing is the benchmarks of each side, or why there are none.
type listing struct {
	found [2][]testbin.Benchmark
	errs  [2]error
}

// find returns a side's benchmark of some name, or nil.
func (l listing) find(side result.Side, name string) *testbin.Benchmark {
	if i := slices.IndexFunc(l.found[side], func(b testbin.Benchmark) bool { return b.Name == name }); i >= 0 {
		return &l.found[side][i]
	}
	return nil
}

// list builds the first layout, and lists the benchmarks of some functions in it.
func (v *variant) list(ctx context.Context, functions []string) (l listing) {
	s := v.session
	if err := v.enter(); err != nil {
		return listing{errs: [2]error{err, err}}
	}
	l.errs = v.link(ctx)
	binaries, selection := &v.linked[0], s.Selection
	selection.Functions = functions
	list := func(side result.Side) (err error) {
		if b := &binaries[side]; b.Path != "" {
			v.args[side], v.lacked[side] = b.Accepts(ctx, s.Flags, s.Process)
			b.Args = v.args[side]
			l.found[side], err = b.List(ctx, selection, s.Process)
		}
		return err
	}
	var errs [2]error
	if !s.Fresh {
		errs = bothSides(list)
	}
	// Both at once may have got in each other's way.
	if s.Fresh || errs != [2]error{} || slices.ContainsFunc(slices.Concat(l.found[:]...), func(b testbin.Benchmark) bool { return b.Err != nil }) {
		errs = [2]error{list(result.Old), list(result.New)}
	}
	l.errs = [2]error{cmp.Or(l.errs[result.Old], errs[result.Old]), cmp.Or(l.errs[result.New], errs[result.New])}
	return l
}

// get returns the binaries for a benchmark's launch of the given number, and the
// number of the group of launches that share their luck.
func (v *variant) get(ctx context.Context, launch int) (group int, binaries [2]testbin.Binary, err error) {
	if err := v.enter(); err != nil {
		return 0, binaries, err
	}
	most := v.session.Layouts
	if v.subject.packages == [2]*source{} {
		most = 1
	}
	if n := len(v.linked); launch >= n && n < most && (n < leastLayouts || v.linking+v.linking/time.Duration(n-1) <= v.measuring) {
		start := time.Now()
		if errs := v.link(ctx); errs != [2]error{} {
			v.linked = v.linked[:n]
			return 0, binaries, cmp.Or(errs[:]...)
		}
		v.linking += time.Since(start)
	}
	if most == 1 {
		return launch, v.linked[0], nil // without layouts to tell them apart, each stands for itself
	}
	layout := launch % len(v.linked)
	return layout, v.linked[layout], nil
}

// link adds a layout. A side that fails, or has no benchmarks, gets the zero Binary.
func (v *variant) link(ctx context.Context) [2]error {
	var pair [2]testbin.Binary
	defer func() { v.linked = append(v.linked, pair) }()
	return bothSides(func(side result.Side) (err error) {
		if pair[side], err = v.linkOne(ctx, side, len(v.linked)); err != nil {
			err = fmt.Errorf("%s does not build in %s: %w", v.subject.name, v.session.Labels[side], err)
		}
		pair[side].Args = v.args[side]
		return err
	})
}

func (v *variant) linkOne(ctx context.Context, side result.Side, layout int) (testbin.Binary, error) {
	s, p := v.session, v.subject.packages[side]
	switch {
	case v.subject.broken[side] != nil:
		return testbin.Binary{}, v.subject.broken[side]
	case p == nil || v.edits == nil && !p.MayMatch():
		return s.versions[side].binary, nil
	}
	// The two paths are equally long, since a path's length moves the stack.
	out := filepath.Join(v.dir, fmt.Sprintf("%d-%03d", side, layout), "bench.test.exe")
	if err := os.MkdirAll(filepath.Dir(out), 0o755); err != nil {
		return testbin.Binary{}, err
	}
	seed := s.seed + layout
	if s.Layouts == 1 {
		seed = 0
	}
	if v.linkers[side] == nil {
		v.linkers[side] = p.builder.Linker(p.Package, filepath.Join(v.dir, fmt.Sprintf("work%d", side)))
	}
	return v.linkers[side].Link(ctx, seed, out)
}
