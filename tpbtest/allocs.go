package tpbtest

import "runtime"

// allocations counts what the operations allocate. Reading the figures stops
// the world, so a loop without pauses reads them just twice. One with pauses
// reads them around each stretch of a few operations, the probes.
type allocations struct {
	stats runtime.MemStats // here, so that reading allocates nothing

	start, whole       heapUse
	probeStart, probed heapUse
	probedOps          int64

	// rounds counts the rounds of probes, and threads is how many there were when
	// the last began.
	rounds, threads int
}

type heapUse struct {
	objects, bytes uint64
}

func (a *allocations) since(start heapUse) heapUse {
	runtime.ReadMemStats(&a.stats)
	return heapUse{a.stats.Mallocs - start.objects, a.stats.TotalAlloc - start.bytes}
}

func (a *allocations) begin() { a.start = a.since(heapUse{}) }

func (a *allocations) end() { a.whole = a.since(a.start) }

// wantsProbing reports whether to run a round of probes: the first, or another in
// place of one during which the runtime started a thread. Stopping the world
// brings that about, and its 5 KB would be charged to a few operations.
func (a *allocations) wantsProbing() bool {
	const mostRounds = 4
	threads, _ := runtime.ThreadCreateProfile(nil)
	if threads == a.threads || a.rounds == mostRounds {
		return false
	}
	a.rounds, a.threads, a.probed, a.probedOps = a.rounds+1, threads, heapUse{}, 0
	return true
}

func (a *allocations) startProbe() { a.probeStart = a.since(heapUse{}) }

func (a *allocations) stopProbe() {
	use := a.since(a.probeStart)
	a.probed.objects += use.objects
	a.probed.bytes += use.bytes
}
