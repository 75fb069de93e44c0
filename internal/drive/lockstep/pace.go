package lockstep

import (
	"math/rand/v2"
	"time"

	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
)

// A Budget is the time for one benchmark, which is divided among launches.
type Budget time.Duration

const (
	// There are mostLaunches if the benchmark allows, and fewLaunches if each needs
	// much time.
	mostLaunches = 20
	fewLaunches  = 6
	// LeastLaunches are made even if that overruns the budget.
	LeastLaunches = 4

	// WantedOps is how many operations should run in a row.
	WantedOps = 300
	// FewOps is the least with which one slow operation in a hundred is in every launch.
	FewOps = 100
	// wantedCollections is how many garbage collections they should span.
	wantedCollections = 6
	// wantedBatches is how many a wrapped benchmark should run, since each gives one
	// sample for the quantiles. With so many, a stall in one operation of fifty reaches
	// p99 in all but one launch of some thousand.
	wantedBatches = 2000
)

// Shortest returns the least time that a launch is likely to take.
func (b Budget) Shortest() time.Duration { return time.Duration(b) / mostLaunches }

// Longest returns the most time that a launch should take.
func (b Budget) Longest() time.Duration { return time.Duration(b) / fewLaunches }

// A stint says how much a launch should measure: for least, and then up to most
// until so many operations have run in a row.
type stint struct {
	least, most time.Duration
	ops         float64
}

// stint returns that of a launch, given what it costs to get there. A dear set-up is
// paid for a long measurement, and so seldom. Lengths vary, so that launches do not
// all end at one point of a cycle.
func (m *Match) stint(cost time.Duration) stint {
	if each := m.Benchtime.Time; each > 0 {
		return stint{2 * each, 2 * each, FewOps}
	}
	budget, parts := time.Duration(m.budget), time.Duration(1)
	if m.luckDominates() {
		parts = 3
	}
	least := max(budget/mostLaunches/parts-cost, min(cost/parts, budget/LeastLaunches))
	most, by := max(least, m.budget.Longest()-cost), Jitter()
	return stint{time.Duration(by * float64(least)), time.Duration(by * float64(most)), max(by*WantedOps/float64(parts), FewOps)}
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

// luckDominates reports whether many short launches say more than few long ones.
// They do if launches differ by the luck of a process, such as the memory that it
// got, and do not if they differ by interruptions. Where there is much noise, both
// are tried.
func (m *Match) luckDominates() bool {
	const telling, much = 5, 0.015
	if !m.nature.alone || m.nature.collects || len(m.long.changes) < telling || infer.Scatter(m.long.changes) <= much {
		return false
	}
	return len(m.short.changes) < telling || m.short.price() < m.long.price()
}

// Jitter returns a random factor around 1.
func Jitter() float64 { return 0.75 + rand.Float64()/2 }

// A pace is what some turns of one side took. Times are in nanoseconds.
type pace struct {
	ops, collections float64
	// elapsed is the measured time, and net that less the time without a processor.
	elapsed, net float64
	// cost is the time that the operations took, measured or not.
	cost float64
}

// ran returns the share of a turn for which the benchmark had a processor or did
// not want one.
func ran(r follow.Reply) float64 { return 1 - float64(r.Queued)/float64(max(r.Wall, 1)) }

// add adds a turn. Unless the benchmark is alone, it may have queued behind its
// own goroutines.
func (p *pace) add(ops int64, r follow.Reply, alone bool) {
	share := 1.0
	if alone {
		share = ran(r)
	}
	p.ops, p.collections = p.ops+float64(ops), p.collections+r.Collections
	p.elapsed, p.net, p.cost = p.elapsed+r.Elapsed, p.net+share*r.Elapsed, p.cost+share*float64(r.Wall)
}

// time returns the measured time of one operation.
func (p pace) time() float64 { return max(p.net, 1) / max(p.ops, 1) }

// each returns the cost of one operation.
func (p pace) each() float64 { return max(p.cost, 1) / max(p.ops, 1) }

// collects reports whether a collection is likely within some time.
func (p pace) collects(within time.Duration) bool { return p.cost < p.collections*float64(within) }

// opsFor returns how many operations it takes to see so many collections, or 0 if
// none is likely within some time.
func (p pace) opsFor(collections float64, within time.Duration) float64 {
	if !p.collects(within) {
		return 0
	}
	return collections * p.ops / p.collections
}
