package ab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/result"
)

// A version is one side: a tree to build from, or a binary that was built.
type version struct {
	tree   build.Tree
	binary testbin.Binary
	// borrowed has the files of the tree that git ignores.
	borrowed map[string]bool
	// modules has what has been set up for building, by folder.
	modules map[string]*module
	// broken says why nothing of the tree can be built.
	broken error
}

func (v *version) ready() bool { return v.binary.Path != "" }

// bothSides calls f for the two sides at once.
func bothSides(f func(result.Side) error) (errs [2]error) {
	var wg sync.WaitGroup
	for side := range errs {
		wg.Go(func() { errs[side] = f(result.Side(side)) })
	}
	wg.Wait()
	return errs
}

// getVersions gets hold of both versions. Beside a revision the working tree is
// copied too, so that both have one file system and paths of one length.
func (s *session) getVersions(ctx context.Context) error {
	here, err := os.Getwd()
	if err != nil {
		return err
	}
	copied := s.Prepare != ""
	for side, spec := range s.Versions {
		v := &s.versions[side]
		if info, err := os.Stat(spec); err != nil || !info.Mode().IsRegular() {
			copied = copied || spec != ""
		} else if v.binary, err = testbin.Open(spec); err != nil {
			return err
		}
		v.binary.Env, v.modules = s.Env[side], map[string]*module{}
	}
	s.tell("checking out both sides")
	checkOut := func(side result.Side) (err error) {
		switch v, spec := &s.versions[side], s.Versions[side]; {
		case v.ready():
		case !copied:
			v.tree = build.WorkingTree(here)
		default:
			if v.tree, err = build.Checkout(ctx, here, spec, filepath.Join(s.scratch, strconv.Itoa(int(side)))); err != nil && spec != "" {
				err = fmt.Errorf("%s is no test binary, and %w", spec, err)
			}
		}
		return err
	}
	if errs := bothSides(checkOut); errs != [2]error{} {
		return cmp.Or(errs[:]...)
	}
	if err := s.lendTests(ctx, here); err != nil {
		return err
	}
	var roots [2]string
	for side := range s.versions {
		if err := s.furnish(ctx, result.Side(side)); err != nil {
			return fmt.Errorf("in %s: %w", s.Labels[side], err)
		}
		roots[side] = s.versions[side].tree.Root()
	}
	if s.diff = new(treediff.Diff); s.comparable() {
		s.diff, err = treediff.Compare(roots)
	}
	return err
}

// comparable reports whether both sides are checkouts.
func (s *session) comparable() bool {
	return s.versions[result.Old].tree.Root() != "" && s.versions[result.New].tree.Root() != ""
}

func (s *session) furnish(ctx context.Context, side result.Side) (err error) {
	v := &s.versions[side]
	if v.tree.Env = s.Env[side]; v.tree.Root() == "" {
		return nil
	}
	s.tell("preparing " + s.Labels[side])
	v.borrowed, err = v.tree.Prepare(ctx, s.Prepare)
	if _, failed := errors.AsType[build.PrepareError](err); failed && side == result.Old && s.Terms.Review && ctx.Err() == nil {
		v.broken, err = err, nil
	}
	return err
}

// lendTests gives both checkouts the tests of a third, if one is named.
func (s *session) lendTests(ctx context.Context, here string) error {
	if s.TestsOf == "" {
		return nil
	}
	donor, err := build.Checkout(ctx, here, s.TestsOf, filepath.Join(s.scratch, "tests"))
	if err != nil {
		return err
	}
	return cmp.Or(s.versions[result.Old].tree.TakeTests(donor), s.versions[result.New].tree.TakeTests(donor))
}
