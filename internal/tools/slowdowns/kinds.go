package main

import (
	"fmt"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// A kind is a way to be slow.
type kind struct {
	name string
	// source declares planted, which the site's function calls first. It may use the
	// constants of a dose, and the names of the preamble.
	source string
	// unit does n times what the kind's plantedUnits counts, so that its cost can be measured.
	unit func(n int)
	// cause is the kind that pr should give it, unless that is a function.
	cause result.CauseKind
	// edit, if set, takes the place of all those.
	edit edit
}

// preamble begins every planted file.
const preamble = `package %s

import ("sync"; "sync/atomic"; "time")

const plantedUnits, plantedCallsPerSecond, plantedPercent = %d, %d, %d

var (
	plantedMutex sync.Mutex
	plantedOnce  sync.Once
	plantedLate  atomic.Bool
	plantedCalls int64
	plantedSink  uint64
	_            time.Time
)

//go:noinline
func plantedSpin(n int64) {
	x := uint64(n) | 1
	for range n {
		x = x*x + x>>7 | 1
	}
	if x == 0 {
		plantedSink = x
	}
}
`

var (
	work = kind{name: "work", unit: spin, source: `
func planted() { plantedSpin(plantedUnits) }`}

	garbage = kind{name: "garbage", unit: allocate, cause: result.AllocationCause, source: `
var plantedGarbage *[8]int64

func planted() {
	for range plantedUnits {
		plantedGarbage = new([8]int64)
	}
}`}

	lock = kind{name: "lock", unit: takeLock, cause: result.LockCause, source: `
func planted() {
	for range plantedUnits {
		plantedMutex.Lock()
		plantedCalls++
		plantedMutex.Unlock()
	}
}`}

	// The late costs spare the first 300 ms, which is some third of a run of go test.
	lateInTime = kind{name: "late-time", unit: spin, source: `
func planted() {
	plantedOnce.Do(func() { time.AfterFunc(300*time.Millisecond, func() { plantedLate.Store(true) }) })
	if plantedLate.Load() {
		plantedSpin(plantedUnits * 4 / 3)
	}
}`}

	lateInCalls = kind{name: "late-calls", unit: spin, source: `
func planted() {
	plantedCalls++
	if plantedCalls > plantedCallsPerSecond*3/10 {
		plantedSpin(plantedUnits * 4 / 3)
	}
}`}

	// One call pays for all those of a tenth of a second, as a compaction does.
	periodic = kind{name: "periodic", unit: spin, source: `
func planted() {
	const period = plantedCallsPerSecond / 10
	plantedCalls++
	if plantedCalls%period == 0 {
		plantedSpin(plantedUnits * period)
	}
}`}

	// Another goroutine holds a lock for a while, after every 200 ms.
	ticker = kind{name: "ticker", unit: spin, cause: result.LockCause, source: `
func planted() {
	plantedOnce.Do(func() {
		go func() {
			for {
				time.Sleep(200 * time.Millisecond)
				plantedMutex.Lock()
				time.Sleep(plantedPercent * 2 * time.Millisecond)
				plantedMutex.Unlock()
			}
		}()
	})
	plantedMutex.Lock()
	plantedCalls++
	plantedMutex.Unlock()
}`}

	// Every call goes through a list that calls lengthen. Over a second, that costs the dose.
	growth = kind{name: "growth", unit: spin, source: `
var plantedState []uint64

func planted() {
	plantedCalls++
	for int64(len(plantedState)) < 2*plantedUnits*plantedCalls/plantedCallsPerSecond {
		plantedState = append(plantedState, uint64(plantedCalls))
	}
	x := plantedSink
	for _, entry := range plantedState {
		x = x*x + x>>7 | entry
	}
	plantedSink = x
}`}
)

// A dose fits a plant to the speed of this machine.
type dose struct {
	// Units is how many of the kind's a call is to cost, on average.
	Units int64
	// CallsPerSecond is the rate of the site's function before the plant.
	CallsPerSecond int64
}

// doseFor returns the dose for a benchmark and a unit that take so many nanoseconds.
func (p plant) doseFor(operation, unit float64) dose {
	call := operation / p.calls
	return dose{Units: max(1, int64(call*p.percent/100/unit+0.5)), CallsPerSecond: int64(1e9 / call)}
}

func (p plant) source(pkg string, d dose) string {
	return fmt.Sprintf(preamble, pkg, d.Units, d.CallsPerSecond, int(p.percent)) + p.kind.source + "\n"
}

// unitCost returns the nanoseconds of one unit, in the fastest of a few tries.
func (k kind) unitCost() float64 {
	const tries, units = 5, 200_000
	least := time.Hour
	for range tries {
		start := time.Now()
		k.unit(units)
		least = min(least, time.Since(start))
	}
	return float64(least) / units
}

var (
	sink    uint64
	litter  *[8]int64 //nolint:unused // storing to it makes an object escape
	theLock sync.Mutex
)

func spin(n int) {
	x := sink | 1
	for range n {
		x = x*x + x>>7 | 1
	}
	sink = x
}

func allocate(n int) {
	for range n {
		litter = new([8]int64)
	}
}

func takeLock(n int) {
	for range n {
		theLock.Lock()
		sink++
		theLock.Unlock()
	}
}
