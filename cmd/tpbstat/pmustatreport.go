package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/pmu"
)

// A statReport is what pmu stat found.
type statReport struct {
	job     *statJob
	places  []pmu.Aggregate
	sets    []*pmu.MetricSet
	elapsed time.Duration
}

// A statRow is an event, a metric or the elapsed time, in one place.
type statRow struct {
	Place string   `json:"place"`
	Kind  string   `json:"kind"`
	Name  string   `json:"name"`
	Value *float64 `json:"value"` // nil if not counted
	Unit  string   `json:"unit,omitempty"`
	State string   `json:"state"`
	// Running is the share of the time in which an event had a counter.
	Running     *float64 `json:"running,omitempty"`
	MachineWide bool     `json:"machine_wide,omitempty"`
	UserOnly    bool     `json:"user_only,omitempty"`
	Note        string   `json:"note,omitempty"`
}

func (r statReport) write(c console) error {
	var rows []statRow
	for _, a := range r.places {
		for _, t := range a.Totals {
			rows = append(rows, eventRow(a.Place, t))
		}
		for _, set := range r.sets {
			rows = append(rows, metricRows(a, set)...)
		}
	}
	seconds := r.elapsed.Seconds()
	rows = append(rows, statRow{
		Place: "all", Kind: "time", Name: "elapsed", Value: &seconds, Unit: "s", State: pmu.Counted.String(),
	})

	list := render.List[statRow]{Name: "counts", Head: []string{"place", "name", "value", "unit", "state", "note"}}
	list.Head = r.shown(list.Head)
	for _, row := range rows {
		list.Add(row, r.shown(r.words(row))...)
	}
	for _, set := range r.sets {
		if set.Caveat != "" {
			defer c.warn(set.Name + ": " + set.Caveat)
		}
	}
	if r.job.by == pmu.ByThread {
		defer c.warn("a thread that started during the count is included in the thread that started it")
	}
	return list.Write(c.stdout, r.job.format)
}

// words returns a row's columns: exact for CSV, and rounded for people.
func (r statReport) words(row statRow) []string {
	value := ""
	if r.job.format != render.Text {
		if row.Value != nil {
			value = strconv.FormatFloat(*row.Value, 'f', -1, 64)
		}
		return []string{row.Place, row.Name, value, row.Unit, row.State, row.Note}
	}
	switch {
	case row.Value == nil:
		value = row.State
		row.Unit = ""
	case row.Kind == "metric":
		value = strconv.FormatFloat(*row.Value, 'f', 2, 64)
	case *row.Value == math.Trunc(*row.Value) || *row.Value >= 1e4:
		value = strconv.FormatFloat(*row.Value, 'f', 0, 64)
	default:
		value = strconv.FormatFloat(*row.Value, 'g', 5, 64)
	}
	if row.State == pmu.Scaled.String() {
		value = "~" + value
	}
	return []string{row.Place, row.Name, value, row.Unit, row.State, row.Note}
}

// shown drops the columns that text does without: the state, which the value
// shows, and the place if there is only one.
func (r statReport) shown(columns []string) []string {
	const place, state = 0, 4
	if r.job.format != render.Text {
		return columns
	}
	columns = slices.Delete(columns, state, state+1)
	if r.job.by == pmu.BySystem {
		return columns[place+1:]
	}
	return columns
}

func eventRow(place pmu.Place, t pmu.Total) statRow {
	row := statRow{
		Place: place.String(), Kind: "event", Name: t.Event.Name, Unit: t.Event.Unit, State: t.State.String(),
		MachineWide: t.Event.MachineWide,
	}
	first := t.Event.Attrs[0]
	if isClock := first.PMU == "software" && first.Config <= 1; isClock { // which include the kernel's time in any case
		row.Unit = "ns"
	} else {
		row.UserOnly = t.UserOnly && !first.ExcludeKernel
	}
	var notes []string
	switch {
	case t.State != pmu.NotCounted:
		running := float64(t.Count.Running) / float64(t.Count.Enabled)
		row.Value = &t.Value
		row.Running = &running
		if t.State == pmu.Scaled {
			notes = append(notes, fmt.Sprintf("estimate from %.3g%% of the time", min(100*running, 99.9)))
		}
	case t.Count.Enabled == 0:
		notes = append(notes, "the target did not run")
	case t.Count.Raw == 0 && t.Count.Running > 0 && !pmu.Host().TrustsZero(t.Event):
		notes = append(notes, "it read 0, as an event does that the hypervisor filters")
	default:
		notes = append(notes, "it got no counter; count fewer events, or for longer")
	}
	if row.MachineWide {
		notes = append(notes, "machine-wide")
	}
	if row.UserOnly {
		notes = append(notes, "user space only")
	}
	row.Note = strings.Join(notes, "; ")
	return row
}

// metricRows returns a row for each metric that has events in a place.
func metricRows(a pmu.Aggregate, set *pmu.MetricSet) []statRow {
	computed := set.Compute(a.Value)
	var rows []statRow
	for _, info := range set.Metrics {
		inputs := slices.DeleteFunc(slices.Clone(a.Totals), func(t pmu.Total) bool {
			return !slices.Contains(info.Events, t.Event.Name)
		})
		if len(inputs) == 0 {
			continue
		}
		row := statRow{
			Place: a.Place.String(), Kind: "metric", Name: info.Name, State: pmu.Counted.String(),
			UserOnly: inputs[0].UserOnly,
		}
		i := slices.IndexFunc(computed, func(m pmu.Metric) bool { return m.Name == info.Name })
		if i < 0 {
			row.State = pmu.NotCounted.String()
			row.Note = "an event is missing, or its divisor is 0"
			rows = append(rows, row)
			continue
		}
		value := computed[i].Value
		if info.Kind != pmu.MetricRatio {
			value *= 100
			row.Unit = "%"
		}
		if info.Estimate || slices.ContainsFunc(inputs, func(t pmu.Total) bool { return t.State == pmu.Scaled }) {
			row.State = pmu.Scaled.String()
			row.Note = "estimate"
		}
		row.Value = &value
		rows = append(rows, row)
	}
	return rows
}
