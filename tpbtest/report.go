package tpbtest

import (
	"cmp"
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/series"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/stat"
)

// A finding is a measurement that is complete, and not yet on its line.
type finding struct {
	metrics []result.Metric
	detail  result.Detail
	// general has the warnings that are not about this benchmark alone.
	general []string
}

// report works out the result.
func (m *measurement) report() {
	counts := m.meter.Report()
	m.leaveOut(counts.NotCounted)
	times := m.timeMetrics()
	outputs, means := m.outputs.report()
	profiled, gaps := m.saveProfile()
	aboutTime := m.traps.addTo(m.doubts(times[0]))
	m.found = &finding{
		metrics: slices.Concat(times, m.rateMetrics(), counts.Metrics, means),
		general: append(m.generalDoubts(), counts.Diagnostics.Texts(result.Note)...),
		detail: result.Detail{
			Start:      m.started,
			Duration:   m.duration,
			Timer:      string(m.cfg.timer),
			Scope:      string(m.cfg.scope),
			UserOnly:   counts.UserOnly,
			Batch:      m.batch,
			CPUs:       m.cfg.cpus,
			NotCounted: m.omitted,
			Warnings:   slices.Concat(aboutTime, counts.Diagnostics.Texts(result.Warning), gaps),
			Profiled:   profiled,
			Outputs:    outputs,
		},
	}
	if m.estimate != nil {
		m.reportEstimate()
	}
}

// conclude puts the result on the line and records it. A failure is recorded
// too, so that the run cannot pass for a whole one.
func (m *measurement) conclude() {
	if m.simulation != nil {
		return
	}
	if m.found != nil && !m.b.Failed() && !m.b.Skipped() {
		m.simulate()
	}
	switch {
	case m.b.Failed():
		if m.line.head != nil {
			m.line.head.Fail()
		}
		if m.records() {
			m.record(nil,
				result.Detail{Start: m.started, Status: cmp.Or(result.Status(m.status.Load()), result.Failed)})
		}
	case m.b.Skipped():
		// After the first call, package testing prints a line all the same, and its
		// own time is not the operation's.
		m.b.ReportMetric(math.NaN(), result.UnitTime)
	case m.found == nil:
		abandon()
	default:
		metrics := m.publish(append(m.found.metrics, m.allocMetrics()...))
		detail := m.found.detail
		if m.line.printed() {
			setOps(m.b, m.total.Ops) // the body has seen all that ran, and the line has those that were timed
			m.explain(m.found)
			m.line.declare(metrics)
			detail.Warnings = append(detail.Warnings, m.found.general...)
			m.record(metrics, detail)
			m.reportTotals(metrics)
		}
	}
}

// publish puts metrics on the line. It returns them as the line has them, with
// those that the benchmark reported itself, which take precedence.
func (m *measurement) publish(ours []result.Metric) []result.Metric {
	theirs := reported(m.b)
	var all []result.Metric
	for _, metric := range ours {
		if _, taken := theirs[metric.Unit]; !taken {
			m.b.ReportMetric(metric.Value, metric.Unit)
			all = append(all, metric)
		}
	}
	for unit, value := range theirs {
		all = append(all, result.Metric{Unit: unit, Value: value})
	}
	if !printsAllocs(m.b) {
		all = slices.DeleteFunc(all, func(m result.Metric) bool { return result.IsAllocation(m.Unit) })
	}
	place := func(unit string) int {
		return slices.Index([]string{result.UnitBytes, result.UnitAllocs}, unit) -
			slices.Index([]string{result.UnitSpeed, result.UnitTime}, unit)*3
	}
	slices.SortFunc(all, func(a, b result.Metric) int {
		return cmp.Or(cmp.Compare(place(a.Unit), place(b.Unit)), cmp.Compare(a.Unit, b.Unit))
	})
	return all
}

