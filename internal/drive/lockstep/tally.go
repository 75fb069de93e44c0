package lockstep

import (
	"math"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// A tally is the sum of some turns of one side. Times are in nanoseconds.
type tally struct {
	ops, collections float64
	// elapsed is the measured time, and net that less the time without a processor.
	elapsed, net float64
	// cost is the time that the operations took, measured or not.
	cost float64
}

// unqueued returns the share of a turn for which the benchmark had a processor or did
// not want one.
func unqueued(r follow.Reply) float64 { return 1 - float64(r.Queued)/float64(max(r.Wall, 1)) }

// net returns the measured time of a turn, less the time without a processor.
func net(r follow.Reply) time.Duration { return time.Duration(unqueued(r) * r.Elapsed) }

// add adds a turn. Unless the benchmark is Serial, it may have queued behind its
// own goroutines, which is a cost of its own.
func (t *tally) add(ops int64, r follow.Reply, kind Kind) {
	share := 1.0
	if kind == Serial {
		share = unqueued(r)
	}
	t.ops += float64(ops)
	t.collections += r.Collections
	t.elapsed += r.Elapsed
	t.net += share * r.Elapsed
	t.cost += share * float64(r.Wall)
}

// time returns the measured time of one operation.
func (t tally) time() float64 { return max(t.net, 1) / max(t.ops, 1) }

// each returns the cost of one operation.
func (t tally) each() float64 { return max(t.cost, 1) / max(t.ops, 1) }

// collects reports whether a collection is likely within some time.
func (t tally) collects(within time.Duration) bool { return t.cost < t.collections*float64(within) }

// opsFor returns how many operations it takes to see so many collections, or 0 if
// none is likely within some time.
func (t tally) opsFor(collections float64, within time.Duration) float64 {
	if !t.collects(within) {
		return 0
	}
	return collections * t.ops / t.collections
}

// unround gives the time on a plain benchmark's line all its digits. It reports false
// if that is not the time that was measured, but one that the benchmark reported itself.
func (t tally) unround(each *result.Metric, ops int64) bool {
	// A line has four digits, and at most seven after the point.
	const relative, absolute = 0.002, 1e-7
	exact := t.elapsed / float64(ops)
	if math.Abs(each.Value-exact) >= max(relative*exact, absolute) {
		return false
	}
	each.Value = exact
	return true
}

// deductQueueing takes the time that a side had no processor out of its result.
// Quantiles and the benchmark's own metrics stay as they were measured.
func (t tally) deductQueueing(r *result.Result) {
	share := t.net / t.elapsed
	for i := range r.Metrics {
		switch metric := &r.Metrics[i]; metric.Unit {
		case result.UnitTime, "ticks/op":
			metric.Value *= share
		case result.UnitSpeed, "GFLOP/s":
			metric.Value /= share
		}
	}
}
