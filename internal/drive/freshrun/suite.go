package freshrun

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A suite is the benchmarks of a package, or of a binary that the user built.
type suite struct {
	source     build.Package // zero for the user's binary
	binary     testbin.Binary
	args       []string // those of the user's flags that it has
	goVersion  string
	build      result.Build
	listed     bool
	benchmarks []testbin.Benchmark
}

func (u *suite) built() bool { return u.source.ImportPath != "" }

func (u *suite) name() string { return cmp.Or(u.source.ImportPath, u.binary.Package, u.binary.Path) }

// find turns the operands into suites, each once.
func (s *session) find(ctx context.Context) ([]*suite, error) {
	var suites []*suite
	add := func(u suite) {
		if !slices.ContainsFunc(suites, func(v *suite) bool {
			return v.source.ImportPath == u.source.ImportPath && v.binary.Path == u.binary.Path
		}) {
			suites = append(suites, &u)
		}
	}
	for _, operand := range s.Operands {
		if info, err := os.Stat(operand); err == nil && !info.IsDir() || err != nil && filepath.Ext(operand) == ".test" {
			b, err := testbin.Open(operand)
			if err != nil {
				return nil, err
			}
			add(suite{binary: b})
			continue
		}
		packages, err := s.tree.Packages(ctx, []string{operand}, s.Bench, s.Build)
		if err != nil {
			return nil, err
		}
		if packages = slices.DeleteFunc(packages, func(p build.Package) bool { return !p.MayMatch() }); len(packages) == 0 {
			s.warn(fmt.Sprintf("%s names no package with a benchmark that matches -bench %s", operand, s.Bench))
		}
		for _, p := range packages {
			add(suite{source: p})
		}
	}
	return suites, nil
}

// prepare gives a suite its binary for a round, and the first time lists it.
func (s *session) prepare(ctx context.Context, u *suite) (err error) {
	if u.listed && !slices.ContainsFunc(u.benchmarks, func(b testbin.Benchmark) bool { return b.Err == nil }) {
		return nil
	}
	if u.built() {
		if err := s.link(ctx, u); err != nil {
			return err
		}
	}
	if u.listed {
		u.binary.Args = u.args
		return nil
	}
	u.listed = true
	u.goVersion, u.build = u.binary.Built()
	options := s.options
	if testbin.IsMPI(options.Launcher) {
		options.Launcher = nil // one process is enough to find the names
	}
	var lacking []string
	if u.args, lacking = u.binary.Accepts(ctx, s.Flags, options); lacking != nil {
		s.remark(fmt.Sprintf("%s has no flag %s, and runs without", u.name(), text.List(lacking)))
	}
	u.binary.Args = u.args
	u.benchmarks, err = u.binary.List(ctx, s.Selection, options)
	u.benchmarks = slices.DeleteFunc(u.benchmarks, func(b testbin.Benchmark) bool { return b.Skipped != "" })
	for i, b := range u.benchmarks {
		if b.Err != nil {
			s.lose(u, &u.benchmarks[i])
		}
	}
	return err
}

// link replaces the binary of a suite. The layout is random, and not the number
// of the round, so that two runs of the same code also differ by their layouts.
func (s *session) link(ctx context.Context, u *suite) (err error) {
	if u.binary.Path != "" {
		_ = os.Remove(u.binary.Path) // or else it goes with the scratch folder
	}
	layout := 1 + rand.IntN(1<<30)
	out := filepath.Join(s.scratch, strconv.Itoa(layout), path.Base(u.source.ImportPath)+".test")
	if runtime.GOOS == "windows" {
		out += ".exe"
	}
	u.binary, err = s.builder.Compile(ctx, u.source, layout, out)
	if why := s.builder.Unhooked(u.source); why != nil && s.events.Named {
		s.remark(fmt.Sprintf("events cannot follow the timer of a plain benchmark: %v", why))
	}
	return err
}
