package inquiry

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/google/pprof/profile"

	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/measure/profiler"
)

// takeProfile gives an examination the samples of the one profile in a folder. If no hook has
// measured the CPU time, the profile must be of the CPU clock, and gives that too.
func takeProfile(e *examine.Examination, dir string) error {
	files, _ := os.ReadDir(dir) // no list is no profile
	i := slices.IndexFunc(files, func(f os.DirEntry) bool { return strings.HasSuffix(f.Name(), ".pprof") })
	if i < 0 {
		return errors.New("it wrote no profile")
	}
	data, err := os.ReadFile(filepath.Join(dir, files[i].Name()))
	if err != nil {
		return err
	}
	p, err := profile.ParseData(data)
	if err != nil {
		return err
	}
	e.Running = nil
	unmeasured := e.CPU == 0
	for _, sample := range p.Sample {
		if unmeasured {
			e.CPU += time.Duration(sample.Value[1])
		}
		s := examine.Stack{Count: sample.Value[0]}
		for _, l := range sample.Location {
			for i, line := range l.Line {
				s.Callers = append(s.Callers, examine.Caller{
					Function: line.Function.Name, File: line.Function.Filename, Line: int(line.Line),
					Inlined: i < len(l.Line)-1, PC: l.Address,
				})
			}
		}
		e.Running = append(e.Running, s)
	}
	return nil
}

// Profile returns the samples of some examinations as pprof has them.
func Profile(all []*examine.Examination) *profile.Profile {
	cpu := &profile.ValueType{Type: "cpu", Unit: "nanoseconds"}
	b := profileBuilder{locations: map[string]*profile.Location{}, functions: map[[2]string]*profile.Function{}}
	b.Profile = &profile.Profile{
		SampleType:        []*profile.ValueType{{Type: "samples", Unit: "count"}, cpu, {Type: profiler.PerOps, Unit: cpu.Unit}},
		DefaultSampleType: cpu.Type, PeriodType: cpu,
		Mapping: []*profile.Mapping{
			{ID: 1, Limit: math.MaxUint64, HasFunctions: true, HasFilenames: true, HasLineNumbers: true, HasInlineFrames: true},
		},
	}
	var ops, samples, spent int64
	for _, e := range all {
		ops += e.Ops
		spent += int64(e.CPU)
		b.DurationNanos += int64(e.Wall)
		for _, s := range e.Running {
			samples += s.Count
			b.Sample = append(b.Sample, &profile.Sample{Location: b.stack(s.Callers), Value: []int64{s.Count}})
		}
	}
	b.Period = spent / max(samples, 1)
	for _, s := range b.Sample {
		nanoseconds := s.Value[0] * b.Period
		s.Value = append(s.Value, nanoseconds, int64(1e6*float64(nanoseconds)/float64(ops)))
	}
	return b.Profile
}

type profileBuilder struct {
	*profile.Profile
	locations map[string]*profile.Location
	functions map[[2]string]*profile.Function
}

// stack gives the callers that were inlined into another the location of that.
func (b profileBuilder) stack(callers []examine.Caller) (locations []*profile.Location) {
	first := 0
	for i, c := range callers {
		if c.Inlined && i < len(callers)-1 {
			continue
		}
		key := fmt.Sprint(callers[first : i+1])
		if b.locations[key] == nil {
			l := &profile.Location{ID: uint64(len(b.Location) + 1), Mapping: b.Mapping[0], Address: callers[first].PC}
			for _, inner := range callers[first : i+1] {
				l.Line = append(l.Line, profile.Line{Function: b.function(inner), Line: int64(inner.Line)})
			}
			b.locations[key] = l
			b.Location = append(b.Location, l)
		}
		locations = append(locations, b.locations[key])
		first = i + 1
	}
	return locations
}

func (b profileBuilder) function(c examine.Caller) *profile.Function {
	key := [2]string{c.Function, c.File}
	if b.functions[key] == nil {
		b.functions[key] = &profile.Function{ID: uint64(len(b.Function) + 1), Name: c.Function, SystemName: c.Function, Filename: c.File}
		b.Function = append(b.Function, b.functions[key])
	}
	return b.functions[key]
}

// WriteProfile writes a profile with a copy of its binary beside it, for pprof to disassemble. rename
// returns the path that a source file will have, when the checkout is gone.
func (s Subject) WriteProfile(p *profile.Profile, to string, rename func(string) string) error {
	to, err := filepath.Abs(to)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(to), 0o755)
	}
	if err != nil {
		return err
	}
	p.Mapping[0].File = strings.TrimSuffix(to, ".pprof") + ".test"
	for _, f := range p.Function {
		f.Filename = rename(f.Filename)
	}
	var out bytes.Buffer
	if err := errors.Join(p.Write(&out), profiler.KeepBinary(s.Binary.Path, p.Mapping[0].File)); err != nil {
		return err
	}
	return os.WriteFile(to, out.Bytes(), 0o644)
}
