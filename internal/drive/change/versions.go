// Package change has the first two stages of a comparison. CheckOut gets hold of the
// two versions, and Find pairs their packages and says which benchmarks a difference
// between them can reach.
package change

import (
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

// A Request names two versions.
type Request struct {
	// Versions are each a git revision, a test binary, or "" for the working tree.
	Versions, Labels [2]string
	// TestsOf, if set, is a third revision whose test files and data both sides get.
	TestsOf string
	// Prepare is a shell command to run in each checkout.
	Prepare string
	// Env is added to each side's environment.
	Env [2][]string
	// Review says that it is no error if the old side cannot be built.
	Review bool
	// Scratch is the folder for the checkouts.
	Scratch  string
	Progress func(string)
}

// A Version is one side: a tree to build from, or a prebuilt binary.
type Version struct {
	Label  string
	Tree   build.Tree
	Binary testbin.Binary
	// borrowed has the files of the tree that git ignores, unless it has made its own.
	borrowed map[string]bool
	// broken says why nothing of the tree can be built.
	broken error
}

func (v Version) prebuilt() bool { return v.Binary.Path != "" }

// Versions are both sides, and how their files differ.
type Versions struct {
	Sides [2]Version
	Diff  *treediff.Diff
}

// comparable reports whether both sides are checkouts.
func (v *Versions) comparable() bool {
	return v.Sides[result.Old].Tree.Root() != "" && v.Sides[result.New].Tree.Root() != ""
}

// prebuilt returns how many sides are.
func (v *Versions) prebuilt() (n int) {
	for _, side := range v.Sides {
		if side.prebuilt() {
			n++
		}
	}
	return n
}

// BothSides calls f for the two sides at once.
func BothSides(f func(result.Side) error) (errs [2]error) {
	var wg sync.WaitGroup
	for _, side := range result.Sides {
		wg.Go(func() { errs[side] = f(side) })
	}
	wg.Wait()
	return errs
}

// CheckOut gets hold of both versions. Beside a revision the working tree is
// copied too, so that both have one file system and paths of one length.
func CheckOut(ctx context.Context, r Request) (*Versions, error) {
	here, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	v := &Versions{Diff: new(treediff.Diff)}
	copied := r.Prepare != ""
	for side, spec := range r.Versions {
		version := &v.Sides[side]
		if info, err := os.Stat(spec); err != nil || !info.Mode().IsRegular() {
			copied = copied || spec != ""
		} else if version.Binary, err = testbin.Open(spec); err != nil {
			return nil, err
		}
		version.Label = r.Labels[side]
		version.Binary.Env = r.Env[side]
	}

	r.Progress("checking out both sides")
	errs := BothSides(func(side result.Side) (err error) {
		switch version := &v.Sides[side]; {
		case version.prebuilt():
		case copied:
			version.Tree, err = r.copy(ctx, here, side)
		default:
			version.Tree = build.WorkingTree(here)
		}
		return err
	})
	for _, err := range errs {
		if err != nil {
			return nil, err
		}
	}
	if err := r.lendTests(ctx, here, v); err != nil {
		return nil, err
	}
	for _, side := range result.Sides {
		if err := r.prepare(ctx, side, &v.Sides[side]); err != nil {
			return nil, fmt.Errorf("in %s: %w", r.Labels[side], err)
		}
	}
	if v.comparable() {
		v.Diff, err = treediff.Compare([2]string{v.Sides[result.Old].Tree.Root(), v.Sides[result.New].Tree.Root()})
	}
	return v, err
}

func (r Request) copy(ctx context.Context, here string, side result.Side) (build.Tree, error) {
	spec := r.Versions[side]
	tree, err := build.Checkout(ctx, here, spec, filepath.Join(r.Scratch, strconv.Itoa(int(side))))
	if err != nil && spec != "" && !build.MachineFailure(err) {
		return tree, fmt.Errorf("%s is no test binary, and %w", spec, err)
	}
	return tree, err
}

func (r Request) prepare(ctx context.Context, side result.Side, v *Version) error {
	v.Tree.Env = r.Env[side]
	if v.Tree.Root() == "" {
		return nil
	}
	r.Progress("preparing " + v.Label)
	borrowed, err := v.Tree.Prepare(ctx, r.Prepare)
	if r.Prepare == "" {
		v.borrowed = borrowed
	}
	_, failed := errors.AsType[build.PrepareError](err)
	if failed && side == result.Old && r.Review && excusable(ctx, err) {
		v.broken = err
		return nil
	}
	return err
}

// excusable reports whether an error of the old side can be that side's own.
func excusable(ctx context.Context, err error) bool {
	return ctx.Err() == nil && !build.MachineFailure(err)
}

// lendTests gives both checkouts the tests of a third, if one is named.
func (r Request) lendTests(ctx context.Context, here string, v *Versions) error {
	if r.TestsOf == "" {
		return nil
	}
	donor, err := build.Checkout(ctx, here, r.TestsOf, filepath.Join(r.Scratch, "tests"))
	if err != nil {
		return err
	}
	for _, version := range v.Sides {
		if err := version.Tree.TakeTests(donor); err != nil {
			return err
		}
	}
	return nil
}
