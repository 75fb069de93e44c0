package tpbtest

import (
	"os"
	"runtime"
	"slices"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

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
	a.rounds++
	a.threads = threads
	a.probed = heapUse{}
	a.probedOps = 0
	return true
}

func (a *allocations) startProbe() { a.probeStart = a.since(heapUse{}) }

func (a *allocations) stopProbe() {
	use := a.since(a.probeStart)
	a.probed.objects += use.objects
	a.probed.bytes += use.bytes
}

// allocated returns what the operations allocated, and how many of them that covers.
func (m *measurement) allocated() (use heapUse, ops int64) {
	if m.allocs.probedOps > 0 {
		return m.allocs.probed, m.allocs.probedOps
	}
	return m.allocs.whole, m.total.Ops
}

// allocMetrics returns allocations per operation. Package testing drops their fractions
// from the line, and the record keeps them.
func (m *measurement) allocMetrics() []result.Metric {
	if m.allocs.probedOps == 0 && m.everPaused && printsAllocs(m.b) {
		m.line.warn(
			"allocations include those made during pauses; call b.ReportAllocs before the loop to leave them out")
	}
	use, ops := m.allocated()
	size, count := result.Allocations(use.bytes, use.objects, uint64(ops))
	size.Estimate = ops < m.total.Ops
	count.Estimate = ops < m.total.Ops
	return []result.Metric{size, count}
}

// reportTotals lets a tpbstat that reads the line work out the fractions, unless the
// benchmark has reported allocations of its own.
func (m *measurement) reportTotals(metrics []result.Metric) {
	if os.Getenv(follow.TotalsVariable) == "" || slices.ContainsFunc(metrics,
		func(m result.Metric) bool { return result.IsAllocation(m.Unit) && m.Grain == 0 }) {
		return
	}
	use, ops := m.allocated()
	m.b.ReportMetric(float64(use.bytes), follow.TotalBytes)
	m.b.ReportMetric(float64(use.objects), follow.TotalObjects)
	m.b.ReportMetric(float64(ops), follow.TotalOps)
}
