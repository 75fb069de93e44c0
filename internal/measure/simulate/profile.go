package simulate

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/google/pprof/profile"

	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/measure/profiler"
	"github.com/tpbench/tpbench/internal/result"
)

// ProfileName is the sample type of a profile, and what its file has before the
// benchmark's name.
const ProfileName = result.SimulatedPrefix + "instructions"

// Profile returns how many instructions each line ran. It has no callers, and a line
// that was inlined counts for the function that it became part of.
func (c *Count) Profile() *profile.Profile {
	kind := profile.ValueType{Type: ProfileName, Unit: "count"}
	// The columns are those of a sampled profile. Here every instruction is a sample.
	p := &profile.Profile{
		SampleType: []*profile.ValueType{
			{Type: "samples", Unit: "count"}, &kind, {Type: profiler.PerOps, Unit: kind.Unit},
		},
		DefaultSampleType: kind.Type, PeriodType: &kind, Period: 1,
		Mapping: []*profile.Mapping{
			{
				ID:              1,
				Limit:           math.MaxUint64,
				HasFunctions:    true,
				HasFilenames:    true,
				HasLineNumbers:  true,
				HasInlineFrames: true,
			},
		},
	}
	functions := map[[2]string]*profile.Function{}
	for _, address := range slices.Sorted(maps.Keys(c.costs)) {
		n := c.costs[address][0]
		if n <= 0 {
			continue
		}
		file, line, f := c.symbols.PCToLine(address)
		key := [2]string{"[not Go]", file}
		if f != nil {
			key[0] = f.Name
		}
		if functions[key] == nil {
			functions[key] = &profile.Function{
				ID: uint64(len(functions) + 1), Name: key[0], SystemName: key[0], Filename: file,
			}
			p.Function = append(p.Function, functions[key])
		}
		at := &profile.Location{
			ID:      uint64(len(p.Location) + 1),
			Mapping: p.Mapping[0],
			Address: address,
			Line:    []profile.Line{{Function: functions[key], Line: int64(line)}},
		}
		p.Location = append(p.Location, at)
		p.Sample = append(p.Sample, &profile.Sample{
			Location: []*profile.Location{at},
			Value:    []int64{n, n, int64(1e6 * float64(n) / float64(c.Ops))},
		})
	}
	return p
}

// Stacks returns where each event happened, by its unit for one operation. As in Profile, there are no callers.
func (c *Count) Stacks() map[string][]examine.Stack {
	all := map[string][]examine.Stack{}
	var events []string
	for _, name := range c.events {
		if r, isRate := rates[name]; isRate {
			name = r.misses
		}
		events = result.AppendNew(events, name)
	}
	for _, event := range events {
		var stacks []examine.Stack
		for _, address := range slices.Sorted(maps.Keys(c.costs)) {
			s := examine.Stack{Callers: []examine.Caller{{PC: address}}}
			for column := range strings.FieldsSeq(sums[event]) {
				if i := slices.Index(c.columns, column); i >= 0 {
					s.Count += c.costs[address][i]
				}
			}
			if file, line, f := c.symbols.PCToLine(address); f != nil {
				s.Callers[0] = examine.Caller{Function: f.Name, File: file, Line: line, PC: address}
			}
			if s.Count > 0 {
				stacks = append(stacks, s)
			}
		}
		all[result.SimulatedPrefix+event+"/op"] = stacks
	}
	return all
}
