package profiler

import (
	"encoding/binary"
	"maps"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/google/pprof/profile"
)

// inKernel stands for the kernel's part of a stack.
const inKernel = math.MaxUint64

// PerOps is the sample type that is scaled to a million operations, so that two
// runs of different lengths can be subtracted.
const PerOps = "per_million_ops"

// Profile returns what was sampled, once the Profiler is closed. Its PerOps
// values are for [Library.Save] to fill in.
func (p *Profiler) Profile(start time.Time, measured time.Duration) (*profile.Profile, error) {
	kind := profile.ValueType{Type: p.event.Name, Unit: "count"}
	if strings.Contains(p.event.Name, "-clock") {
		kind.Unit = "nanoseconds"
	}
	program, _ := os.Executable() // then there is no disassembly
	s := symbols{locations: map[uint64]*profile.Location{},
		functions: map[[2]string]*profile.Function{}, Profile: &profile.Profile{
			SampleType: []*profile.ValueType{
				{Type: "samples", Unit: "count"}, &kind, {Type: PerOps, Unit: kind.Unit},
			},
			DefaultSampleType: kind.Type, PeriodType: &kind,
			TimeNanos: start.UnixNano(), DurationNanos: int64(measured),
			// With all four set, pprof needs the binary only to disassemble it.
			Mapping: []*profile.Mapping{
				{
					ID:              1,
					Limit:           math.MaxUint64,
					File:            program,
					HasFunctions:    true,
					HasFilenames:    true,
					HasLineNumbers:  true,
					HasInlineFrames: true,
				},
			},
		}}
	for _, key := range slices.Sorted(maps.Keys(p.stacks)) {
		sample := &profile.Sample{Value: []int64{p.stacks[key].samples, p.stacks[key].events, 0}}
		for pc := range slices.Chunk([]byte(key), 8) {
			sample.Location = append(sample.Location, s.location(binary.LittleEndian.Uint64(pc)))
		}
		if !slices.ContainsFunc(sample.Location, isOurs) {
			s.Sample = append(s.Sample, sample)
		}
	}
	return s.Profile, p.err
}

// isOurs reports whether a place is in this package, whose work is no part of
// the benchmark's.
func isOurs(l *profile.Location) bool {
	return strings.Contains(l.Line[len(l.Line)-1].Function.Name, "/tpbench/internal/measure/profiler.")
}

// symbols names addresses from the runtime's own tables, which stay in a binary
// that is stripped.
type symbols struct {
	*profile.Profile
	locations map[uint64]*profile.Location
	functions map[[2]string]*profile.Function
}

// location returns the place of the instruction before pc, with a line for each
// function that was inlined there.
func (s symbols) location(pc uint64) *profile.Location {
	if l := s.locations[pc]; l != nil {
		return l
	}
	l := &profile.Location{ID: uint64(len(s.Location) + 1), Mapping: s.Mapping[0], Address: pc - 1}
	s.locations[pc] = l
	s.Location = append(s.Location, l)
	// The runtime gives the outer frames of an address only if another follows it.
	for frames := runtime.CallersFrames([]uintptr{uintptr(pc), 0}); ; {
		f, more := frames.Next()
		if f.Function != "" {
			l.Line = append(l.Line, profile.Line{Function: s.function(f.Function, f.File), Line: int64(f.Line)})
		}
		if !more {
			break
		}
	}
	if pc == inKernel {
		l.Line = []profile.Line{{Function: s.function("[kernel]", "")}}
	} else if l.Line == nil {
		l.Line = []profile.Line{{Function: s.function("[not Go]", "")}}
	}
	return l
}

func (s symbols) function(name, file string) *profile.Function {
	f := s.functions[[2]string{name, file}]
	if f == nil {
		f = &profile.Function{ID: uint64(len(s.Function) + 1), Name: name, SystemName: name, Filename: file}
		s.functions[[2]string{name, file}] = f
		s.Function = append(s.Function, f)
	}
	return f
}
