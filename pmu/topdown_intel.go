package pmu

import "slices"

const atomPMU = "cpu_atom"

// Intel's events that several cores share.
const (
	intelCycles      rawCode = 0x3c
	intelMispredicts rawCode = 0xc5      // BR_MISP_RETIRED.ALL_BRANCHES
	intelClears      rawCode = 0x10401c3 // MACHINE_CLEARS.COUNT
	intelIssued      rawCode = 0x10e     // UOPS_ISSUED.ANY
	intelRetired     rawCode = 0x2c2     // UOPS_RETIRED.SLOTS
	slotsEvent       rawCode = 0x400
)

// The pseudo-events, which open only in a group that slotsEvent leads.
const (
	slotsRetiring rawCode = 0x8000 + iota<<8
	slotsBadSpec
	slotsFrontend
	slotsBackend
	slotsHeavy
	slotsMispredict
	slotsFetchLatency
	slotsMemory
)

// slotsAlias returns sysfs's name for slotsEvent or a pseudo-event, or "".
func slotsAlias(code rawCode) string {
	names := [...]string{"retiring", "bad-spec", "fe-bound", "be-bound", "heavy-ops", "br-mispredict", "fetch-lat", "mem-bound"}
	switch {
	case code == slotsEvent:
		return "slots"
	case code < slotsRetiring || code > slotsMemory || code&0xff != 0:
		return ""
	}
	return "topdown-" + names[(code-slotsRetiring)>>8]
}

func isIntel(cpu CPU, models ...int) bool {
	return cpu.Vendor == "GenuineIntel" && cpu.Family == 6 && slices.Contains(models, cpu.Model)
}

// isSkylake includes the same core in Kaby, Coffee, Comet and Cascade Lake.
func isSkylake(cpu CPU) bool { return isIntel(cpu, 0x4e, 0x5e, 0x55, 0x8e, 0x9e, 0xa5, 0xa6) }

// intelModel returns the analysis for the cores of the named PMU, or nil.
func intelModel(cpu CPU, pmu string, smt, wholeCores bool) *coreModel {
	alderLake := isIntel(cpu, 0x97, 0x9a, 0xb7, 0xba, 0xbf) // and Raptor Lake
	switch {
	case isIntel(cpu, 0xbe), alderLake && pmu == atomPMU:
		return gracemont()
	case pmu != "cpu" && pmu != "cpu_core":
		return nil
	case isSkylake(cpu):
		return skylake(smt, wholeCores)
	case isIntel(cpu, 0x6a, 0x6c, 0x7d, 0x7e, 0x8c, 0x8d, 0xa7): // Ice, Tiger and Rocket Lake
		return iceLake()
	case alderLake, isIntel(cpu, 0x8f, 0xcf, 0xad, 0xae, 0xaa, 0xac, 0xb5): // Sapphire, Emerald and Granite Rapids, Meteor Lake
		return goldenCove(func(s sheet) float64 { return perSlot(s, s.count(0x10ad)) }) // INT_MISC.UOP_DROPPING
	case isIntel(cpu, 0xbd, 0xc5, 0xc6, 0xcc): // Lunar, Arrow and Panther Lake
		model := goldenCove(func(sheet) float64 { return 0 })
		model.caveat = "top-down shares are the CPU's own, without any correction that Intel may publish for this model"
		return model
	}
	return nil
}

// intelLevel2 completes level 2 from the first half of each category.
func intelLevel2(latency, mispredicts, memory, heavy func(sheet) float64) []formula {
	const heavyOperations = "heavy-operations"
	return []formula{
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
func memoryByStalls(stores rawCode) func(sheet) float64 {
	const memoryStalls, allStalls, onePort, twoPorts = 0x140014a3, 0x40004a3, 0x2a6, 0x4a6
	return func(s sheet) float64 {
		return s.metric(backendBound) *
			quotient(s.sum(memoryStalls, stores), s.sum(allStalls, onePort, stores)+s.metric(retiring)*s.count(twoPorts))
	}
}

func skylake(smt, wholeCores bool) *coreModel {
	const (
		width                         = 4
		anyThread                     = 1 << 21
		notDelivered, noneDelivered   = 0x19c, 0x400019c
		recovery, fused, instructions = 0x10d, 0x4c2, 0xc0
	)
	model := &coreModel{counters: 8, cycles: intelCycles}
	// slots turns a count of the core's cycles into this thread's slots.
	slots := func(s sheet, cycles rawCode) float64 { return width * s.count(cycles) }
	switch {
	case wholeCores:
		model.counters, model.cycles = 4, intelCycles|anyThread
		slots = func(s sheet, cycles rawCode) float64 { return width * s.count(cycles|anyThread) / 2 }
	case smt:
		model.counters = 4
		model.caveat = "with SMT on, this CPU's top-down shares hold only while the other thread of the core is idle; keep it idle, or turn SMT off"
	}
	share := func(s sheet, n float64) float64 { return quotient(n, slots(s, intelCycles)) }
	model.level1 = []formula{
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

func perSlot(s sheet, n float64) float64 { return quotient(n, s.count(slotsEvent)) }

// pseudo returns the formula for the share that a pseudo-event reports.
func pseudo(code rawCode) func(sheet) float64 {
	return func(s sheet) float64 {
		return quotient(s.count(code), s.sum(slotsRetiring, slotsBadSpec, slotsFrontend, slotsBackend))
	}
}

// slotsModel returns level 1 from the pseudo-events. dropped is the share that
// they wrongly give to the front end, and cleared what the back end's lacks.
func slotsModel(dropped, cleared func(sheet) float64) *coreModel {
	return &coreModel{counters: 8, cycles: intelCycles, slots: true, level1: []formula{
		{retiring, "", pseudo(slotsRetiring)},
		restOfAll(badSpeculation, retiring, frontendBound, backendBound).floored(),
		{frontendBound, "", func(s sheet) float64 { return pseudo(slotsFrontend)(s) - dropped(s) }},
		{backendBound, "", func(s sheet) float64 { return pseudo(slotsBackend)(s) + cleared(s) }},
	}}
}

func iceLake() *coreModel {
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
			return quotient(s.count(intelRetired), s.count(intelIssued))*perSlot(s, s.count(microcoded)) +
				s.metric(retiring)*quotient(s.count(firstDecoder)-s.count(firstDecoderCycles), s.count(decoded))
		},
	)
	return model
}

// goldenCove is for the cores that have pseudo-events for level 2 as well.
func goldenCove(dropped func(sheet) float64) *coreModel {
	model := slotsModel(dropped, func(sheet) float64 { return 0 })
	model.level2 = intelLevel2(
		func(s sheet) float64 { return pseudo(slotsFetchLatency)(s) - dropped(s) },
		pseudo(slotsMispredict), pseudo(slotsMemory), pseudo(slotsHeavy),
	)
	return model
}

func gracemont() *coreModel {
	share := slotShare(5, intelCycles)
	return &coreModel{
		counters: 6, cycles: intelCycles,
		level1: []formula{
			{retiring, "", share(0xc2)},
			restOfAll(badSpeculation, retiring, frontendBound, backendBound),
			{frontendBound, "", share(0x71)},
			{backendBound, "", share(0x74)},
		},
		level2: []formula{
			{fetchLatency, frontendBound, share(0x7271)},
			{fetchBandwidth, frontendBound, share(0x8d71)},
			{branchMispredicts, badSpeculation, share(0x473)},
			{machineClears, badSpeculation, share(0x373)},
			{coreBound, backendBound, share(0x174)},
			restOf("resource-bound", backendBound, coreBound).floored(),
		},
	}
}
