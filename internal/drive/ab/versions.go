package ab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// A version is one side: a tree to build from, or a binary that was built.
type version struct {
	tree   build.Tree
	binary testbin.Binary
}

// A subject is one package on both sides. It is nil on one that lacks it, or
// that is a binary.
type subject struct {
	name     string
	packages [2]*build.Package
}

// bothSides calls f for the two sides at once.
func bothSides(f func(Side) error) error {
	var errs [2]error
	var wg sync.WaitGroup
	for side := range errs {
		wg.Go(func() { errs[side] = f(Side(side)) })
	}
	wg.Wait()
	return errors.Join(errs[:]...)
}

// prepare gets hold of both versions, and finds their packages.
func (s *session) prepare(ctx context.Context) ([]subject, error) {
	here, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	var subjects []subject
	binaries := 0
	for side, spec := range s.Versions {
		v := &s.versions[side]
		if info, err := os.Stat(spec); err == nil && info.Mode().IsRegular() {
			if v.binary, err = testbin.Open(spec); err != nil {
				return nil, err
			}
			binaries++
			continue
		}
		if v.tree = build.WorkingTree(here); spec != "" {
			s.Progress("checking out " + spec)
			if v.tree, err = build.Checkout(ctx, here, spec, filepath.Join(s.scratch, "tree"+strconv.Itoa(side))); err != nil {
				return nil, fmt.Errorf("%s is no test binary, and %w", spec, err)
			}
		}
		packages, err := v.tree.Packages(ctx, s.Packages, s.Bench, s.Build)
		if err != nil {
			return nil, fmt.Errorf("in %s: %w", s.Labels[side], err)
		}
		for _, p := range packages {
			i := slices.IndexFunc(subjects, func(sub subject) bool { return sub.name == p.ImportPath })
			if i < 0 {
				i, subjects = len(subjects), append(subjects, subject{name: p.ImportPath})
			}
			subjects[i].packages[side] = &p
		}
	}
	switch {
	case binaries == 2:
		return []subject{{name: s.Labels[New]}}, nil
	case binaries == 1 && len(subjects) > 1:
		return nil, errors.New("a test binary is one package: say which with -pkg")
	}
	return subjects, nil
}

const (
	// Linking stops after linkPatience, once there are leastLayouts.
	linkPatience = 20 * time.Second
	leastLayouts = 6
)

// build returns both sides' binaries for each layout. Both get the same seeds,
// so that code which did not change lies alike in them.
func (s *session) build(ctx context.Context, sub subject) (builds [][2]testbin.Binary, cleanUp func(), err error) {
	dir := filepath.Join(s.scratch, "bin")
	cleanUp = func() { _ = os.RemoveAll(dir) } // Run removes what is left
	layouts := s.Layouts
	if sub.packages == [2]*build.Package{} {
		layouts = 1
	}
	var start time.Time
	for layout := range layouts {
		if layout == 1 {
			start = time.Now() // the first also compiles
		}
		if layout >= leastLayouts && time.Since(start) > linkPatience {
			break
		}
		s.Progress(fmt.Sprintf("building %s: layout %d of %d", sub.name, layout+1, layouts))
		var pair [2]testbin.Binary
		err := bothSides(func(side Side) (err error) {
			pair[side], err = s.buildOne(ctx, sub, side, layout, dir)
			return err
		})
		if err != nil {
			return nil, cleanUp, err
		}
		builds = append(builds, pair)
	}
	return builds, cleanUp, nil
}

func (s *session) buildOne(ctx context.Context, sub subject, side Side, layout int, dir string) (testbin.Binary, error) {
	v, p := s.versions[side], sub.packages[side]
	if p == nil {
		return v.binary, nil
	}
	// The two paths are equally long, since a path's length moves the stack.
	out := filepath.Join(dir, fmt.Sprintf("%d-%03d", side, layout), "bench.test.exe")
	if err := os.MkdirAll(filepath.Dir(out), 0o755); err != nil {
		return testbin.Binary{}, err
	}
	seed := s.seed + layout
	if s.Layouts == 1 {
		seed = 0
	}
	binary, err := v.tree.Compile(ctx, *p, s.Build, seed, out)
	if err != nil {
		err = fmt.Errorf("%s does not build in %s: %w", sub.name, s.Labels[side], err)
	}
	return binary, err
}
