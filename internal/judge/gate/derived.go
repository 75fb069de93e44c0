package gate

import (
	"fmt"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
)

// A derived metric is a quotient, and gets worse when one of its parts gets better:
// half the instructions in 0.7 of the cycles are a lower IPC. The costs of the same
// benchmark tell that from a regression.

// spareDerived takes the limits off each derived metric whose worsening its benchmark's
// costs explain, unless a limit names it.
func spareDerived(trials []*trial, confidence float64) {
	type benchmark struct {
		config string
		order  int
	}
	of := func(t *trial) benchmark { return benchmark{fmt.Sprintf("%q", t.Table.Config), t.Row.Order} }
	costs := map[benchmark][]*trial{}
	for _, t := range trials {
		if t.Table.IsCost() {
			costs[of(t)] = append(costs[of(t)], t)
		}
	}
	for _, t := range trials {
		if !t.Table.IsDerived() || t.shown(confidence) != compare.Worse || !explains(costs[of(t)], t, confidence) {
			continue
		}
		t.spared = true
		if !slices.ContainsFunc([]*rule{t.fail, t.warn, t.usual}, (*rule).namesMetric) {
			t.fail = nil
			t.warn = nil
			t.usual = nil
		}
	}
}

// explains reports whether some costs account for the worsening of a derived metric.
func explains(costs []*trial, derived *trial, confidence float64) bool {
	var fell, rose, timed bool
	for _, t := range costs {
		shown := t.shown(confidence)
		if shown == compare.Worse && t.over(t.fail, t.now) {
			return false
		}
		// Rates are of time and of events. Fewer allocations would excuse any lost throughput.
		if !result.IsAllocation(t.Table.Unit) {
			fell = fell || shown == compare.Better
			rose = rose || shown == compare.Worse
		}
		timed = timed || t.Table.Measures(result.UnitTime)
	}
	// B/s is bytes over time, so beside a steady time it is the bytes that fell.
	return fell || timed && !rose && derived.Table.Measures(result.UnitSpeed)
}

// shown returns which way the row has moved by its own interval, whatever the number of rows.
func (t *trial) shown(confidence float64) compare.Verdict {
	if t.base == t.now || t.Row.Last().Test.P > 1-confidence {
		return compare.Same
	}
	return t.Table.Judge(t.base, t.now)
}
