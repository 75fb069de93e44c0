package ab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/google/pprof/profile"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/inquiry"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/explain"
	"github.com/tpbench/tpbench/internal/explain/facts"
	"github.com/tpbench/tpbench/internal/measure/profiler"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
)

// An examination gathers the evidence on one benchmark, and has package explain read it.
type examination struct {
	need
	setting setting
	answers *compilerAnswers
	// length is how long the slower side runs.
	length time.Duration

	evidence [2]explain.Evidence
	gaps     []string
}

// compilerAnswers are the facts of one variant's packages, which its benchmarks share.
type compilerAnswers struct {
	packages []string
	facts    [2]*facts.Facts
	err      error
}

func (x *examination) run(ctx context.Context, measured *result.Trial) result.Diagnostics {
	err := x.Variant.Enter()
	if err == nil {
		x.begin(measured)
		err = x.sample(ctx, measured)
	}
	if err != nil {
		if x.worse {
			measured.Explanation = &result.Explanation{Gap: x.describe(ctx, err)}
		}
		return nil
	}
	if x.worse {
		x.countAllocations(ctx)
		x.askCompiler(ctx)
	}
	c := explain.NewCase(x.evidence)
	measured.Shifts = append(measured.Shifts, c.Shifts()...)
	if x.quantities == nil {
		return nil
	}
	// Samples explain the mean time. If that fell, they would blame a longer tail on the gain.
	if x.worse && x.evidence[result.New].Seconds < x.evidence[result.Old].Seconds && slices.Contains(x.quantities, result.Time) {
		x.quantities = slices.DeleteFunc(slices.Clone(x.quantities), func(q result.Quantity) bool { return q == result.Time })
		x.gaps = append(x.gaps, "its mean time fell, and a profile shows nothing else")
	}
	e := c.Explain(x.quantities...)
	// Twice the samples may show what was too small, and less would hardly do so.
	if x.worse && slices.Contains(x.quantities, result.Time) && e.CausesOf(result.UnitTime) == nil && x.length == longestLook {
		if x.sample(ctx, measured) == nil {
			e = explain.NewCase(x.evidence).Explain(x.quantities...)
		}
	}
	e.Gap = strings.Join(x.gaps, "; ")
	measured.Explanation = e
	if x.worse && x.method.Profile != "" {
		return x.writeProfiles()
	}
	return nil
}

func (x *examination) describe(ctx context.Context, err error) string {
	if ctx.Err() != nil {
		return "the time ran out; a larger -budget leaves more"
	}
	return x.setting.blame.Explain(err)
}

// begin takes in what is known without another run.
func (x *examination) begin(measured *result.Trial) {
	seconds := typicalSeconds(measured)
	for _, side := range result.Sides {
		e := &x.evidence[side]
		e.Program = inquiry.Program(x.Variant.Subject.Packages[side], func(file string) string {
			if name, local := x.setting.diff.Name(side, file); local {
				return name
			}
			return x.setting.trees[side].Original(file)
		})
		e.Seconds = seconds[side]
		e.Bytes = typical(measured, side, result.UnitBytes)
		e.Objects = typical(measured, side, result.UnitAllocs)
		if count := x.counts[side]; count != nil {
			e.Simulated = count.Stacks()[simulate.ProfileName+"/op"]
			e.SimulatedOps = count.Ops
		}
		if !x.Variant.Linked(0)[side].Hooked && !x.Benchmarks[side].Wrapped() {
			x.gaps = result.AppendNew(x.gaps, "without tpbstat's hooks, the profiles include the set-up")
		}
	}
}

// subject returns one side, to be run under the conditions of the launches that are judged.
func (x *examination) subject(side result.Side) inquiry.Subject {
	s := inquiry.Subject{
		Binary: x.Variant.Linked(0)[side], Benchmark: x.Benchmarks[side], Options: x.method.Process, Scratch: x.setting.scratch,
	}
	switch {
	case x.Weighing.Agreement == survey.Overrules || s.Benchmark.Needs.Siblings:
		s.Call = x.reference.Call()
		s.Call.Patience = 0
	case x.match() != nil && x.match().OneProc():
		s.Options.CPU = 1
	}
	return s
}

