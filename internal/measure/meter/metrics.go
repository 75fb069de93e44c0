package meter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/series"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/pmu"
)

// A Report is what a Meter found.
type Report struct {
	Metrics    []result.Metric
	NotCounted []result.Omission
	// Diagnostics has warnings about this benchmark's counts, such as which are estimates,
	// and notes that hold for every benchmark that counts the list.
	Diagnostics result.Diagnostics
	// UserOnly says that the kernel's own work was not counted.
	UserOnly bool
}

// doubtfulOverhead is the share of a count that, once taken out as the cost of
// reading, makes the rest an estimate.
const doubtfulOverhead = 0.25

// leastShare is the part of its time that an event must count for. What it saw in less,
// such as one wake-up on another core type, says nothing of the rest.
const leastShare = 0.05

// A tally is the total of one event over all packs that hold it.
type tally struct {
	event         pmu.Event
	pack          *pack // the first that holds it
	value, ops    float64
	whole, ours   float64 // the count as read, and the overhead in it
	enabled, runs float64 // in nanoseconds
	taken         int64
	works         bool // a count of 0 can be believed
	samples       []*series.Series
}

// Report returns the values per operation of the legs that were kept.
func (m *Meter) Report() Report {
	r := reporter{share: 1}
	counted := map[string]*tally{}
	for _, t := range m.tallies() {
		r.UserOnly = r.UserOnly || t.pack.counter.UserOnly()
		if reason := m.whyNot(t); reason != "" {
			r.NotCounted = append(r.NotCounted, result.Omission{Event: t.event.Name, Reason: reason})
			continue
		}
		counted[t.event.Name] = t
		if !m.list.serves(t.event.Name) {
			r.add(t.metric(), t)
		}
		if t.event.MachineWide {
			r.Diagnostics.Add(result.Note, "metrics that begin with "+machinePrefix+
				" cover the whole machine, with whatever else runs on it and what it uses when idle")
		}
	}
	if ipc, ok := m.ipc(counted); ok && m.err == nil {
		r.Metrics = append(r.Metrics, ipc)
	}
	r.addSets(m.list.sets, counted)
	remedy := "-tpb.events=none"
	if m.lent {
		remedy = "-events=none"
	}
	if doubt := m.sleeps.doubt(remedy); doubt != "" {
		r.Diagnostics.Add(result.Warning, doubt)
	}
	r.NotCounted = m.list.restate(slices.DeleteFunc(r.NotCounted, func(o result.Omission) bool {
		return m.list.unvisited(o.Event, counted)
	}))
	return r.finish()
}

// tallies returns the total of each event.
func (m *Meter) tallies() []*tally {
	var tallies []*tally
	for _, p := range slices.Concat(m.lanes...) {
		for i := range p.slots {
			s := &p.slots[i]
			t := slices.IndexFunc(tallies, func(t *tally) bool { return t.event.Name == s.event.Name })
			if t < 0 {
				t = len(tallies)
				tallies = append(tallies, &tally{event: s.event, pack: p})
			}
			tallies[t].add(s, p.ops)
		}
	}
	return tallies
}

// A reporter builds a Report, and keeps track of its estimates.
type reporter struct {
	Report
	scaled, noisy []string // units
	share         float64  // the least part of its time that an event counted for
}

// add appends a metric, as an estimate if one of its inputs is.
func (r *reporter) add(metric result.Metric, inputs ...*tally) {
	var scaled, noisy bool
	for _, t := range inputs {
		if t.runs < t.enabled {
			scaled = true
			r.share = min(r.share, t.runs/t.enabled)
		}
		noisy = noisy || t.ours > doubtfulOverhead*t.whole
	}
	if scaled {
		metric.Estimate = true
		r.scaled = append(r.scaled, metric.Unit)
	}
	if noisy {
		metric.Estimate = true
		r.noisy = append(r.noisy, metric.Unit)
	}
	r.Metrics = append(r.Metrics, metric)
}