// timeMetrics returns the time of one operation, with its samples, and then the
// other metrics that come from the clock.
func (m *measurement) timeMetrics() []result.Metric {
	ops := float64(m.total.Ops)
	each := result.Metric{Unit: result.UnitTime, Value: m.total.nanoseconds(m.batchClock) / ops, Better: result.Lower}
	each.Estimate = m.total.overhead(m.batchClock) > doubtfulOverhead*float64(m.total.ticks)
	var means []*series.Series
	for _, k := range m.handles {
		means = append(means, &k.means)
		each.Taken += k.means.Taken
	}
	each.Samples = series.Join(means...)
	if len(each.Samples) == 0 {
		// Too few operations ran to fill a batch.
		each.Samples = []float64{each.Value}
		each.Taken = 1
		m.batch = m.total.Ops
	}
	var throughput []result.Metric
	if m.crew != nil {
		each.Unit = "latency-" + result.UnitTime
		throughput = []result.Metric{
			{Unit: result.UnitTime, Value: m.total.elapsed / ops, Better: result.Lower},
			{Unit: "ops/s", Value: 1e9 * ops / max(m.total.elapsed, 1), Better: result.Higher},
		}
	}
	metrics := append([]result.Metric{each}, throughput...)
	metrics = append(metrics, m.quantileMetrics(each)...)
	if m.cfg.timer == clock.TSC || m.cfg.timer == clock.CNTVCT {
		metrics = append(metrics,
			result.Metric{Unit: "ticks/op", Value: m.total.elapsed / m.clock.Tick / ops, Better: result.Lower})
	}
	return metrics
}

// quantileMetrics returns the quantiles of single operations that the samples can support.
func (m *measurement) quantileMetrics(each result.Metric) (metrics []result.Metric) {
	var all []*series.Series
	var extremes []float64
	for _, k := range m.handles {
		if s := &k.singles; s.Taken > 0 {
			all = append(all, s)
			extremes = append(extremes, float64(s.Min), float64(s.Max))
		}
	}
	singles := slices.Sorted(slices.Values(series.Join(all...)))
	means := slices.Sorted(slices.Values(each.Samples))
	grain := float64(m.batchClock.Grain)
	for _, q := range m.cfg.quantiles {
		if len(singles) < q.needs() {
			m.unsupported = append(m.unsupported, q)
			continue
		}
		read := betweenSteps(singles, stat.Quantile(singles, q.q), grain)
		if q.extreme() {
			read = stat.Quantile(extremes, q.q)
		}
		metrics = append(metrics, result.Metric{
			Unit:     q.name + "-" + each.Unit,
			Value:    belowGrain(read, stat.Quantile(means, q.q), grain),
			Better:   result.Lower,
			Estimate: read < grain || q.extreme() && m.batch > 1,
			Grain:    grain,
		})
	}
	return metrics
}

// rateMetrics returns the rates of the work that an operation was said to do.
func (m *measurement) rateMetrics() []result.Metric {
	opsPerNanosecond := float64(m.total.Ops) / max(m.total.elapsed, 1)
	var metrics []result.Metric
	if bytes := cmp.Or(m.perOp.bytes.Load(), bytesSet(m.b)); bytes > 0 {
		metrics = append(metrics, result.Metric{
			Unit:   result.UnitSpeed,
			Value:  1e3 * float64(bytes) * opsPerNanosecond,
			Better: result.Higher,
		})
	}
	if items := m.perOp.items.Load(); items != nil && items.Count > 0 {
		metrics = append(metrics, result.Metric{Unit: result.ItemsLabel + items.Name, Value: items.Count},
			result.Metric{Unit: items.Name + "/s", Value: 1e9 * items.Count * opsPerNanosecond, Better: result.Higher})
	}
	if flops := m.perOp.flops.Load(); flops > 0 {
		metrics = append(metrics,
			result.Metric{Unit: result.UnitFLOPs, Value: float64(flops) * opsPerNanosecond, Better: result.Higher})
	}
	return metrics
}
