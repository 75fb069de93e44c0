package lockstep

import (
	"math/rand/v2"
	"time"

	"github.com/tpbench/tpbench/internal/judge/infer"
)

// A Budget is the time for one benchmark, which is divided among launches.
type Budget time.Duration

// Long is a budget whose launches run each side for half a second, and are never split.
const Long = Budget(20 * time.Second)

const (
	// mostLaunches are made if the benchmark allows: two in each of ten layouts.
	mostLaunches = 20
	// fewLaunches are made if each needs much time. It is the first look at the result.
	fewLaunches = 6
	// LeastLaunches are made even if that overruns the budget, since fewer give no interval
	// of any use.
	LeastLaunches = 4

	// FewOps is the least with which one slow operation in a hundred is in every launch.
	FewOps = 100
	// wantedOps is how many operations should run in a row, so that it is there several times.
	wantedOps = 3 * FewOps
	// wantedCollections is how many garbage collections they should span, so that one more
	// or less is a small part of the time.
	wantedCollections = 6
)

// Shortest returns the least time that a launch is likely to take.
func (b Budget) Shortest() time.Duration { return time.Duration(b) / mostLaunches }

// Longest returns the most time that a launch should take.
func (b Budget) Longest() time.Duration { return time.Duration(b) / fewLaunches }

// allowsProbe reports whether probes may be repeated. Together with the first, they get half a launch.
func (b Budget) allowsProbe(spent time.Duration, last [2]probe) bool {
	for _, p := range last {
		if spent+p.Wall+p.Untimed >= b.Longest()/2 {
			return false
		}
	}
	return true
}

// A launchLength says how long a launch measures, both sides together: for least, and
// then up to most until so many operations have run in a row.
type launchLength struct {
	least, most time.Duration
	ops         float64
}

// fixedLength returns the length of a launch that measures each side for a given time.
func fixedLength(each time.Duration) launchLength {
	return launchLength{least: 2 * each, most: 2 * each, ops: FewOps}
}

// length returns that of a launch, given what it costs before it measures, and into how
// many parts a usual launch is split. An expensive set-up is paid for a long measurement,
// and so seldom.
func (b Budget) length(overhead time.Duration, parts int, stretch float64) launchLength {
	split := time.Duration(parts)
	least := max(b.Shortest()/split-overhead, min(overhead/split, time.Duration(b)/LeastLaunches))
	most := max(least, b.Longest()-overhead)
	return launchLength{
		least: scale(least, stretch),
		most:  scale(most, stretch),
		ops:   max(stretch*wantedOps/float64(parts), FewOps),
	}
}

func scale(d time.Duration, by float64) time.Duration { return time.Duration(by * float64(d)) }

// jitter returns a random factor around 1. It stretches lengths, so that launches do
// not all end at one point of a benchmark's cycle.
func jitter() float64 {
	const spread = 0.25
	return 1 + spread*(2*rand.Float64()-1)
}

// A series is launches of one length.
type series struct {
	changes []float64 // the logarithm of each one's ratio
	spent   time.Duration
}

// price returns the time that it takes them to reach a variance of 1.
func (s series) price() float64 {
	scatter := infer.Scatter(s.changes)
	return scatter * scatter * float64(s.spent) / float64(len(s.changes))
}

// A history is the launches so far, by their length.
type history struct {
	long, short series
}

const (
	// shortParts is how many short launches take the place of a long one. More would
	// spend most of the time on starting processes.
	shortParts = 3
	// enoughLaunches is how many it takes to tell how widely they scatter.
	enoughLaunches = 5
	// wideScatter is that at which twenty launches no longer resolve a change of 1%.
	wideScatter = 0.015
)

// parts returns into how many parts the next launch is split. Many short launches say more
// than few long ones if launches differ by the luck of a process, such as the memory
// that it got, and not if they differ by interruptions. Where there is much noise, both
// are tried.
func (h *history) parts(t traits) int {
	if t.kind != Serial || t.collects {
		return 1
	}
	if len(h.long.changes) < enoughLaunches || infer.Scatter(h.long.changes) <= wideScatter {
		return 1
	}
	if len(h.short.changes) < enoughLaunches || h.short.price() < h.long.price() {
		return shortParts
	}
	return 1
}

// add takes in a launch that was one of so many parts.
func (h *history) add(parts int, change float64, took time.Duration) {
	s := &h.long
	if parts > 1 {
		s = &h.short
	}
	s.changes = append(s.changes, change)
	s.spent += took
}
