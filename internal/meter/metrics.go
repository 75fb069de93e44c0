package meter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/series"
	"github.com/tpbench/tpbench/pmu"
)

// A Report is what a Meter found.
type Report struct {
	Metrics    []result.Metric
	NotCounted []result.Omission
	// Doubts say which metrics are estimates, and why.
	Doubts []string
	// UserOnly says that the kernel's own work was not counted.
	UserOnly bool
}

// doubtfulOverhead is the share of a count that, once taken out as the cost of
// reading, makes the rest an estimate.
const doubtfulOverhead = 0.25

// A tally is the total of one event over all packs that hold it.
type tally struct {
	event         pmu.Event
	value, ops    float64
	whole, ours   float64 // the count as read, and the overhead in it
	enabled, runs float64 // in nanoseconds
	taken         int64
	samples       []*series.Series
}

// Report returns the values per operation of the legs that were kept.
func (m *Meter) Report() Report {
	var r Report
	var tallies []*tally
	for _, p := range slices.Concat(m.lanes...) {
		r.UserOnly = r.UserOnly || p.counter.UserOnly()
		for i := range p.slots {
			s := &p.slots[i]
			t := slices.IndexFunc(tallies, func(t *tally) bool { return t.event.Name == s.event.Name })
			if t < 0 {
				t, tallies = len(tallies), append(tallies, &tally{event: s.event})
			}
			tallies[t].add(s, p.ops)
		}
	}
	var scaled, noisy []string
	share := 1.0
	for _, t := range tallies {
		if reason := m.whyNot(t); reason != "" {
			r.NotCounted = append(r.NotCounted, result.Omission{Event: t.event.Name, Reason: reason})
			continue
		}
		metric := t.metric()
		if t.runs < t.enabled {
			metric.Estimate, scaled, share = true, append(scaled, metric.Unit), min(share, t.runs/t.enabled)
		}
		if t.ours > doubtfulOverhead*t.whole {
			metric.Estimate, noisy = true, append(noisy, metric.Unit)
		}
		r.Metrics = append(r.Metrics, metric)
	}
	if ipc, ok := m.ipc(); ok && m.err == nil {
		r.Metrics = append(r.Metrics, ipc)
	}
	if len(scaled) > 0 {
		r.Metrics = append(r.Metrics, result.Metric{Unit: result.UnitCounted, Value: 100 * share})
		r.Doubts = append(r.Doubts, fmt.Sprintf("%s: estimated, because the kernel shared the counters with other events (%s says for how long they counted); stop other users of the PMU for exact counts",
			strings.Join(scaled, ", "), result.UnitCounted))
	}
	if len(noisy) > 0 {
		r.Doubts = append(r.Doubts, strings.Join(noisy, ", ")+": estimated, because reading the counters was a large part of the count; measure longer stretches, or use thread scope, which is cheapest to read")
	}
	return r
}

func (t *tally) add(s *slot, ops int64) {
	t.enabled += float64(s.total.Enabled)
	value, state := s.net(s.total, s.overhead)
	if state == pmu.NotCounted {
		return
	}
	whole, _ := s.total.Value()
	t.value, t.ops = t.value+value, t.ops+float64(ops)
	t.whole, t.ours = t.whole+float64(whole), t.ours+min(s.overhead, float64(whole))
	t.runs += float64(s.total.Running)
	t.taken, t.samples = t.taken+s.samples.Taken, append(t.samples, &s.samples)
}

// whyNot returns the reason that an event has no value, or "".
func (m *Meter) whyNot(t *tally) string {
	switch {
	case m.err != nil:
		return fmt.Sprintf("a counter failed during the measurement: %v", m.err)
	case t.ops > 0:
		return ""
	case t.enabled > 0:
		return "the kernel never gave it a counter; make its group smaller, or free a counter with `sysctl kernel.nmi_watchdog=0`"
	}
	return "there are more events than counters, and too few operations for each to get a turn; raise -benchtime"
}

func (t *tally) metric() result.Metric {
	return result.Metric{
		Unit:    strings.Join(strings.Fields(strings.TrimSuffix(t.event.Name, "/")), "") + "/op",
		Value:   t.value / t.ops,
		Better:  result.Lower,
		Samples: series.Join(t.samples...),
		Taken:   t.taken,
	}
}

// The kernel's numbers for two of its generic events.
const (
	cycles       = 0
	instructions = 1
)

func is(e pmu.Event, generic uint32) bool {
	// The high half of the config names a core type.
	return e.Attrs[0].Type == 0 && uint32(e.Attrs[0].Config) == generic
}

// ipc returns instructions per cycle from the first pack that counted both
// over the same privilege levels.
func (m *Meter) ipc() (result.Metric, bool) {
	levels := func(s slot) [2]bool { return [2]bool{s.event.Attrs[0].ExcludeUser, s.event.Attrs[0].ExcludeKernel} }
	for _, p := range slices.Concat(m.lanes...) {
		for _, c := range p.slots {
			i := slices.IndexFunc(p.slots, func(s slot) bool { return is(s.event, instructions) && levels(s) == levels(c) })
			if !is(c.event, cycles) || i < 0 {
				continue
			}
			done, _ := p.slots[i].net(p.slots[i].total, p.slots[i].overhead)
			if spent, state := c.net(c.total, c.overhead); spent > 0 {
				return result.Metric{Unit: "IPC", Value: done / spent, Better: result.Higher, Estimate: state == pmu.Scaled}, true
			}
		}
	}
	return result.Metric{}, false
}
