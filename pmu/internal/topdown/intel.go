package topdown

import (
	"slices"

	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// AtomPMU is the PMU of Intel's E-cores.
const AtomPMU = "cpu_atom"

// Intel's events that several cores share.
const (
	intelCycles      Code = 0x3c
	intelMispredicts Code = 0xc5      // BR_MISP_RETIRED.ALL_BRANCHES
	intelClears      Code = 0x10401c3 // MACHINE_CLEARS.COUNT
	intelIssued      Code = 0x10e     // UOPS_ISSUED.ANY
	intelRetired     Code = 0x2c2     // UOPS_RETIRED.SLOTS
	slotsEvent       Code = 0x400
)

// The pseudo-events, which open only in a group that slotsEvent leads.
const (
	slotsRetiring Code = 0x8000 + iota<<8
	slotsBadSpec
	slotsFrontend
	slotsBackend
	slotsHeavy
	slotsMispredict
	slotsFetchLatency
	slotsMemory
)

// slotsAlias returns sysfs's name for slotsEvent or a pseudo-event, or "".
func slotsAlias(code Code) string {
	names := [...]string{
		"retiring", "bad-spec", "fe-bound", "be-bound", "heavy-ops", "br-mispredict", "fetch-lat", "mem-bound",
	}
	switch {
	case code == slotsEvent:
		return "slots"
	case code < slotsRetiring || code > slotsMemory || code&0xff != 0:
		return ""
	}
	return "topdown-" + names[(code-slotsRetiring)>>8]
}

func isIntel(cpu sysfs.CPU, models ...int) bool {
	return cpu.Vendor == "GenuineIntel" && cpu.Family == 6 && slices.Contains(models, cpu.Model)
}

// IsSkylake includes the same core in Kaby, Coffee, Comet and Cascade Lake.
func IsSkylake(cpu sysfs.CPU) bool { return isIntel(cpu, 0x4e, 0x5e, 0x55, 0x8e, 0x9e, 0xa5, 0xa6) }

// intelModel returns the analysis for the cores of the named PMU, or nil.
func intelModel(cpu sysfs.CPU, pmu string, smt, wholeCores bool) *Model {
	alderLake := isIntel(cpu, 0x97, 0x9a, 0xb7, 0xba, 0xbf) // and Raptor Lake
	switch {
	case isIntel(cpu, 0xbe), alderLake && pmu == AtomPMU:
		return gracemont()
	case pmu != "cpu" && pmu != "cpu_core":
		return nil
	case IsSkylake(cpu):
		return skylake(smt, wholeCores)
	case isIntel(cpu, 0x6a, 0x6c, 0x7d, 0x7e, 0x8c, 0x8d, 0xa7): // Ice, Tiger and Rocket Lake
		return iceLake()
		// Sapphire, Emerald and Granite Rapids, Meteor Lake.
	case alderLake, isIntel(cpu, 0x8f, 0xcf, 0xad, 0xae, 0xaa, 0xac, 0xb5):
		return goldenCove(func(s sheet) float64 { return perSlot(s, s.count(0x10ad)) }) // INT_MISC.UOP_DROPPING
	case isIntel(cpu, 0xbd, 0xc5, 0xc6, 0xcc): // Lunar, Arrow and Panther Lake
		model := goldenCove(func(sheet) float64 { return 0 })
		model.caveat = "top-down shares are the CPU's own, without any correction that Intel may publish for this model"
		return model
	}
	return nil
}

// intelLevel2 completes level 2 from the first half of each category.
func intelLevel2(latency, mispredicts, memory, heavy func(sheet) float64) []Formula {
	const heavyOperations = "heavy-operations"
	return []Formula{
		{fetchLatency, frontendBound, latency},
		restOf(fetchBandwidth, frontendBound, fetchLatency).floored(),
		{branchMispredicts, badSpeculation, mispredicts},
		restOf(machineClears, badSpeculation, branchMispredicts).floored(),
		{memoryBound, backendBound, memory},
		restOf(coreBound, backendBound, memoryBound).floored(),
		{heavyOperations, retiring, heavy},
		restOf("light-operations", retiring, heavyOperations).floored(),
	}
}

// mispredictsByCount divides bad speculation by the number of each cause.
func mispredictsByCount(s sheet) float64 {
	return s.metric(badSpeculation) * s.part(intelMispredicts, intelClears)
}

// memoryByStalls divides the back end's share by stalled cycles. stores is the
// core's code for EXE_ACTIVITY.BOUND_ON_STORES.
func memoryByStalls(stores Code) func(sheet) float64 {
	const memoryStalls, allStalls, onePort, twoPorts = 0x140014a3, 0x40004a3, 0x2a6, 0x4a6
	return func(s sheet) float64 {
		return s.metric(backendBound) *
			Quotient(s.sum(memoryStalls, stores),
				s.sum(allStalls, onePort, stores)+s.metric(retiring)*s.count(twoPorts))
	}
}

func skylake(smt, wholeCores bool) *Model {
	const (
		width                         = 4
		anyThread                     = 1 << 21
		notDelivered, noneDelivered   = 0x19c, 0x400019c
		recovery, fused, instructions = 0x10d, 0x4c2, 0xc0
	)
	model := &Model{counters: 8, cycles: intelCycles}
	// slots turns a count of the core's cycles into this thread's slots.
	slots := func(s sheet, cycles Code) float64 { return width * s.count(cycles) }
	switch {
	case wholeCores:
		model.counters = 4
		model.cycles = intelCycles | anyThread
		slots = func(s sheet, cycles Code) float64 { return width * s.count(cycles|anyThread) / 2 }
	case smt:
		model.counters = 4
		model.caveat = "with SMT on, this CPU's top-down shares hold only while " +
			"the other thread of the core is idle; keep it idle, or turn SMT off"
	}
	share := func(s sheet, n float64) float64 { return Quotient(n, slots(s, intelCycles)) }
	model.level1 = []Formula{
		{retiring, "", func(s sheet) float64 { return share(s, s.count(intelRetired)) }},
		{badSpeculation, "", func(s sheet) float64 {
			return share(s, s.count(intelIssued)-s.count(intelRetired)+slots(s, recovery))
		}},
		{frontendBound, "", func(s sheet) float64 { return share(s, s.count(notDelivered)) }},
		restOfAll(backendBound, retiring, badSpeculation, frontendBound),
	}
	model.level2 = intelLevel2(
		func(s sheet) float64 { return share(s, width*s.count(noneDelivered)) },
		mispredictsByCount,
		memoryByStalls(0x40a6),
		func(s sheet) float64 { return share(s, s.sum(intelRetired, fused)-s.count(instructions)) },
	)
	return model
}

func perSlot(s sheet, n float64) float64 { return Quotient(n, s.count(slotsEvent)) }

// pseudo returns the formula for the share that a pseudo-event reports.
func pseudo(code Code) func(sheet) float64 {
	return func(s sheet) float64 {
		return Quotient(s.count(code), s.sum(slotsRetiring, slotsBadSpec, slotsFrontend, slotsBackend))
	}
}

// slotsModel returns level 1 from the pseudo-events. dropped is the share that
// they wrongly give to the front end, and cleared what the back end's lacks.
func slotsModel(dropped, cleared func(sheet) float64) *Model {
	return &Model{counters: 8, cycles: intelCycles, slots: true, level1: []Formula{
		{retiring, "", pseudo(slotsRetiring)},
		restOfAll(badSpeculation, retiring, frontendBound, backendBound).floored(),
		{frontendBound, "", func(s sheet) float64 { return pseudo(slotsFrontend)(s) - dropped(s) }},
		{backendBound, "", func(s sheet) float64 { return pseudo(slotsBackend)(s) + cleared(s) }},
	}}
}

func iceLake() *Model {
	const (
		width                            = 5
		dropping, clears, noneDelivered  = 0x100d, 0x104010d, 0x500019c
		microcoded, decoded              = 0x3079, 0x479 // IDQ.MS_UOPS, IDQ.MITE_UOPS
		firstDecoder, firstDecoderCycles = 0x156, 0x1000156
	)
	model := slotsModel(
		func(s sheet) float64 { return perSlot(s, s.count(dropping)) },
		func(s sheet) float64 { return perSlot(s, width*s.count(clears)) },
	)
	model.level2 = intelLevel2(
		func(s sheet) float64 { return perSlot(s, width*s.count(noneDelivered)-s.count(dropping)) },
		mispredictsByCount,
		memoryByStalls(0x20040a6),
		func(s sheet) float64 {
			return Quotient(s.count(intelRetired), s.count(intelIssued))*perSlot(s, s.count(microcoded)) +
				s.metric(retiring)*Quotient(s.count(firstDecoder)-s.count(firstDecoderCycles), s.count(decoded))
		},
	)
	return model
}

// goldenCove is for the cores that have pseudo-events for level 2 as well.
func goldenCove(dropped func(sheet) float64) *Model {
	model := slotsModel(dropped, func(sheet) float64 { return 0 })
	model.level2 = intelLevel2(
		func(s sheet) float64 { return pseudo(slotsFetchLatency)(s) - dropped(s) },
		pseudo(slotsMispredict), pseudo(slotsMemory), pseudo(slotsHeavy),
	)
	return model
}

func gracemont() *Model {
	share := slotShare(5, intelCycles)
	return &Model{
		counters: 6, cycles: intelCycles,
		level1: []Formula{
			{retiring, "", share(0xc2)},
			restOfAll(badSpeculation, retiring, frontendBound, backendBound),
			{frontendBound, "", share(0x71)},
			{backendBound, "", share(0x74)},
		},
		level2: []Formula{
			{fetchLatency, frontendBound, share(0x7271)},
			{fetchBandwidth, frontendBound, share(0x8d71)},
			{branchMispredicts, badSpeculation, share(0x473)},
			{machineClears, badSpeculation, share(0x373)},
			{coreBound, backendBound, share(0x174)},
			restOf("resource-bound", backendBound, coreBound).floored(),
		},
	}
}
