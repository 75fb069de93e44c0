// Package clock provides the timers that a benchmark can be measured with, and
// knows what reading each of them costs.
package clock

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tpbench/tpbench/stat"
)

// A Kind names a timer as -tpb.timer takes it.
type Kind string

// The timers.
const (
	Monotonic Kind = "monotonic"
	TSC       Kind = "tsc"
	CNTVCT    Kind = "cntvct"
	CPU       Kind = "cpu"
)

// ownSuffix ends the name of a timer that a benchmark supplies, so that it is none of ours.
const ownSuffix = " (the benchmark's own)"

// Own returns the Kind of a timer that a benchmark supplies.
func Own(name string) Kind { return Kind(name + ownSuffix) }

// IsOwn reports whether a Kind came from Own.
func (k Kind) IsOwn() bool { return strings.HasSuffix(string(k), ownSuffix) }

// A Clock is a timer that is ready for use.
type Clock struct {
	Kind Kind
	// Now returns ticks since an arbitrary moment.
	Now func() int64
	// Tick is the length of a tick in nanoseconds.
	Tick float64
	// Cost is what an empty interval reads, in ticks.
	Cost float64
	// Grain is the shortest interval that the clock can tell from none: the
	// larger of its step and the cost of reading it.
	Grain time.Duration
}

// Available returns the timers that this machine has.
func Available() []Kind {
	have := []Kind{Monotonic}
	if counterKind != "" {
		have = append(have, counterKind)
	}
	if haveCPUTime {
		have = append(have, CPU)
	}
	return have
}

// Parse returns the timer with the given name, if this machine has it.
func Parse(name string) (Kind, error) {
	kind := Kind(name)
	switch name {
	case "", "mono", "clock_gettime":
		kind = Monotonic
	case "cputime":
		kind = CPU
	}
	if have := Available(); !slices.Contains(have, kind) {
		return "", fmt.Errorf("%s/%s has no timer %q: choose one of %v", runtime.GOOS, runtime.GOARCH, name, have)
	}
	return kind, nil
}

// variant tells the CPU time of one thread from that of the process.
type variant struct {
	kind   Kind
	thread bool
}

var calibrated sync.Map // variant to *Clock

// Get returns a timer that Parse accepted, calibrating it on first use. With
// thread set, CPU time is that of the calling thread where the system tells
// it, and the caller must stay on that thread.
func Get(kind Kind, thread bool) *Clock {
	key := variant{kind, thread && kind == CPU}
	if c, ok := calibrated.Load(key); ok {
		return c.(*Clock)
	}
	c := &Clock{Kind: kind, Now: Wall, Tick: 1}
	switch {
	case key.thread:
		c.Now = threadTime
	case kind == CPU:
		c.Now = processTime
	case kind != Monotonic:
		c.Now = counter
		c.Tick = tickLength(counter)
	}
	c.calibrate()
	calibrated.Store(key, c)
	return c
}

// New returns a timer that a benchmark supplies.
func New(kind Kind, now func() time.Duration) *Clock {
	c := &Clock{Kind: kind, Now: func() int64 { return int64(now()) }, Tick: 1}
	c.calibrate()
	return c
}

// calibrate measures Cost and Grain.
func (c *Clock) calibrate() {
	gaps := make([]int64, 512)
	for i := range gaps {
		start := c.Now()
		gaps[i] = c.Now() - start
	}
	// A mean sees through a clock that moves in steps. The slowest tenth holds
	// the interrupts.
	slices.Sort(gaps)
	c.Cost = stat.Mean(gaps[:len(gaps)*9/10])

	// A benchmark's own clock may move only while its work does.
	const patience = int64(20 * time.Millisecond)
	var steps [3]int64
	for i := range steps {
		for start, deadline := c.Now(), Wall()+patience; steps[i] <= 0 && (!c.Kind.IsOwn() || Wall() < deadline); {
			steps[i] = c.Now() - start
		}
	}
	c.Grain = time.Duration(max(c.Cost, float64(slices.Min(steps[:]))) * c.Tick)
}

// tickLength times a hardware counter against the monotonic clock.
func tickLength(now func() int64) float64 {
	wall0, ticks0 := together(now)
	time.Sleep(10 * time.Millisecond)
	wall1, ticks1 := together(now)
	return float64(wall1-wall0) / float64(ticks1-ticks0)
}

// together reads both clocks at the same moment, as nearly as a few tries can.
func together(now func() int64) (wall, ticks int64) {
	var tightest int64
	for try := range 16 {
		before := Wall()
		t := now()
		after := Wall()
		if try == 0 || after-before < tightest {
			tightest = after - before
			wall = before + (after-before)/2
			ticks = t
		}
	}
	return wall, ticks
}
