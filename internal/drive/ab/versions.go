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

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// A version is one side: a tree to build from, or a binary that was built.
type version struct {
	tree    build.Tree
	builder *build.Builder
	binary  testbin.Binary
}

// A subject is one package on both sides. It is nil on one that lacks it, or
// that is a binary.
type subject struct {
	name     string
	packages [2]*build.Package
}

// ready reports whether there is nothing to build.
func (s subject) ready() bool { return s.packages == [2]*build.Package{} }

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
		if err == nil {
			v.builder, err = v.tree.Builder(ctx, s.Build, s.scratch)
		}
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
