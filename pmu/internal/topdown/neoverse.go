package topdown

// Arm's architectural events.
const (
	armInstructions Code = 0x08
	armMispredicts  Code = 0x10
	armCycles       Code = 0x11
)

// armModel returns the analysis for the core with that MIDR, or nil.
func armModel(midr uint64) *Model {
	const revision = 0x00f0000f // the variant and the revision
	switch midr &^ revision {
	case 0x410fd490: // Neoverse N2
		if midr&revision <= 2 {
			return neoverse(5, 1, 1) // up to r0p2, with the erratum
		}
		return neoverse(5, 0, 1)
	case 0x410fd400: // Neoverse V1
		return neoverse(8, 0, 4)
	case 0x410fd4f0: // Neoverse V2
		return neoverse(8, 0, 1)
	case 0x480fd010:
		return kunpeng920()
	}
	return nil
}

// neoverse returns the analysis for a core with width slots. Its STALL_SLOT and
// STALL_SLOT_FRONTEND count excess slots too many in each cycle. Of the four
// cycles that a misprediction costs, inFrontend look like stalls of the front
// end, and the others like those of the back end.
func neoverse(width, excess, inFrontend float64) *Model {
	const (
		opsRetired, opsSpeculated             = 0x3a, 0x3b
		backendStalls, frontendStalls, stalls = 0x3d, 0x3e, 0x3f
		penalty                               = 4
	)
	share := slotShare(width, armCycles)
	mispredicts := slotShare(1, armCycles)(armMispredicts)
	used := func(s sheet) float64 { return 1 - share(stalls)(s) + excess/width }
	useful := func(s sheet) float64 { return Quotient(s.count(opsRetired), s.count(opsSpeculated)) }
	return &Model{counters: 6, cycles: armCycles, level1: []Formula{
		{retiring, "", func(s sheet) float64 { return useful(s) * used(s) }},
		{badSpeculation, "", func(s sheet) float64 { return (1-useful(s))*used(s) + penalty*mispredicts(s) }},
		{frontendBound, "", func(s sheet) float64 {
			return share(frontendStalls)(s) - excess/width - inFrontend*mispredicts(s)
		}},
		{backendBound, "", func(s sheet) float64 {
			return share(backendStalls)(s) - (penalty-inFrontend)*mispredicts(s)
		}},
	}}
}
