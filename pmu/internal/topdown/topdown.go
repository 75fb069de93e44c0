// Package topdown has the vendors' top-down formulas, and divides their events into
// groups.
package topdown

import (
	"math"
	"slices"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// The top-down sets that are not tied to one vendor.
const (
	topdown1 = "topdown"
	topdown2 = "topdown2"
)

// The shares that several vendors have.
const (
	retiring          = "retiring"
	frontendBound     = "frontend-bound"
	badSpeculation    = "bad-speculation"
	backendBound      = "backend-bound"
	fetchLatency      = "fetch-latency"
	fetchBandwidth    = "fetch-bandwidth"
	branchMispredicts = "branch-mispredicts"
	machineClears     = "machine-clears"
	memoryBound       = "memory-bound"
	coreBound         = "core-bound"
)

// A Code is the config of an event of a core's PMU.
type Code uint64

// A sheet is what a formula can refer to: counts, and other formulas by name.
type sheet struct {
	count    func(Code) float64
	formulas []Formula
}

func (s sheet) metric(name string) float64 {
	return s.formulas[slices.IndexFunc(s.formulas, func(f Formula) bool { return f.Name == name })].eval(s)
}

// sum adds the counts of some events.
func (s sheet) sum(codes ...Code) (total float64) {
	for _, code := range codes {
		total += s.count(code)
	}
	return total
}

// part returns the share of event a in a and b together.
func (s sheet) part(a, b Code) float64 { return Quotient(s.count(a), s.sum(a, b)) }

// A Formula defines one metric. eval must read the same events whatever their
// counts, and divide by counts only through quotient.
type Formula struct {
	Name, Parent string
	eval         func(sheet) float64
}

// restOf defines what is left of a share after another is taken out.
func restOf(name, parent, taken string) Formula {
	return Formula{name, parent, func(s sheet) float64 { return s.metric(parent) - s.metric(taken) }}
}

// restOfAll defines the share of level 1 that the others leave.
func restOfAll(name string, others ...string) Formula {
	return Formula{name, "", func(s sheet) float64 {
		rest := 1.0
		for _, other := range others {
			rest -= s.metric(other)
		}
		return rest
	}}
}

// floored keeps a formula from going below 0.
func (f Formula) floored() Formula {
	return Formula{f.Name, f.Parent, func(s sheet) float64 { return max(0, f.eval(s)) }}
}

// A Model is the top-down analysis of one core design.
type Model struct {
	level1, level2 []Formula
	// branch returns the formulas that a set of the vendor's own adds to level 1.
	branch func(set string) []Formula
	// counters is the number of general counters, and cycles the event that
	// has a counter of its own, if any.
	counters int
	cycles   Code
	// slots says that the core has Intel's slots event and its pseudo-events.
	slots bool
	// caveat says why the formulas are approximate, if they are.
	caveat string
}

// Pick returns the formulas of a set.
func (c *Model) Pick(set string) ([]Formula, *fault.Error) {
	switch {
	case set == topdown1:
		return c.level1, nil
	case set == topdown2 && c.level2 != nil:
		return slices.Concat(c.level1, c.level2), nil
	case set == topdown2:
		return nil, fault.New(fault.ErrNotSupported, "no level 2 of top-down is published for this CPU").Advise(
			"use topdown")
	case c.branch == nil:
		return nil, fault.New(fault.ErrNotSupported, "only Kunpeng 920 has this metric set").Advise(
			"use topdown or topdown2")
	}
	return slices.Concat(c.level1, c.branch(set)), nil
}

// slotShare returns a maker of formulas that divide a sum of events by the
// slots of a core that is width wide.
func slotShare(width float64, cycles Code) func(...Code) func(sheet) float64 {
	return func(codes ...Code) func(sheet) float64 {
		return func(s sheet) float64 { return Quotient(s.sum(codes...), width*s.count(cycles)) }
	}
}

// Quotient returns a / b, or NaN if b is 0. Unlike an infinity, NaN survives
// whatever a formula does next.
func Quotient(a, b float64) float64 {
	if b == 0 {
		return math.NaN()
	}
	return a / b
}

// IsSet reports whether some CPU has a top-down set of that name.
func IsSet(name string) bool { return name == topdown1 || name == topdown2 || kunpengType(name) != nil }

// A Core says which analysis is wanted.
type Core struct {
	CPU sysfs.CPU
	// PMU is the name of the core type, and Hybrid says that there are others.
	PMU    string
	Hybrid bool
	// SMT says that a core runs several threads, and Whole that all of them will be counted.
	SMT, Whole bool
}

// Model returns the analysis for the core, or nil.
func (c Core) Model() *Model {
	switch {
	case c.CPU.Vendor == "GenuineIntel":
		return intelModel(c.CPU, c.PMU, c.SMT, c.Whole)
	case c.Hybrid:
		return nil // CPU describes only one of the core types
	case c.CPU.Vendor == "AuthenticAMD":
		return amdModel(c.CPU)
	}
	return armModel(c.CPU.MIDR)
}

// Value computes f, which is one of all.
func (f Formula) Value(all []Formula, count func(Code) float64) float64 {
	return f.eval(sheet{count, all})
}

// Level returns the depth of f in the tree of all, from 1, or 0 if it is no share.
func (f Formula) Level(all []Formula) int {
	if f.Name == instructionsPerCycle {
		return 0
	}
	if i := slices.IndexFunc(all, func(p Formula) bool { return p.Name == f.Parent }); i >= 0 {
		return 1 + all[i].Level(all)
	}
	return 1
}

// Caveat says why a formula only approximates its metric, if so.
func (c *Model) Caveat(f Formula) string {
	if f.Name == resourceStalls {
		return resourceStallsCaveat
	}
	return c.caveat
}

// Alias returns the name under which the kernel must offer an event, or "".
func (c *Model) Alias(code Code) string {
	if !c.slots {
		return ""
	}
	return slotsAlias(code)
}
