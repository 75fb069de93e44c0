// Package suite builds the benchmarks of one package in one version, in as many layouts as are asked for.
package suite

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/text"
)

// A Request says what to build.
type Request struct {
	// Package is a pattern that matches one package with such benchmarks.
	Package string
	testbin.Selection
	Flags   testbin.Flags
	Build   build.Flags
	Process testbin.Options
	// Layouts is the most ways in which it is linked. With 1 it has the linker's own.
	Layouts int
}

// A Suite is a package that has been built.
type Suite struct {
	Source *change.Source
	// Benchmarks are those that did not skip themselves. One may have an Err.
	Benchmarks []testbin.Benchmark

	request Request
	dir     string
	seed    int
	linker  *build.Linker
	linked  []testbin.Binary
}

// Find chooses the package in a tree. Its builder keeps files in scratch.
func Find(ctx context.Context, tree build.Tree, r Request, scratch string) (*change.Source, error) {
	packages, err := tree.Packages(ctx, []string{r.Package}, r.Bench, r.Build)
	if err != nil {
		return nil, err
	}
	packages = slices.DeleteFunc(packages, func(p build.Package) bool { return !p.MayMatch() })
	if len(packages) == 0 {
		return nil, fmt.Errorf("no benchmark in %s matches -bench %s", r.Package, r.Bench)
	}
	if len(packages) > 1 {
		return nil, fmt.Errorf("%d packages have such a benchmark; name one, such as %s", len(packages), packages[0].ImportPath)
	}
	dir, err := os.MkdirTemp(scratch, "")
	if err != nil {
		return nil, err
	}
	builder, err := tree.Builder(ctx, r.Build, dir)
	if err != nil {
		return nil, err
	}
	programs, err := builder.Programs(ctx, packages)
	return &change.Source{Package: packages[0], Builder: builder, Program: programs[packages[0].ImportPath]}, err
}

// Build links a package's first layout, and lists its benchmarks. Its files lie in scratch until Remove.
func Build(ctx context.Context, source *change.Source, r Request, scratch string) (*Suite, error) {
	dir, err := os.MkdirTemp(scratch, "")
	if err != nil {
		return nil, err
	}
	s := &Suite{Source: source, request: r, dir: dir, linker: source.Builder.Linker(source.Package, filepath.Join(dir, "work"))}
	if r.Layouts > 1 {
		s.seed = 1 + rand.IntN(1<<30)
	}
	if err := s.list(ctx); err != nil {
		s.Remove()
		return nil, err
	}
	return s, nil
}

func (s *Suite) list(ctx context.Context) error {
	binary, err := s.Layout(ctx, 0)
	if err != nil {
		return err
	}
	r := s.request
	var lacking []string
	if binary.Args, lacking = binary.Accepts(ctx, r.Flags, r.Process); lacking != nil {
		return fmt.Errorf("%s has no flag %s", s.Source.ImportPath, text.List(lacking))
	}
	s.linked[0] = binary
	s.Benchmarks, err = binary.List(ctx, r.Selection, r.Process)
	s.Benchmarks = slices.DeleteFunc(s.Benchmarks, func(b testbin.Benchmark) bool { return b.Skipped != "" })
	if err == nil && len(s.Benchmarks) == 0 {
		return fmt.Errorf("no benchmark matches -bench %s, or all were skipped", r.Bench)
	}
	return err
}

// Open is Find and then Build.
func Open(ctx context.Context, tree build.Tree, r Request, scratch string) (*Suite, error) {
	source, err := Find(ctx, tree, r, scratch)
	if err != nil {
		return nil, err
	}
	return Build(ctx, source, r, scratch)
}

// Layout returns the binary for the launch of some number. It links one more layout if that is
// the next, and there may be more.
func (s *Suite) Layout(ctx context.Context, launch int) (testbin.Binary, error) {
	if n := len(s.linked); launch >= n && n < max(s.request.Layouts, 1) {
		out := filepath.Join(s.dir, fmt.Sprintf("%03d.test.exe", n))
		binary, err := s.linker.Link(ctx, s.seed+n, out)
		if err != nil {
			return binary, err
		}
		if n > 0 {
			binary.Args = s.linked[0].Args
		}
		s.linked = append(s.linked, binary)
	}
	return s.linked[launch%len(s.linked)], nil
}

// Group returns the number that the launches of one layout share. Without layouts each stands for itself.
func (s *Suite) Group(launch int) int {
	if s.request.Layouts <= 1 {
		return launch
	}
	return launch % len(s.linked)
}

// Freeze keeps it from linking more, since its sources have changed.
func (s *Suite) Freeze() { s.request.Layouts = len(s.linked) }

// Remove removes its files.
func (s *Suite) Remove() { _ = os.RemoveAll(s.dir) } // what is left goes with the scratch folder
