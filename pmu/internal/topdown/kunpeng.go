package topdown

import "slices"

const (
	instructionsPerCycle = "IPC"

	resourceStalls       = "resource-stalls"
	resourceStallsCaveat = "no formula is published for Kunpeng's resource-bound share; " +
		"resource-stalls is this package's stand-in, the sum of the five published stalls"
)

// kunpengFlushes counts the flushes that out-of-order execution causes.
const kunpengFlushes Code = 0x2013

func kunpeng920() *Model {
	const speculated, fetchBubbles = 0x1b, 0x2014
	share := slotShare(4, armCycles)
	return &Model{
		counters: 12, cycles: armCycles, branch: kunpengType,
		level1: []Formula{
			{retiring, "", share(armInstructions)},
			{badSpeculation, "", func(s sheet) float64 { return share(speculated)(s) - s.metric(retiring) }},
			{frontendBound, "", share(fetchBubbles)},
			restOfAll(backendBound, retiring, badSpeculation, frontendBound),
			{instructionsPerCycle, "", perCycle(armInstructions)},
		},
		level2: slices.DeleteFunc(
			slices.Concat(kunpengFrontend(), kunpengBadSpeculation(), kunpengMemory(), kunpengCore()),
			func(f Formula) bool {
				return f.Parent != frontendBound && f.Parent != badSpeculation && f.Parent != backendBound
			}),
	}
}

// kunpengType returns what one of Kunpeng's own sets adds to level 1, or nil.
func kunpengType(set string) []Formula {
	switch set {
	case "topdown-frontend":
		return kunpengFrontend()
	case "topdown-badspec":
		return kunpengBadSpeculation()
	case "topdown-core":
		return kunpengCore()
	case "topdown-memory":
		return kunpengMemory()
	case "topdown-resource":
		return kunpengResources()
	}
	return nil
}

func perCycle(codes ...Code) func(sheet) float64 { return slotShare(1, armCycles)(codes...) }

// stallCycles is the share of cycles lost if every event of code costs penalty
// cycles, apart from those that the events of less count too.
func stallCycles(penalty float64, code Code, less ...Code) func(sheet) float64 {
	return func(s sheet) float64 { return Quotient(penalty*(s.count(code)-s.sum(less...)), s.count(armCycles)) }
}

func kunpengFrontend() []Formula {
	const l2TLB, l2TLBRefill, l2Cache, l2CacheRefill = 0x30, 0x2e, 0x27, 0x28
	const itlb, icache = "itlb-miss-stall", "icache-miss-stall"
	return []Formula{
		{fetchLatency, frontendBound, perCycle(0x201d)},
		{itlb, fetchLatency, func(s sheet) float64 { return s.metric("itlb-l1-stall") + s.metric("itlb-l2-stall") }},
		{"itlb-l1-stall", itlb, stallCycles(15, l2TLB, l2TLBRefill)},
		{"itlb-l2-stall", itlb, stallCycles(100, l2TLBRefill)},
		{icache, fetchLatency, func(s sheet) float64 {
			return s.metric("icache-l1-stall") + s.metric("icache-l2-stall")
		}},
		{"icache-l1-stall", icache, stallCycles(15, l2Cache, l2CacheRefill)},
		{"icache-l2-stall", icache, stallCycles(100, l2CacheRefill)},
		{"mispredict-flush", fetchLatency, stallCycles(5, armMispredicts)},
		{"ooo-flush", fetchLatency, stallCycles(5, kunpengFlushes)},
		{"static-predictor-flush", fetchLatency, stallCycles(5, 0x1001)},
		restOf(fetchBandwidth, frontendBound, fetchLatency),
	}
}

// kunpengBadSpeculation gives the shares of level 3 as parts of their parent.
func kunpengBadSpeculation() []Formula {
	const indirect, push, pushIndirect, pop, nukes = 0x1010, 0x1013, 0x1016, 0x100d, 0x2012
	ofMispredicts := slotShare(1, armMispredicts)
	return []Formula{
		{branchMispredicts, badSpeculation, func(s sheet) float64 {
			return s.metric(badSpeculation) * s.part(armMispredicts, kunpengFlushes)
		}},
		{"indirect-branch", branchMispredicts, ofMispredicts(indirect)},
		{"push-branch", branchMispredicts, ofMispredicts(push, pushIndirect)},
		{"pop-branch", branchMispredicts, ofMispredicts(pop)},
		{"other-branch", branchMispredicts, func(s sheet) float64 {
			return 1 - ofMispredicts(indirect, push, pushIndirect, pop)(s)
		}},
		restOf(machineClears, badSpeculation, branchMispredicts),
		{"nuke-flush", machineClears, slotShare(1, kunpengFlushes)(nukes)},
		{"other-flush", machineClears, func(s sheet) float64 { return 1 - s.metric("nuke-flush") }},
	}
}

// The cycles that Kunpeng's back end stalls for, by cause.
const (
	stallExecution Code = 0x7001 + iota
	stallDivider
	stallFSU
	stallLoad
	stallStore
	stallL1Miss
	stallL2Miss
)

func kunpengCore() []Formula {
	return []Formula{
		{coreBound, backendBound, stallCycles(1, stallExecution, stallLoad, stallStore)},
		{"divider", coreBound, perCycle(stallDivider)},
		{"fsu-stall", coreBound, perCycle(stallFSU)},
		{"exe-ports-util", coreBound, stallCycles(1, stallExecution, stallLoad, stallStore, stallDivider, stallFSU)},
	}
}

func kunpengMemory() []Formula {
	return []Formula{
		{memoryBound, backendBound, perCycle(stallLoad, stallStore)},
		{"l1-bound", memoryBound, stallCycles(1, stallLoad, stallL1Miss)},
		{"l2-bound", memoryBound, stallCycles(1, stallL1Miss, stallL2Miss)},
		{"mem-bound", memoryBound, perCycle(stallL2Miss)},
		{"store-bound", memoryBound, perCycle(stallStore)},
	}
}

func kunpengResources() []Formula {
	const (
		rob       = 0x2004
		pcBuffer  = 0x2005
		intTags   = 0x2006
		ccTags    = 0x2007
		vfpTags   = 0x2008
		sync      = 0x2010
		saveQueue = 0x201e
	)
	const ptag = "ptag-stall"
	return []Formula{
		{resourceStalls, backendBound, perCycle(sync, rob, intTags, ccTags, vfpTags, saveQueue, pcBuffer)},
		{"sync-stall", resourceStalls, perCycle(sync)},
		{"rob-stall", resourceStalls, perCycle(rob)},
		{ptag, resourceStalls, perCycle(intTags, ccTags, vfpTags)},
		{"int-ptag-stall", ptag, perCycle(intTags)},
		{"cc-ptag-stall", ptag, perCycle(ccTags)},
		{"vfp-ptag-stall", ptag, perCycle(vfpTags)},
		{"saveopq-stall", resourceStalls, perCycle(saveQueue)},
		{"pc-buffer-stall", resourceStalls, perCycle(pcBuffer)},
	}
}
