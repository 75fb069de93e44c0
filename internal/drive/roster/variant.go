package roster

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// leastLayouts is how many are linked however long that takes. With fewer, the spread
	// between layouts could not be known.
	leastLayouts = 4
	// usualLayouts settle most benchmarks.
	usualLayouts = 10
)

// wantedLayout returns the layout for a launch of some number, if so many may be linked. A
// benchmark that needs more launches than any pass does is mostly held up by the luck of its
// layouts, which only new ones even out. Two thirds are kept for that.
func wantedLayout(launch, most int) int {
	const usualLaunches = result.LaunchesForStalls
	usual := min(max(usualLayouts, most/3), usualLaunches)
	if launch < usualLaunches {
		return launch % usual
	}
	return usual + launch - usualLaunches
}

// A Variant is a subject with some edits to its tests. Its binaries are linked as
// launches need them. Both sides get the same seeds for their layouts, so that code
// which did not change lies alike.
type Variant struct {
	Subject *change.Subject
	// Siblings are the benchmarks that go test would run in it.
	Siblings *survey.Siblings

	workshop *workshop
	edits    []build.Edit
	dir      string
	// users is how many still need its files.
	users   int
	linkers [2]*build.Linker
	linked  [][2]testbin.Binary
	// buildErrs are those of the first layout.
	buildErrs [2]error
	// args are those of the user's flags that each side has, and lacked the others.
	args, lacked [2][]string
	// linking is the time spent on layouts, and measuring that spent on launches.
	linking, measuring time.Duration
}

// Retain says that one more needs its files, who must then release it.
func (v *Variant) Retain() { v.users++ }

// Release says that an entry needs the variant's files no more.
func (v *Variant) Release() {
	v.users--
	if v.users == 0 {
		_ = os.RemoveAll(v.dir) // what is left goes with the scratch folder
	}
}

// Enter gives the checkouts the variant's files, which its binaries may read.
func (v *Variant) Enter() error { return v.workshop.set(v.edits, v) }

// Linked returns the binaries of some layout among those that there are.
func (v *Variant) Linked(number int) [2]testbin.Binary { return v.linked[number%len(v.linked)] }

// Measured says that a launch took so long, which earns as much time for linking.
func (v *Variant) Measured(took time.Duration) { v.measuring += took }

// Layout enters the variant, and returns the binaries for a benchmark's launch of some
// number, with the number of the group of launches that share their luck. Each benchmark
// will be measured for least, or longer.
func (v *Variant) Layout(ctx context.Context, launch int, least time.Duration) (int, [2]testbin.Binary, error) {
	if err := v.Enter(); err != nil {
		return 0, [2]testbin.Binary{}, err
	}
	if v.workshop.layouts == 1 || v.Subject.Packages == [2]*change.Source{} {
		return launch, v.linked[0], nil // without layouts to tell them apart, each stands for itself
	}
	n := len(v.linked)
	earned := max(v.measuring, time.Duration(v.users)*least)
	wanted := wantedLayout(launch, v.workshop.layouts)
	if wanted >= n && n < v.workshop.layouts && (n < leastLayouts || v.linking+v.linking/time.Duration(n-1) <= earned) {
		start := time.Now()
		binaries, errs := v.link(ctx)
		if err := cmp.Or(errs[:]...); err != nil {
			return 0, binaries, err
		}
		v.linked = append(v.linked, binaries)
		v.linking += time.Since(start)
	}
	return wanted % len(v.linked), v.Linked(wanted), nil
}

// link links the next layout. A side that fails, or has no benchmarks, gets no path.
func (v *Variant) link(ctx context.Context) (binaries [2]testbin.Binary, errs [2]error) {
	errs = change.BothSides(func(side result.Side) error {
		b, err := v.linkOne(ctx, side, len(v.linked))
		if err != nil {
			return fmt.Errorf("%s does not build in %s: %w", v.Subject.Name, v.workshop.versions.Sides[side].Label, err)
		}
		b.Args = v.args[side]
		b.Env = append(v.workshop.environment(side), b.Env...)
		binaries[side] = b
		return nil
	})
	return binaries, errs
}

func (v *Variant) linkOne(ctx context.Context, side result.Side, layout int) (testbin.Binary, error) {
	p := v.Subject.Packages[side]
	switch {
	case v.Subject.Broken[side] != nil:
		return testbin.Binary{}, v.Subject.Broken[side]
	case p == nil || v.edits == nil && !p.MayMatch():
		return v.workshop.versions.Sides[side].Binary, nil
	}
	// The two paths are equally long, since a path's length moves the stack.
	out := filepath.Join(v.dir, fmt.Sprintf("%d-%03d", side, layout), "bench.test.exe")
	if err := os.MkdirAll(filepath.Dir(out), 0o755); err != nil {
		return testbin.Binary{}, err
	}
	seed := v.workshop.seed + layout
	if v.workshop.layouts == 1 {
		seed = 0
	}
	if v.linkers[side] == nil {
		v.linkers[side] = p.Builder.Linker(p.Package, filepath.Join(v.dir, fmt.Sprintf("work%d", side)))
	}
	return v.linkers[side].Link(ctx, seed, out)
}
