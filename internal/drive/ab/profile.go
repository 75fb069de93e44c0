package ab

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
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
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook"
	"github.com/tpbench/tpbench/internal/measure/profiler"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

// explain profiles both sides of a trial whose time got worse, and notes the
// functions that grew.
func (s *session) explain(ctx context.Context, t *trial) {
	if s.Profile == "" {
		return
	}
	if t.Excuse != "" {
		return
	}
	o := s.judgeTime(t, t.Share, s.Terms.Alpha)
	for _, f := range slices.Concat(o.Failed, o.Warned) {
		if f.IsMean() {
			continue
		}
		// A profile gives only shares, since the machine may have changed its speed.
		// The times are the trial's.
		growth, spent := map[string]float64{}, map[string]float64{}
		var paths [2]string
		for side, sign := range [...]float64{result.Old: -1, result.New: 1} {
			s.tell("profiling " + t.Name + " in " + s.Labels[side])
			paths[side] = s.profilePath(result.Side(side), f.Row.Package, t.Name)
			shares, err := s.profile(ctx, t, result.Side(side), t.benchmarks[side], paths[side])
			if err != nil {
				s.note(fmt.Sprintf("%s could not be profiled: %v.", t.Name, err))
				return
			}
			for function, share := range shares {
				own := share * f.Row.Cells[side].Summary.Center
				growth[function] += sign * own
				spent[function] += own
			}
		}
		functions := grown(growth, spent, f.Table.Unit)
		s.growth = append(s.growth, functions)
		s.note(fmt.Sprintf("%s grew in %s. See `go tool pprof -diff_base %s %s`.", f.Row.Name, functions, paths[result.Old], paths[result.New]))
	}
}

func (s *session) profilePath(side result.Side, pkg, name string) string {
	return filepath.Join(s.Profile, [...]string{result.Old: "old", result.New: "new"}[side], profiler.FileName(strings.TrimPrefix(path.Base(pkg)+".", "..")+name))
}

// grown lists the few functions that account for most of some growth. A function
// in which much is spent varies more by chance, so the clearest come first.
func grown(growth, spent map[string]float64, unit string) string {
	const most, largeEnough, clearEnough = 5, 0.15, 0.4 // shares of the largest and the clearest
	largest := slices.Max(slices.Collect(maps.Values(growth)))
	clarity := func(f string) float64 { return growth[f] / math.Sqrt(spent[f]) }
	functions := slices.DeleteFunc(slices.Sorted(maps.Keys(growth)), func(f string) bool { return growth[f] < largeEnough*largest })
	slices.SortStableFunc(functions, func(a, b string) int { return cmp.Compare(clarity(b), clarity(a)) })
	var named []string
	for _, f := range functions[:min(len(functions), most)] {
		if clarity(f) >= clearEnough*clarity(functions[0]) {
			named = append(named, fmt.Sprintf("%s (about %s)", f, render.Units{}.Scale(unit).Format(growth[f])))
		}
	}
	return text.List(named)
}

// profile runs one side under a profiler, leaves the profile at to, and returns
// the share of the samples that each function has itself.
func (s *session) profile(ctx context.Context, t *trial, side result.Side, b testbin.Benchmark, to string) (map[string]float64, error) {
	dir, err := os.MkdirTemp(s.scratch, "profile")
	if err != nil {
		return nil, err
	}
	opts := t.Process
	if match, ok := t.launcher.(*lockstep.Match); ok && match.OneProc() {
		opts.CPU = 1
	}
	// Both sides run the same number of operations, so their profiles subtract.
	ops, spent := int64(0), time.Duration(0)
	for _, l := range t.launches {
		if m := l.Results[result.New].Metric("ns/op"); m != nil {
			ops, spent = ops+l.Ops, spent+time.Duration(m.Value*float64(l.Ops))
		}
	}
	ops = max(int64(float64(ops)*min(float64(max(time.Duration(t.fullPace())/2, time.Second))/float64(spent+1), 100)), 1)
	ops = cmp.Or(s.Benchtime.Ops, ops)
	binary, file := t.variant.linked[0][side], filepath.Join(dir, "cpu.pprof")
	if !b.Wrapped() && lockstep.Possible(b, b) {
		err = lockstep.Profile(ctx, binary, b, ops, opts, file)
	} else {
		if b.Wrapped() && runtime.GOOS == "linux" {
			opts.Env = append(slices.Clip(opts.Env), "TPB_PROFILE="+dir)
		} else {
			opts.Args = append(slices.Clip(opts.Args), "-test.cpuprofile="+file)
			s.note("The profiles of " + t.Name + " include its set-up.")
		}
		_, err = binary.Run(ctx, t.Name, fmt.Sprintf("%dx", ops), opts)
	}
	if err != nil {
		return nil, errors.New(s.blame(lockstep.Fault{Side: side, Err: err}))
	}
	files, _ := os.ReadDir(dir) // no list is no profile
	if len(files) == 0 {
		return nil, fmt.Errorf("%s wrote no profile", s.Labels[side])
	}
	p, err := moveProfile(filepath.Join(dir, files[0].Name()), to, s.versions[side].tree)
	if err != nil {
		return nil, err
	}
	return flatShares(p)
}

// moveProfile copies a profile without the samples that fell in the hooks.
func moveProfile(from, to string, tree build.Tree) (*profile.Profile, error) {
	data, err := os.ReadFile(from)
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
	return p, writeProfile(p, to, tree)
}

// writeProfile makes a profile name the user's files, since the tree's will be gone.
func writeProfile(p *profile.Profile, to string, tree build.Tree) error {
	for _, f := range p.Function {
		f.Filename = tree.Original(f.Filename)
	}
	var out bytes.Buffer
	if err := cmp.Or(p.Write(&out), os.MkdirAll(filepath.Dir(to), 0o755)); err != nil {
		return err
	}
	return os.WriteFile(to, out.Bytes(), 0o644)
}

func flatShares(p *profile.Profile) (map[string]float64, error) {
	shares, total := map[string]float64{}, 0.0
	for _, s := range p.Sample {
		// The kernel's work, and the system's libraries', goes to the function that asked for it.
		i := slices.IndexFunc(s.Location, func(l *profile.Location) bool { return len(l.Line) > 0 && l.Line[0].Function.Filename != "" })
		if total += float64(s.Value[1]); i >= 0 {
			shares[path.Base(s.Location[i].Line[0].Function.Name)] += float64(s.Value[1])
		}
	}
	if len(shares) == 0 {
		return nil, errors.New("no sample fell in it, as when a benchmark mostly waits")
	}
	for function := range shares {
		shares[function] /= total
	}
	return shares, nil
}