// finish explains the estimates.
func (r *reporter) finish() Report {
	if len(r.scaled) > 0 {
		r.Metrics = append(r.Metrics, result.Metric{Unit: result.UnitCounted, Value: 100 * r.share})
		r.Diagnostics.Add(result.Warning, fmt.Sprintf(
			"%s: estimated, because the kernel shared the counters with other events, or the work moved between "+
				"core types (%s says for how long they counted); stop other users of the PMU for exact counts",
			strings.Join(r.scaled, ", "), result.UnitCounted))
	}
	if len(r.noisy) > 0 {
		r.Diagnostics.Add(result.Warning, strings.Join(r.noisy, ", ")+": estimated, because reading the counters was "+
			"a large part of the count; measure longer stretches, or use thread scope, which is cheapest to read")
	}
	return r.Report
}

func (t *tally) add(s *slot, ops int64) {
	t.enabled += float64(s.total.Enabled)
	t.works = t.works || !s.silent
	value, state := s.net(s.total, s.overhead)
	if state == pmu.NotCounted {
		return
	}
	whole, _ := s.total.Value()
	t.value += value
	t.ops += float64(ops)
	t.whole += float64(whole)
	t.ours += min(s.overhead, float64(whole))
	t.runs += float64(s.total.Running)
	t.taken += s.samples.Taken
	t.samples = append(t.samples, &s.samples)
}

// whyNot returns the reason that an event has no value, or "".
func (m *Meter) whyNot(t *tally) string {
	switch {
	case m.err != nil:
		return fmt.Sprintf("a counter failed during the measurement: %v", m.err)
	case t.ops > 0 && !t.works:
		return "it never counted anything, and in a virtual machine that may mean that the hypervisor filters it; " +
			"use a larger instance or bare metal to be sure"
	case t.ops > 0 && t.runs < leastShare*t.enabled:
		return fmt.Sprintf("it had a counter for only %.2g%% of the time, which is too little for an estimate; "+
			"pin the benchmark to its core type with -tpb.cpu, or stop other users of the PMU", 100*t.runs/t.enabled)
	case t.ops > 0:
		return ""
	case t.enabled > 0:
		return "the kernel never gave it a counter; make its group smaller, " +
			"or free a counter with `sysctl kernel.nmi_watchdog=0`"
	}
	return noTurn
}

const noTurn = "there are more events than counters, and too few operations for each to get a turn; raise -benchtime"

func (t *tally) metric() result.Metric {
	return result.Metric{
		Unit:    unitOf(t.event),
		Value:   t.value / t.ops,
		Better:  result.Lower,
		Samples: series.Join(t.samples...),
		Taken:   t.taken,
	}
}

// machinePrefix marks the metrics that cover the whole machine.
const machinePrefix = "machine-"

// unitOf returns the name of an event on the line. That of a machine-wide event
// ends in its unit, as in "machine-power-energy-pkg-J/op". It has no slash of its
// own, since every reader of units takes what follows one for a divisor.
func unitOf(e pmu.Event) string {
	name := strings.TrimSuffix(e.Name, "/")
	if e.MachineWide {
		name = machinePrefix + name
		if measure := strings.Replace(e.Unit, "Joules", "J", 1); measure != "" {
			name += "-" + measure
		}
		name = strings.ReplaceAll(name, "/", "-")
	}
	return strings.Join(strings.Fields(name), "") + "/op"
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
func (m *Meter) ipc(counted map[string]*tally) (result.Metric, bool) {
	levels := func(s slot) [2]bool { return [2]bool{s.event.Attrs[0].ExcludeUser, s.event.Attrs[0].ExcludeKernel} }
	for _, p := range slices.Concat(m.lanes...) {
		for _, c := range p.slots {
			i := slices.IndexFunc(p.slots, func(s slot) bool {
				return is(s.event, instructions) && levels(s) == levels(c) && !m.list.serves(s.event.Name)
			})
			if !is(c.event, cycles) || i < 0 || counted[c.event.Name] == nil || counted[p.slots[i].event.Name] == nil {
				continue
			}
			done, _ := p.slots[i].net(p.slots[i].total, p.slots[i].overhead)
			if spent, state := c.net(c.total, c.overhead); spent > 0 {
				return result.Metric{
					Unit:     "IPC",
					Value:    done / spent,
					Better:   result.Higher,
					Estimate: state == pmu.Scaled,
				}, true
			}
		}
	}
	return result.Metric{}, false
}
