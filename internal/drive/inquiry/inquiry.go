// Package inquiry gathers the evidence that package explain reads. It runs one side of a benchmark
// under the hooks' examiner, and asks the compiler what it did.
package inquiry

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/result"
)

// A Subject is one side of a benchmark.
type Subject struct {
	Binary    testbin.Binary
	Benchmark testbin.Benchmark
	// Call may have siblings. Its Length is not used.
	Call    testbin.Call
	Options testbin.Options
	// Scratch is a folder for temporary files.
	Scratch string
}

// Time examines where the time of a call goes, and returns its result too.
func (s Subject) Time(ctx context.Context, length testbin.Benchtime) (*examine.Examination, *result.Result, error) {
	dir, err := os.MkdirTemp(s.Scratch, "inquiry")
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // what is left goes with the scratch folder
	// Only tpbtest's own profile leaves out its pauses. It needs a right that may be lacking.
	if s.Benchmark.Wrapped() && runtime.GOOS == "linux" {
		profiled := s
		profiled.Options.Env = append(slices.Clip(s.Options.Env), "TPB_PROFILE="+dir)
		if !s.Binary.Hooked {
			profiled.Options.Env = append(profiled.Options.Env, "TPB_PROFILEEVENT=cpu-clock")
		}
		if e, r, err := profiled.run(ctx, length, examine.Inquiry{}, dir); err == nil && takeProfile(e, dir) == nil {
			return e, r, nil
		}
	}
	if s.Binary.Hooked {
		return s.run(ctx, length, examine.Inquiry{}, dir)
	}
	s.Options.Args = append(slices.Clip(s.Options.Args), "-test.cpuprofile="+filepath.Join(dir, "cpu.pprof"))
	e, r, err := s.run(ctx, length, examine.Inquiry{}, dir)
	if err == nil {
		err = takeProfile(e, dir)
	}
	return e, r, err
}

// Allocations examines the allocations of a call like one whose time has been examined. each has
// the objects of one operation on the side that has more.
func (s Subject) Allocations(ctx context.Context, timed *examine.Examination, each float64) (*examine.Examination, error) {
	// Recording an object takes some microseconds. So many take well under a second.
	const mostObjects = 100_000
	if !s.Binary.Hooked {
		return nil, errors.New("its binary lacks tpbstat's hooks")
	}
	dir, err := os.MkdirTemp(s.Scratch, "inquiry")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // what is left goes with the scratch folder
	ops := int64(min(float64(timed.Ops), mostObjects/max(each, 1/float64(timed.Ops))))
	length := testbin.Benchtime{Ops: max(ops, s.Benchmark.Needs.Ops, 1)}
	e, _, err := s.run(ctx, length, examine.Inquiry{Allocations: true, Resets: timed.Resets}, dir)
	return e, err
}

func (s Subject) run(
	ctx context.Context, length testbin.Benchtime, q examine.Inquiry, dir string,
) (*examine.Examination, *result.Result, error) {
	q.Name = s.Benchmark.Name
	q.File = filepath.Join(dir, "examination")
	s.Call.Name = q.Name
	s.Call.Length = length
	s.Options.Env = append(slices.Clip(s.Options.Env), examine.InquiryVariable+"="+q.String())
	r, _, err := s.Binary.RunAfter(ctx, s.Call, s.Options)
	if err != nil {
		return nil, nil, err
	}
	if !s.Binary.Hooked {
		wall := time.Duration(float64(r.Iters) * Each(r, result.UnitTime))
		return &examine.Examination{Ops: max(r.Iters, 1), Wall: wall}, r, nil
	}
	data, err := os.ReadFile(q.File)
	if err != nil {
		return nil, nil, errors.New("its binary has the hooks of another release")
	}
	e, err := examine.ParseExamination(data)
	return e, r, err
}

// Each returns a result's value of a metric, or 0.
func Each(r *result.Result, unit string) float64 {
	if m := r.Metric(unit); m != nil {
		return m.Value
	}
	return 0
}
