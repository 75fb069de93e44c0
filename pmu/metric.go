package pmu

import (
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/topdown"
)

// A MetricSet is a list of metrics for one machine, with the events that they
// are computed from. Open every one of its Groups, and pass the counts to
// [MetricSet.Compute].
type MetricSet struct {
	Name string
	// Groups each fit the PMU, but may have to take turns on it. On the running
	// machine, the kernel is asked how many counters there are. The names of
	// their events are distinct, and begin with the set's.
	Groups []Group
	// Metrics lists what Compute can return, in its order.
	Metrics []MetricInfo
	// Caveat is what a reader of the results needs to know, or empty.
	Caveat string

	formulas []func(count func(event string) float64) float64 // one for each of Metrics
	forTasks *MetricSet
}

// MetricInfo describes a metric.
type MetricInfo struct {
	// Name is unique in its set, such as "frontend-bound". The top-down metrics
	// of a hybrid CPU begin with "p-core-" or "e-core-".
	Name string
	Kind MetricKind
	// Level is a share's depth in the top-down tree, from 1, and Parent the
	// name of the share above it.
	Level  int
	Parent string
	// PMU names the core type that the metric is about, on a hybrid CPU.
	PMU string
	// Events are the names of its inputs.
	Events []string
	// Estimate says that the formula only approximates the metric here. The
	// set's Caveat says why.
	Estimate bool
}

// A MetricKind says what sort of number a metric is.
type MetricKind int

// The kinds of metric.
const (
	MetricShare    MetricKind = iota // a top-down category, as a fraction of 1
	MetricMissRate                   // misses for each access, as a fraction of 1
	MetricRatio                      // a plain number, such as instructions per cycle
)

// A Metric is a computed value.
type Metric struct {
	MetricInfo
	Value float64
}

// IsMetricSet reports whether name, with any modifiers, is that of a metric set
// on some machine.
func IsMetricSet(name string) bool {
	base, _, _ := strings.Cut(name, ":")
	return missRates(base) != nil || topdown.IsSet(base)
}

// MetricSet returns the set of that name for this machine. It needs no catalog.
//
//	topdown             level 1 of the top-down analysis
//	topdown2            levels 1 and 2
//	cache, branch, tlb  miss rates, from the kernel's generic events
//
// Kunpeng 920 also has topdown-frontend, topdown-badspec, topdown-core,
// topdown-memory and topdown-resource, which each add one branch of the tree
// to level 1. Modifiers apply to every event, as in "topdown:u", and are added
// to the names of the metrics.
//
// The error is an [EventError]. A CPU whose formulas are not known is refused
// with [ErrNotSupported].
func (m *Machine) MetricSet(name string) (*MetricSet, error) {
	s, err := m.metricSet(name)
	if err != nil {
		return nil, public(err.About(name))
	}
	return s, nil
}

func (m *Machine) metricSet(name string) (*MetricSet, *fault.Error) {
	base, modifiers, colon := strings.Cut(name, ":")
	switch {
	case !IsMetricSet(name):
		return nil, fault.New(ErrUnknownEvent, "there is no metric set of this name").Advise(
			"use topdown, topdown2, cache, branch or tlb")
	case colon && (modifiers == "" || strings.Trim(modifiers, "ukhGH") != ""):
		return nil, fault.New(ErrSyntax, "a metric set takes only the modifiers u, k, h, G and H").Advise(
			"write " + base + ":u")
	}
	if err := syntax.CheckModifiers(modifiers); err != nil {
		return nil, err
	}
	if len(m.tree.Cores()) == 0 {
		return nil, m.tree.NoPMU()
	}
	if rates := missRates(base); rates != nil {
		return m.missRateSet(name, rates)
	}
	return m.topdownSet(name)
}

// ForTasks returns the set to use on threads, processes and cgroups. That is s
// itself, unless its formulas hold only for the sum over all threads of a core,
// as those of Skylake with SMT do.
func (s *MetricSet) ForTasks() *MetricSet {
	if s.forTasks != nil {
		return s.forTasks
	}
	return s
}

// Compute returns the metrics for the counts that value gives by event name,
// with false for an event that was not counted. The counts may be summed over
// any CPUs or threads, once each has been scaled.
//
// A metric is absent if one of its inputs was not counted or it would divide by
// 0. Values are as the vendor's formula gives them, so a share can stray a
// little below 0 or above 1.
func (s *MetricSet) Compute(value func(event string) (float64, bool)) []Metric {
	count := func(event string) float64 {
		if v, ok := value(event); ok {
			return v
		}
		return math.NaN()
	}
	var metrics []Metric
	for i, formula := range s.formulas {
		if v := formula(count); !math.IsNaN(v) && !math.IsInf(v, 0) {
			metrics = append(metrics, Metric{s.Metrics[i], v})
		}
	}
	return metrics
}

// add appends a metric, whose inputs it learns from a dry run of the formula.
func (s *MetricSet) add(info MetricInfo, formula func(count func(event string) float64) float64) {
	if _, modifiers, ok := strings.Cut(s.Name, ":"); ok {
		info.Name += ":" + modifiers
		if info.Parent != "" {
			info.Parent += ":" + modifiers
		}
	}
	formula(func(event string) float64 {
		if !slices.Contains(info.Events, event) {
			info.Events = append(info.Events, event)
		}
		return 1
	})
	s.Metrics = append(s.Metrics, info)
	s.formulas = append(s.formulas, formula)
}
