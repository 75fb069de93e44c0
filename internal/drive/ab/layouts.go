package ab

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// leastLayouts is how many are linked however long that takes.
const leastLayouts = 4

// layouts are the binaries of one package, which are linked as launches need them.
// Both sides get the same seeds, so that code which did not change lies alike.
type layouts struct {
	*session
	subject subject
	dir     string
	linked  [][2]testbin.Binary
	// Linking stops when it has taken the time that it is allowed.
	spent, allowed time.Duration
}

// get returns the binaries for a benchmark's launch of the given number, and the
// number of the group of launches that share their luck.
func (l *layouts) get(ctx context.Context, launch int) (group int, binaries [2]testbin.Binary, err error) {
	most := l.Layouts
	if l.subject.ready() {
		most = 1
	}
	if n := len(l.linked); launch >= n && n < most && (n < leastLayouts || l.spent+l.spent/time.Duration(n) <= l.allowed) {
		if err := l.link(ctx); err != nil {
			return 0, binaries, err
		}
	}
	layout := launch % len(l.linked)
	if most == 1 {
		return launch, l.linked[0], nil // without layouts to tell them apart, each stands for itself
	}
	return layout, l.linked[layout], nil
}

func (l *layouts) link(ctx context.Context) error {
	layout, start := len(l.linked), time.Now()
	l.Progress(fmt.Sprintf("building %s: layout %d", l.subject.name, layout+1))
	var pair [2]testbin.Binary
	err := bothSides(func(side Side) (err error) {
		pair[side], err = l.linkOne(ctx, side, layout)
		return err
	})
	if err != nil {
		return err
	}
	if l.linked = append(l.linked, pair); layout > 0 { // the first also compiles
		l.spent += time.Since(start)
	}
	return nil
}

func (l *layouts) linkOne(ctx context.Context, side Side, layout int) (testbin.Binary, error) {
	v, p := l.versions[side], l.subject.packages[side]
	if p == nil {
		return v.binary, nil
	}
	// The two paths are equally long, since a path's length moves the stack.
	out := filepath.Join(l.dir, fmt.Sprintf("%d-%03d", side, layout), "bench.test.exe")
	if err := os.MkdirAll(filepath.Dir(out), 0o755); err != nil {
		return testbin.Binary{}, err
	}
	seed := l.seed + layout
	if l.Layouts == 1 {
		seed = 0
	}
	binary, err := v.builder.Compile(ctx, *p, seed, out)
	if err != nil {
		err = fmt.Errorf("%s does not build in %s: %w", l.subject.name, l.Labels[side], err)
	}
	return binary, err
}
