package examine

import (
	"fmt"
	"os"
	"runtime"
	"runtime/metrics"
	"time"
)

const (
	// samplingRate is asked of the runtime. A kernel gives no more than one sample for each tick.
	samplingRate = 1000
	// shortestWait is the length from which every wait is recorded. Shorter ones are sampled.
	shortestWait = 10 * time.Microsecond
)

// Internals are the parts of the runtime that have no public name.
type Internals struct {
	// ReadProfile returns the records of the CPU profile since it was last called.
	ReadProfile func() (words []uint64, ended bool)
	// Now is the clock of those records, and ProcessTime that of the process's CPU time.
	Now, ProcessTime func() int64
	// TicksPerSecond is the rate of the clock that times waits.
	TicksPerSecond func() int64
}

// An Examiner is driven by the hooks in package testing.
type Examiner struct {
	Inquiry
	internals Internals

	found   Examination
	sampler *stackSampler
	// before has the runtime's records at the last reset.
	before stackTotals
	// The open stretch began at this CPU time, and after so many collections.
	cpu         int64
	collections int
	gauge       []metrics.Sample
	decoy       *[2]*byte
}

// JoinInquiry returns this process's Examiner, once, or nil if it has none.
func JoinInquiry(internals Internals) *Examiner {
	x := &Examiner{internals: internals}
	asked := os.Getenv(InquiryVariable)
	if asked == "" || os.Unsetenv(InquiryVariable) != nil {
		return nil
	}
	if _, err := fmt.Sscanf(asked, inquiryFormat, &x.Name, &x.File, &x.Allocations, &x.Resets); err != nil {
		return nil
	}
	x.gauge = []metrics.Sample{{Name: "/gc/cycles/automatic:gc-cycles"}}
	return x
}

// Begin comes before a call of the benchmark.
func (x *Examiner) Begin() {
	x.found = Examination{}
	runtime.MemProfileRate = 0
	if !x.Allocations {
		x.sampler = startStackSampler(x.internals.ReadProfile)
	}
}

// Reset is called when ResetTimer discards the time so far.
func (x *Examiner) Reset() {
	x.record(false)
	x.found = Examination{Resets: x.found.Resets + 1}
	x.before = x.totals()
}

// Start is called just before the timer starts.
func (x *Examiner) Start() {
	x.collections = x.collectionsSoFar()
	x.cpu = x.internals.ProcessTime()
	x.found.Timed = append(x.found.Timed, Interval{Start: x.internals.Now()})
	x.record(x.found.Resets >= x.Resets)
}

// Stop is called just after it has run for so long.
func (x *Examiner) Stop(length time.Duration) {
	x.record(false)
	x.found.Timed[len(x.found.Timed)-1].End = x.internals.Now()
	x.found.Wall += length
	x.found.CPU += time.Duration(x.internals.ProcessTime() - x.cpu)
	x.found.Collections += x.collectionsSoFar() - x.collections
}

// End follows a call of so many operations, and writes the file. Its reader tells of a failure.
func (x *Examiner) End(ops int) {
	x.found.Ops = int64(ops)
	grown := x.totals().since(x.before)
	x.before = nil
	if x.Allocations {
		x.found.Allocating = grown
	} else {
		x.found.Waiting = grown
		x.found.Running, x.found.Live = x.sampler.stop(x.found.Timed)
		x.sampler = nil
	}
	// What was found is on the heap too, so it goes to the file before that is weighed.
	if os.WriteFile(x.File, x.found.encode(), 0o600) != nil {
		return
	}
	x.found = Examination{}
	collectAll()
	retained := liveHeap()
	data, _ := os.ReadFile(x.File) // then it does not parse
	if found, err := ParseExamination(data); err == nil {
		found.Retained = retained
		_ = os.WriteFile(x.File, found.encode(), 0o600)
	}
}

// record turns the runtime's records of allocations, or else of waits, on or off.
func (x *Examiner) record(on bool) {
	switch {
	case x.Allocations && on:
		runtime.MemProfileRate = 1
	case x.Allocations:
		runtime.MemProfileRate = 0
		x.decoy = new([2]*byte) // the first allocation at a new rate is always recorded
	case on:
		runtime.SetBlockProfileRate(int(shortestWait))
	default:
		runtime.SetBlockProfileRate(0)
	}
}

func (x *Examiner) totals() stackTotals {
	if x.Allocations {
		return allocationTotals()
	}
	return waitTotals(x.internals.TicksPerSecond())
}

func (x *Examiner) collectionsSoFar() int {
	metrics.Read(x.gauge)
	return int(x.gauge[0].Value.Uint64())
}

// collectAll collects twice, which empties pools and publishes the record of allocations.
func collectAll() {
	runtime.GC()
	runtime.GC()
}

func liveHeap() uint64 {
	gauge := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(gauge)
	return gauge[0].Value.Uint64()
}
