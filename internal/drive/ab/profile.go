package ab

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/google/pprof/profile"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/plan"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/explain"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/measure/hook"
	sampling "github.com/tpbench/tpbench/internal/measure/profiler"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
)

// A profiler takes the profiles of one trial, for package explain to read.
type profiler struct {
	trial
	trees   [2]build.Tree
	blame   roster.Blame
	scratch string
}

// explainTime profiles both sides if the time got worse, and returns the functions that grew.
func (p profiler) explainTime(ctx context.Context, measured result.Trial) (growth []string, notes result.Diagnostics) {
	v := plan.JudgeTime(measured, p.method.Terms)
	worse := slices.DeleteFunc(slices.Concat(v.Failed, v.Warned), gate.Finding.IsMean)
	if len(worse) == 0 {
		return nil, nil
	}
	if ctx.Err() != nil {
		return nil, p.failed(errors.New("the time ran out"))
	}
	row := worse[0].Row
	var paths [2]string
	var sides [2]explain.Timed
	for _, side := range result.Sides {
		p.progress("profiling " + p.Name + " in " + p.blame.Labels[side])
		paths[side] = p.path(side, row.Package, p.Name)
		taken, err := p.take(ctx, side, measured)
		if err == nil {
			err = writeProfile(taken, paths[side], p.trees[side])
		}
		if err != nil {
			return nil, p.failed(err)
		}
		sides[side] = explain.Timed{Profile: taken, Seconds: row.Cells[side].Summary.Center}
	}
	functions, err := explain.Growth(sides)
	if err != nil {
		return nil, p.failed(err)
	}
	notes.Add(result.Note, fmt.Sprintf("%s grew in %s. %s", row.Name, functions, seeProfiles(paths)))
	return []string{functions}, append(notes, p.setUpNote()...)
}

// explainCounts writes exact profiles of a trial that gained instructions, and names where it did.
func (p profiler) explainCounts(c counts) (notes result.Diagnostics) {
	if c[result.Old] == nil {
		return nil
	}
	var sides [2]explain.Counted
	for side, count := range c {
		sides[side] = explain.Counted{Profile: count.Profile(), Ops: count.Ops}
	}
	functions, lines := explain.Gains(sides, os.ReadFile)
	if functions == "" {
		return nil
	}
	var paths [2]string
	for _, side := range result.Sides {
		paths[side] = p.path(side, p.Variant.Subject.Name, simulate.ProfileName+"."+p.Name)
		if err := writeProfile(sides[side].Profile, paths[side], p.trees[side]); err != nil {
			return p.failed(err)
		}
	}
	notes.Add(result.Note, fmt.Sprintf("%s gained instructions in %s, at %s. %s",
		result.ShortName(p.Name), functions, lines, seeProfiles(paths)))
	return notes
}

func seeProfiles(paths [2]string) string {
	return fmt.Sprintf("See `go tool pprof -diff_base %s %s`.", paths[result.Old], paths[result.New])
}

func (p profiler) failed(err error) result.Diagnostics {
	return result.Diagnostics{{Severity: result.Note, Text: fmt.Sprintf("%s could not be profiled: %v.", p.Name, err)}}
}

func (p profiler) path(side result.Side, pkg, name string) string {
	file := sampling.FileName(strings.TrimPrefix(path.Base(pkg)+".", "..") + name)
	return filepath.Join(p.method.Profile, side.String(), file)
}

// A technique is a way to profile a benchmark.
type technique uint8

const (
	byHooks technique = iota
	byTpbtest
	// wholeProcess cannot leave out the set-up.
	wholeProcess
)

func techniqueFor(b testbin.Benchmark) technique {
	switch {
	case !b.Wrapped() && lockstep.Possible(b, b):
		return byHooks
	case b.Wrapped() && runtime.GOOS == "linux":
		return byTpbtest
	}
	return wholeProcess
}

func (p profiler) setUpNote() (notes result.Diagnostics) {
	for _, b := range p.Benchmarks {
		if techniqueFor(b) == wholeProcess {
			notes.Add(result.Note, "The profiles of "+p.Name+" include its set-up.")
		}
	}
	return notes
}

// ops returns how many operations to profile. Both sides run as many, so their profiles subtract.
func (p profiler) ops(measured result.Trial) int64 {
	if p.method.Benchtime.Ops > 0 {
		return p.method.Benchtime.Ops
	}
	// A second gives a hundred samples, which is the least that ranks functions.
	length := max(min(p.method.Time, plan.DefaultTime)/2, time.Second)
	// Work that grows with b.N would not end, so it is at most this many times what has run.
	const mostGrowth = 100
	var ops, spent float64
	for _, l := range measured.Launches {
		if r := l.Results[result.New]; r.Metric(result.UnitTime) != nil {
			ops += float64(r.Iters)
			spent += float64(r.Iters) * r.Metric(result.UnitTime).Value
		}
	}
	return max(int64(ops*min(float64(length)/(spent+1), mostGrowth)), 1)
}

// take runs one side under a profiler.
func (p profiler) take(ctx context.Context, side result.Side, measured result.Trial) (*profile.Profile, error) {
	if err := p.Variant.Enter(); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(p.scratch, "profile")
	if err != nil {
		return nil, err
	}
	opts := p.method.Process
	if p.oneProcessor() && p.Weighing.Agreement != survey.Overrules {
		opts.CPU = 1
	}
	b, binary := p.Benchmarks[side], p.Variant.Linked(0)[side]
	ops, file := p.ops(measured), filepath.Join(dir, "cpu.pprof")
	switch techniqueFor(b) {
	case byHooks:
		err = lockstep.Profile(ctx, binary, b, ops, opts, file)
	case byTpbtest:
		opts.Env = append(slices.Clip(opts.Env), "TPB_PROFILE="+dir)
		_, err = binary.Run(ctx, p.Name, fmt.Sprintf("%dx", ops), opts)
	case wholeProcess:
		opts.Args = append(slices.Clip(opts.Args), "-test.cpuprofile="+file)
		_, err = binary.Run(ctx, p.Name, fmt.Sprintf("%dx", ops), opts)
	}
	if err != nil {
		return nil, errors.New(p.blame.Explain(lockstep.Fault{Side: side, Err: err}))
	}
	files, _ := os.ReadDir(dir) // no list is no profile
	if len(files) == 0 {
		return nil, fmt.Errorf("%s wrote no profile", p.blame.Labels[side])
	}
	return readProfile(filepath.Join(dir, files[0].Name()))
}

// readProfile reads a profile without the samples that fell in the hooks.
func readProfile(file string) (*profile.Profile, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	p, err := profile.ParseData(data)
	if err != nil {
		return nil, err
	}
	p.Sample = slices.DeleteFunc(p.Sample, func(s *profile.Sample) bool {
		return slices.ContainsFunc(s.Location, func(l *profile.Location) bool {
			return slices.ContainsFunc(l.Line, func(line profile.Line) bool { return hook.IsHook(line.Function.Name) })
		})
	})
	return p, nil
}

// writeProfile makes a profile name the user's files, since the tree's will be gone.
func writeProfile(p *profile.Profile, to string, tree build.Tree) error {
	for _, f := range p.Function {
		f.Filename = tree.Original(f.Filename)
	}
	var out bytes.Buffer
	if err := p.Write(&out); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	return os.WriteFile(to, out.Bytes(), 0o644)
}
