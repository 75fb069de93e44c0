package topdown

import "github.com/tpbench/tpbench/pmu/internal/sysfs"

// amdModel returns the analysis for an AMD CPU, or nil.
func amdModel(cpu sysfs.CPU) *Model {
	within := func(first, last int) bool { return first <= cpu.Model && cpu.Model <= last }
	switch {
	case cpu.Family == 0x19 && (within(0x10, 0x1f) || within(0x60, 0xaf)): // Zen 4; the rest are Zen 3
		return zen(6, 0x96)
	case cpu.Family == 0x1a && (within(0x00, 0x4f) || within(0x60, 0x7f)): // Zen 5
		return zen(8, 0x19f)
	}
	return nil
}

// zen returns the analysis for a core that dispatches width operations in a
// cycle, and counts restarts of its pipeline with the given event.
func zen(width, restarts Code) *Model {
	const (
		cycles, dispatched, retired, microcoded = 0x76, 0x7aa, 0xc1, 0x1000000c2
		noOps, stalled, otherThread             = 0x1000001a0, 0x100001ea0, 0x1000060a0
		mispredicts, incomplete, loadIncomplete = 0xc3, 0x2d6, 0xa2d6
		cmaskShift                              = 24
	)
	share := slotShare(float64(width), cycles)
	return &Model{
		counters: 6,
		level1: []Formula{
			{retiring, "", share(retired)},
			{badSpeculation, "", func(s sheet) float64 { return share(dispatched)(s) - s.metric(retiring) }},
			{frontendBound, "", share(noOps)},
			{backendBound, "", share(stalled)},
			{"smt-contention", "", share(otherThread)},
		},
		level2: []Formula{
			{fetchLatency, frontendBound, slotShare(1, cycles)(noOps | width<<cmaskShift)},
			restOf(fetchBandwidth, frontendBound, fetchLatency),
			{branchMispredicts, badSpeculation, func(s sheet) float64 {
				return s.metric(badSpeculation) * s.part(mispredicts, restarts)
			}},
			restOf("pipeline-restarts", badSpeculation, branchMispredicts),
			{memoryBound, backendBound, func(s sheet) float64 {
				return s.metric(backendBound) * Quotient(s.count(loadIncomplete), s.count(incomplete))
			}},
			restOf(coreBound, backendBound, memoryBound),
			{"microcode", retiring, share(microcoded)},
			restOf("fastpath", retiring, "microcode"),
		},
	}
}
