package tpbtest

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/hook/cycles"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/measure/warnings"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/stat"
)

// doubtfulOverhead is the share of a time that, once taken out as the cost of
// reading the clock, makes the rest an estimate.
const doubtfulOverhead = 0.5

// leaveOut notes events that cannot be counted. It explains them, those with
// one cause together, or under -tpb.strict fails.
func (m *measurement) leaveOut(omitted []result.Omission) {
	var reasons []string
	events := map[string][]string{}
	for _, o := range omitted {
		o.Optional = slices.Contains(m.cfg.optional, o.Event) || m.hasSubstitute(o.Event)
		m.omitted = append(m.omitted, o)
		if o.Optional || slices.Contains(events[o.Reason], o.Event) {
			continue
		}
		if events[o.Reason] == nil {
			reasons = append(reasons, o.Reason)
		}
		events[o.Reason] = append(events[o.Reason], o.Event)
	}
	for _, reason := range reasons {
		sentence := text.List(events[reason]) + " cannot be counted: " + reason
		if m.cfg.strict {
			m.fail(text.Plain(sentence) + " (-tpb.strict makes this a failure)")
		}
		m.line.sayWhy(text.List(events[reason])+" cannot be counted", reason)
	}
}

// introduce says what stands in for the counters, or that there are none though
// the default ones were wanted. `tpbstat doctor` has the long form.
func (m *measurement) introduce() {
	var substitutes []string
	if m.estimate != nil {
		substitutes = append(substitutes, "est-cycles are estimated from CPU time")
	}
	if m.simulated != nil && simulate.Installed() == nil {
		substitutes = append(substitutes, "sim- counts are Valgrind's, of user space")
	}
	explained := slices.ContainsFunc(m.omitted, func(o result.Omission) bool { return !o.Optional })
	switch {
	case substitutes != nil:
		m.line.sayOnce(strings.Join(substitutes, ", and ") + "; see `tpbstat doctor`")
	case !m.counting && m.simulated == nil && len(m.omitted) > 0 && !explained:
		cause, _, _ := strings.Cut(m.omitted[0].Reason, ";")
		m.line.sayOnce("no counters: " + cause + "; see `tpbstat doctor`")
	}
}

// doubts returns what is suspicious about the time of one operation.
func (m *measurement) doubts(each result.Metric) []string {
	switch {
	case each.Estimate && m.total.Batches+m.total.Pauses > 100:
		return []string{
			"the time is an estimate, " +
				"because the measured stretches are shorter than a reading of the clock; do more work in each",
		}
	case m.cfg.timer.IsOwn():
		return nil
	case each.Taken >= 10 && each.Value < 5 && seemsEmpty(each.Samples, emptyLoop(), cycles.CoreGHz()):
		return []string{
			"the loop costs no more than an empty one, " +
				"so the compiler may have removed the work; pass its result to tpbtest.Keep",
		}
	case m.crew == nil && m.leader == nil:
		return warnings.Drift(each.Samples).Texts(result.Warning)
	}
	return nil
}

// generalDoubts returns what is suspicious about the build and the machine.
func (m *measurement) generalDoubts() []string {
	all := append(warnings.Build(ownBuild()), warnings.Scaling(os.DirFS("/"), process.AllowedCPUs())...)
	if m.throttles > 0 {
		all.Add(result.Warning, warnings.Throttled)
	}
	return all.Texts(result.Warning)
}

// seemsEmpty reports whether the times of a loop are those of an empty one, at a core's clock
// that is 0 if unknown.
func seemsEmpty(times []float64, empty, ghz float64) bool {
	// The machine's speed wanders, so the loop is judged by its quietest moments. One
	// more cycle for each operation would double the empty loop's time.
	const quietest, emptyMargin = 0.02, 1.4
	// A busy sibling thread slows the empty loop to the pace of a multiplication, which
	// takes three cycles, or of a load, and does not slow those.
	const mostCycles = 2.5
	best := stat.Quantile(times, quietest)
	return best <= emptyMargin*empty && best*ghz < mostCycles
}

// emptyLoop returns the nanoseconds that one turn of an empty loop takes now.
func emptyLoop() float64 {
	wall := clock.Get(clock.Monotonic, false)
	m := &measurement{clock: wall, batchClock: wall}
	var times [15]float64
	for i := range times {
		l := m.rehearse(meter.Shape{Ops: 1 << 16, Batches: 1})
		times[i] = l.elapsed / float64(l.Ops)
	}
	return stat.Quantile(times[:], 0.75)
}

// explain prints what a reader needs to know to read the line rightly.
func (m *measurement) explain(f *finding) {
	if len(m.unsupported) > 0 {
		var needs []string
		for _, q := range m.cfg.quantiles {
			needs = append(needs, fmt.Sprint(q.needs(), " for ", q.name))
		}
		m.line.sayOnce("a line lacks a quantile if there were too few samples (" +
			text.List(needs) + "); raise -benchtime")
	}
	if m.batch > 1 && slices.ContainsFunc(m.cfg.quantiles, quantile.extreme) {
		m.line.sayOnce("min and max of operations under 10 µs are those of a random sample of them")
	}
	if m.cfg.timer == clock.CPU {
		m.line.sayOnce("times are CPU time, not elapsed time")
	}
	if m.cfg.timer.IsOwn() {
		m.line.warn("times are by the timer " + string(m.cfg.timer))
	}
	if f.detail.UserOnly {
		m.line.sayOnce("events are counted in user space only; to include the kernel, " +
			"run as root or set kernel.perf_event_paranoid to 1")
	}
	for _, w := range f.general {
		m.line.sayOnce(w)
	}
	for _, w := range f.detail.Warnings {
		m.line.warn(w)
	}
}