// ops returns how many operations both sides run.
func (x *examination) ops(measured *result.Trial) int64 {
	slower := result.New
	if x.evidence[result.Old].Seconds > x.evidence[result.New].Seconds {
		slower = result.Old
	}
	last := measured.Launches[len(measured.Launches)-1].Results[slower].Iters
	if x.Weighing.Agreement == survey.Overrules || x.method.Benchtime.Ops > 0 {
		return cmp.Or(x.method.Benchtime.Ops, last) // the change may depend on it
	}
	// Pauses lengthen a call, by as much as they shorten a reference.
	length := x.length.Seconds() * min(x.reference.Length().Time.Seconds()/survey.GoTestLength.Seconds(), 1)
	// Work that grows with b.N would not end, so it is at most this many times what has run.
	const mostGrowth = 100
	ops := min(length/x.evidence[slower].Seconds, mostGrowth*float64(last), math.MaxInt32)
	return max(int64(ops), x.Benchmarks[result.Old].Needs.Ops, x.Benchmarks[result.New].Needs.Ops, 1)
}

// sample examines the time of each side once more. Calls that had to be short are repeated,
// or else they would give too few samples.
func (x *examination) sample(ctx context.Context, measured *result.Trial) error {
	// A call that aims at the whole length may end a quarter early, which is not worth a second one.
	const enough = 0.75
	length := testbin.Benchtime{Ops: x.ops(measured)}
	start := awake.Now()
	for {
		for _, side := range result.Sides {
			e, _, err := x.subject(side).Time(ctx, length)
			if err != nil {
				return lockstep.Fault{Side: side, Err: err}
			}
			x.evidence[side].Timed = append(x.evidence[side].Timed, e)
		}
		if awake.Since(start).Seconds() >= enough*x.length.Seconds() {
			return nil
		}
	}
}

func (x *examination) countAllocations(ctx context.Context) {
	const same = 1.005 // the default limit of ab
	old, now := &x.evidence[result.Old], &x.evidence[result.New]
	if now.Bytes <= same*old.Bytes && now.Objects <= same*old.Objects && !slices.Contains(x.quantities, result.Memory) {
		return
	}
	for _, side := range result.Sides {
		e := &x.evidence[side]
		var err error
		if e.Allocated, err = x.subject(side).Allocations(ctx, e.Timed[0], max(old.Objects, now.Objects)); err != nil {
			old.Allocated = nil
			x.gaps = append(x.gaps, "its allocations could not be traced: "+x.describe(ctx, err))
			return
		}
	}
}

func (x *examination) askCompiler(ctx context.Context) {
	sub := x.Variant.Subject
	if !sub.Paired() {
		return
	}
	var changed []string
	for _, names := range x.setting.diff.Files {
		changed = result.AppendNew(changed, x.setting.diff.ImportPath(result.New, path.Dir(names[result.New])))
	}
	packages := result.AppendNew(slices.Clip(x.answers.packages), explain.NewCase(x.evidence).Packages(changed)...)
	if len(packages) > len(x.answers.packages) && x.answers.err == nil {
		errs := change.BothSides(func(side result.Side) (err error) {
			x.answers.facts[side], err = inquiry.Facts(ctx, sub.Packages[side], packages, x.setting.scratch)
			return err
		})
		x.answers.packages = packages
		x.answers.err = cmp.Or(errs[:]...)
	}
	if x.answers.err != nil {
		x.gaps = append(x.gaps, x.describe(ctx, x.answers.err))
		return
	}
	for side, found := range x.answers.facts {
		x.evidence[side].Facts = found
	}
}

func (x *examination) writeProfiles() (notes result.Diagnostics) {
	write := func(name string, of func(result.Side) *profile.Profile) {
		file := profiler.FileName(strings.TrimPrefix(path.Base(x.Variant.Subject.Name)+".", "..") + name)
		var paths [2]string
		var err error
		for _, side := range result.Sides {
			paths[side] = filepath.Join(x.method.Profile, side.String(), file)
			err = errors.Join(err, x.subject(side).WriteProfile(of(side), paths[side], x.setting.trees[side].Original))
		}
		words := fmt.Sprintf("has its profiles: see `go tool pprof -diff_base %s %s`", paths[result.Old], paths[result.New])
		if err != nil {
			words = "could not be profiled: " + err.Error()
		}
		notes.AddFor(result.Note, result.ShortName(x.Name), words)
	}
	write(x.Name, func(side result.Side) *profile.Profile { return inquiry.Profile(x.evidence[side].Timed) })
	if x.counts[result.Old] != nil {
		write(simulate.ProfileName+"."+x.Name, func(side result.Side) *profile.Profile { return x.counts[side].Profile() })
	}
	return notes
}
