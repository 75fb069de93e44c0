package result

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// This file decides what makes two results comparable.

// An Aspect is a way in which two measurements of one benchmark can be unlike, apart
// from the code.
type Aspect string

// The aspects. Each parameter is one more.
const (
	Toolchain    Aspect = "toolchain"
	BuildMode    Aspect = "build mode"
	Timer        Aspect = "timer"
	Scope        Aspect = "scope"
	Profiling    Aspect = "profiling"
	Privilege    Aspect = "what is counted"
	Simulator    Aspect = "simulator"
	QuantileKind Aspect = "kind of quantile"
)

// Bars reports whether values that differ in this aspect must not be compared at all.
func (a Aspect) Bars() bool { return a == QuantileKind }

// Spoils reports whether values that differ in this aspect say little about the code. A
// new toolchain is a change like any other, and is only named.
func (a Aspect) Spoils() bool { return a != Toolchain }

// NamesMachine reports whether a key of a Config tells machines apart.
func NamesMachine(key string) bool { return key == KeyCPU || key == KeyArch || key == KeyOS }

// Machine names the kind of machine that gave a result. Hosts with one CPU model are one
// kind, since the hosts of a CI service are new each time. host stands in where the model
// is not known.
func (r *Result) Machine(host string) string {
	words := []string{cmp.Or(r.Config.Get(KeyCPU), host)}
	if os := r.Config.Get(KeyOS); os != "" {
		words = append(words, os+"/"+r.Config.Get(KeyArch))
	}
	if r.Detail != nil && r.Detail.Timer == "cpu" {
		words = append(words, "CPU time")
	}
	return cmp.Or(strings.Trim(strings.Join(words, ", "), ", "), "an unknown machine")
}

// A Condition is what an aspect was in a measurement.
type Condition struct {
	Aspect Aspect
	Value  string
}

// Conditions are those of one or more measurements. What is not known is absent, and
// differs from nothing.
type Conditions []Condition

// Conditions returns those under which a metric was measured, but for the machine.
func (r *Result) Conditions(unit string) (all Conditions) {
	add := func(a Aspect, value string) {
		if value != "" {
			all = append(all, Condition{a, value})
		}
	}
	if IsQuantile(unit) {
		add(QuantileKind, either(r.Batch() > 1, "means of batches", "single operations"))
	}
	d := r.Detail
	if d == nil {
		return all
	}
	add(Toolchain, d.GoVersion)
	add(BuildMode, string(d.Build))
	for _, p := range d.Params {
		// A parameter in the name tells benchmarks apart, and whoever compares those means to.
		if p.ShapesWork() && !strings.Contains(r.Name, "/"+p.Name+"=") {
			add(Aspect("parameter "+p.Name), p.Canonical())
		}
	}
	if strings.HasPrefix(unit, SimulatedPrefix) {
		add(Simulator, d.Simulator)
	} else if d.Timer != "" {
		add(Timer, d.Timer)
		add(Scope, d.Scope)
		add(Profiling, cmp.Or(d.Profiled, "none"))
		add(Privilege, either(d.UserOnly, "user space only", "the kernel too"))
	}
	return all
}

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

// Batch returns how many operations each sample behind a result's quantiles averages.
// It is above 1 only in results of the first two releases, which had no others.
func (r *Result) Batch() float64 {
	if m := r.Metric(UnitBatch); m != nil {
		return m.Value
	}
	return 1
}

// ShapesWork reports whether a parameter says what is measured. Two of TPBench's say only
// for how long.
func (p Param) ShapesWork() bool { return p.Name != "ntest" && p.Name != "twarm" }

// Canonical returns a text that equal values share, whoever wrote them.
func (p Param) Canonical() string {
	if v, err := strconv.ParseFloat(p.Text, 64); err == nil && p.Kind == Float && v < 1e21 && v > 1e-6 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return cmp.Or(p.Text, `""`)
}

// With returns the conditions of both, and changes neither.
func (c Conditions) With(more Conditions) Conditions {
	c = slices.Clip(c)
	for _, m := range more {
		if !slices.Contains(c, m) {
			c = append(c, m)
		}
	}
	return c
}

// Values returns what an aspect was, sorted.
func (c Conditions) Values(a Aspect) (values []string) {
	for _, each := range c {
		if each.Aspect == a {
			values = append(values, each.Value)
		}
	}
	slices.Sort(values)
	return values
}

// A Contrast is an aspect in which two sides differ, with the values of each.
type Contrast struct {
	Aspect   Aspect
	Old, New string
}

// Against returns how later measurements differ from these.
func (c Conditions) Against(later Conditions) (found []Contrast) {
	if slices.Equal(c, later) {
		return nil
	}
	for _, each := range c {
		old, now := c.Values(each.Aspect), later.Values(each.Aspect)
		if now != nil && each.Value == old[0] && !slices.Equal(old, now) {
			found = append(found, Contrast{each.Aspect, strings.Join(old, " and "), strings.Join(now, " and ")})
		}
	}
	return found
}

// Like reports whether nothing spoils a comparison with other measurements.
func (c Conditions) Like(other Conditions) bool {
	return !slices.ContainsFunc(c.Against(other), func(d Contrast) bool { return d.Aspect.Spoils() })
}

// Like reports whether two results can be taken as samples of the same thing.
func (r *Result) Like(other *Result) bool {
	return r.Machine("") == other.Machine("") && r.Conditions(UnitTime).Like(other.Conditions(UnitTime))
}

// An ID names a benchmark.
type ID struct{ Package, Name string }

// ID returns the benchmark that gave a result.
func (r *Result) ID() ID { return ID{r.Config.Get(KeyPackage), r.Name} }
