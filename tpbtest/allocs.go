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

func (a *allocations) startProbe() { a.probeStart = a.since(heapUse{}) }

func (a *allocations) stopProbe() {
	use := a.since(a.probeStart)
	a.probed.objects += use.objects
	a.probed.bytes += use.bytes
}
