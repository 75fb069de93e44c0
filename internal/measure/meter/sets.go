package meter

import (
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/pmu"
)

// serves reports whether an event is counted only for the sake of a set.
func (l List) serves(event string) bool {
	return slices.ContainsFunc(l.sets, func(s *pmu.MetricSet) bool {
		return slices.ContainsFunc(slices.Concat(s.Groups...), func(e pmu.Event) bool { return e.Name == event })
	})
}

// restate turns omissions of the sets' events, whose names mean nothing to the
// user, into omissions of the metrics that need them, or of a whole set.
func (l List) restate(omitted []result.Omission) []result.Omission {
	out := slices.DeleteFunc(slices.Clone(omitted), func(o result.Omission) bool { return l.serves(o.Event) })
	for _, s := range l.sets {
		var lost []result.Omission
		for _, info := range s.Metrics {
			i := slices.IndexFunc(omitted,
				func(o result.Omission) bool { return slices.Contains(info.Events, o.Event) })
			if i >= 0 {
				lost = append(lost, result.Omission{Event: setUnit(info), Reason: omitted[i].Reason})
			}
		}
		if len(lost) == len(s.Metrics) {
			lost = []result.Omission{{Event: s.Name, Reason: lost[0].Reason}}
		}
		out = append(out, lost...)
	}
	return out
}

// setUnit returns the name of a set's metric on the line.
func setUnit(info pmu.MetricInfo) string {
	if info.Kind == pmu.MetricRatio {
		return info.Name
	}
	return info.Name + "-%"
}

// setMetric returns a set's metric as the line has it. A share has no
// direction: when one falls, another must rise.
func setMetric(m pmu.Metric) result.Metric {
	metric := result.Metric{Unit: setUnit(m.MetricInfo), Value: 100 * m.Value, Estimate: m.Estimate}
	switch m.Kind {
	case pmu.MetricMissRate:
		metric.Better = result.Lower
	case pmu.MetricRatio:
		metric.Value = m.Value
		metric.Better = result.Higher
	case pmu.MetricShare:
	}
	return metric
}

// addSets adds the metrics of the sets, from the values per operation of the
// events that were counted.
func (r *reporter) addSets(sets []*pmu.MetricSet, counted map[string]*tally) {
	var apart []string
	for _, s := range sets {
		metrics := s.Compute(func(event string) (float64, bool) {
			if t := counted[event]; t != nil {
				return t.value / t.ops, true
			}
			return 0, false
		})
		for _, m := range metrics {
			metric := setMetric(m)
			if slices.ContainsFunc(r.Metrics, func(have result.Metric) bool { return have.Unit == metric.Unit }) {
				continue
			}
			var inputs []*tally
			for _, event := range m.Events {
				inputs = append(inputs, counted[event])
			}
			if slices.ContainsFunc(inputs, func(t *tally) bool { return t.pack != inputs[0].pack }) {
				metric.Estimate = true
				apart = append(apart, metric.Unit)
			}
			r.add(metric, inputs...)
		}
		if len(metrics) > 0 && s.Caveat != "" {
			r.Diagnostics.Add(result.Note, s.Caveat)
		}
		r.explainUndefined(s, metrics, counted)
	}
	if len(apart) > 0 {
		r.Diagnostics.Add(result.Note, strings.Join(apart, ", ")+
			": estimated, because their events do not fit on the counters together and took turns")
	}
}

// explainUndefined names the metrics whose inputs were all counted, and that
// have no value all the same.
func (r *reporter) explainUndefined(s *pmu.MetricSet, computed []pmu.Metric, counted map[string]*tally) {
	var undefined []string
	for _, info := range s.Metrics {
		if !slices.ContainsFunc(computed, func(m pmu.Metric) bool { return m.Name == info.Name }) &&
			!slices.ContainsFunc(info.Events, func(event string) bool { return counted[event] == nil }) {
			undefined = append(undefined, setUnit(info))
		}
	}
	if len(undefined) > 0 {
		r.Diagnostics.Add(result.Warning,
			strings.Join(undefined, ", ")+": left out, because the events to divide by never happened")
	}
}

// unvisited reports whether an event serves the metrics of one core type of a
// hybrid CPU, and only another type's were counted. That is no failure: the
// benchmark did not run there.
func (l List) unvisited(event string, counted map[string]*tally) bool {
	for _, s := range l.sets {
		i := slices.IndexFunc(s.Metrics, func(m pmu.MetricInfo) bool { return slices.Contains(m.Events, event) })
		if i < 0 || s.Metrics[i].PMU == "" {
			continue
		}
		var here, elsewhere bool
		for _, m := range s.Metrics {
			seen := slices.ContainsFunc(m.Events, func(e string) bool { return counted[e] != nil })
			here = here || seen && m.PMU == s.Metrics[i].PMU
			elsewhere = elsewhere || seen
		}
		return elsewhere && !here
	}
	return false
}
