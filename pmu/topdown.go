package pmu

import (
	"fmt"
	"slices"
	"strings"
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

// A rawCode is the config of an event of a core's PMU.
type rawCode uint64

// A sheet is what a formula can refer to: counts, and other formulas by name.
type sheet struct {
	count    func(rawCode) float64
	formulas []formula
}

func (s sheet) metric(name string) float64 {
	return s.formulas[slices.IndexFunc(s.formulas, func(f formula) bool { return f.name == name })].eval(s)
}

// sum adds the counts of some events.
func (s sheet) sum(codes ...rawCode) (total float64) {
	for _, code := range codes {
		total += s.count(code)
	}
	return total
}

// part returns the share of event a in a and b together.
func (s sheet) part(a, b rawCode) float64 { return quotient(s.count(a), s.sum(a, b)) }

// A formula defines one metric. eval must read the same events whatever their
// counts, and divide by counts only through quotient.
type formula struct {
	name, parent string
	eval         func(sheet) float64
}

// restOf defines what is left of a share after another is taken out.
func restOf(name, parent, taken string) formula {
	return formula{name, parent, func(s sheet) float64 { return s.metric(parent) - s.metric(taken) }}
}

// restOfAll defines the share of level 1 that the others leave.
func restOfAll(name string, others ...string) formula {
	return formula{name, "", func(s sheet) float64 {
		rest := 1.0
		for _, other := range others {
			rest -= s.metric(other)
		}
		return rest
	}}
}

// floored keeps a formula from going below 0.
func (f formula) floored() formula {
	return formula{f.name, f.parent, func(s sheet) float64 { return max(0, f.eval(s)) }}
}

// A coreModel is the top-down analysis of one core design.
type coreModel struct {
	level1, level2 []formula
	// branch returns the formulas that a set of the vendor's own adds to level 1.
	branch func(set string) []formula
	// counters is the number of general counters, and cycles the event that
	// has a counter of its own, if any.
	counters int
	cycles   rawCode
	// slots says that the core has Intel's slots event and its pseudo-events.
	slots bool
	// caveat says why the formulas are approximate, if they are.
	caveat string
}

// pick returns the formulas of a set.
func (c *coreModel) pick(set string) ([]formula, *EventError) {
	switch {
	case set == topdown1:
		return c.level1, nil
	case set == topdown2 && c.level2 != nil:
		return slices.Concat(c.level1, c.level2), nil
	case set == topdown2:
		return nil, fail(ErrNotSupported, "no level 2 of top-down is published for this CPU").advise("use topdown")
	case c.branch == nil:
		return nil, fail(ErrNotSupported, "only Kunpeng 920 has this metric set").advise("use topdown or topdown2")
	}
	return slices.Concat(c.level1, c.branch(set)), nil
}

// topdownSet returns a top-down set, with its variant for tasks if that differs.
func (m *Machine) topdownSet(name string) (*MetricSet, *EventError) {
	cpu, err := m.CPU()
	if err != nil {
		return nil, fail(ErrNotSupported, "top-down formulas depend on the CPU, which is not known: %v", err)
	}
	s, refusal := m.buildTopdown(name, cpu, false)
	if refusal != nil || !isSkylake(cpu) || !m.smtActive() || !m.mayWatchCPUs() {
		return s, refusal
	}
	whole, refusal := m.buildTopdown(name, cpu, true)
	if refusal != nil {
		return nil, refusal
	}
	whole.forTasks = s
	return whole, nil
}

// buildTopdown joins the metrics of every core type whose formulas are known.
// wholeCores says that all threads of each core will be counted.
func (m *Machine) buildTopdown(name string, cpu CPU, wholeCores bool) (*MetricSet, *EventError) {
	s := &MetricSet{Name: name}
	var unknown []string
	for _, d := range m.cores() {
		model := m.coreModel(cpu, d, wholeCores)
		if model == nil {
			unknown = append(unknown, d.name)
		} else if err := m.addCore(s, d, model); err != nil {
			return nil, err
		}
	}
	if len(s.Metrics) == 0 {
		return nil, fail(ErrNotSupported, "no top-down formulas are known for this CPU (%v)", cpu).
			advise("count cycles, instructions, stalled-cycles-frontend and stalled-cycles-backend, or use the sets cache, branch and tlb")
	}
	if unknown != nil {
		s.Caveat = "no top-down formulas are known for the cores of " + strings.Join(unknown, " and ") + ", so time spent on them is left out"
	}
	return s, nil
}

// coreModel returns the analysis for the cores of one PMU, or nil.
func (m *Machine) coreModel(cpu CPU, d *device, wholeCores bool) *coreModel {
	switch {
	case cpu.Vendor == "GenuineIntel":
		return intelModel(cpu, d.name, m.smtActive(), wholeCores)
	case len(m.cores()) > 1:
		return nil // cpu describes only one of the core types
	case cpu.Vendor == "AuthenticAMD":
		return amdModel(cpu)
	}
	return armModel(cpu.MIDR)
}

// addCore adds the metrics and groups of one core type to s.
func (m *Machine) addCore(s *MetricSet, d *device, model *coreModel) *EventError {
	base, modifiers, _ := strings.Cut(s.Name, ":")
	formulas, err := model.pick(base)
	if err != nil {
		return err
	}
	typ, err := d.typ()
	if err != nil {
		return err
	}
	eventName := func(code rawCode) string { return fmt.Sprintf("%s.%s/r%x/", s.Name, d.name, uint64(code)) }
	for _, codes := range model.groups(formulas, m.watchdogOn()) {
		var g Group
		for _, code := range codes {
			if alias := slotsAlias(code); model.slots && alias != "" && !slices.Contains(d.aliases(), alias) {
				return fail(ErrNotSupported, "the kernel does not offer the event %s, which top-down needs on this CPU", alias).
					advise("use a newer kernel, or bare metal if this is a virtual machine")
			}
			a := Attr{PMU: d.name, Type: typ, Config: uint64(code)}
			a.applyModifiers(modifiers)
			g = append(g, Event{Name: eventName(code), Attrs: []Attr{a}, Scale: 1})
		}
		s.Groups = append(s.Groups, g)
	}
	for _, f := range formulas {
		info := f.info(formulas)
		if len(m.cores()) > 1 {
			info = info.onCoreType(d.name)
		}
		if model.caveat != "" {
			info.Estimate, s.Caveat = true, model.caveat
		}
		if f.name == resourceStalls {
			info.Estimate, s.Caveat = true, resourceStallsCaveat
		}
		s.add(info, func(count func(string) float64) float64 {
			return f.eval(sheet{func(code rawCode) float64 { return count(eventName(code)) }, formulas})
		})
	}
	return nil
}

// info describes f, which is one of all.
func (f formula) info(all []formula) MetricInfo {
	if f.name == instructionsPerCycle {
		return MetricInfo{Name: f.name, Kind: MetricRatio}
	}
	info := MetricInfo{Name: f.name, Parent: f.parent, Level: 1}
	if i := slices.IndexFunc(all, func(p formula) bool { return p.name == f.parent }); i >= 0 {
		info.Level += all[i].info(all).Level
	}
	return info
}

// onCoreType marks a metric as that of one core type of a hybrid CPU.
func (info MetricInfo) onCoreType(pmu string) MetricInfo {
	prefix := "p-core-"
	if pmu == atomPMU {
		prefix = "e-core-"
	}
	if info.PMU, info.Name = pmu, prefix+info.Name; info.Parent != "" {
		info.Parent = prefix + info.Parent
	}
	return info
}

// slotShare returns a maker of formulas that divide a sum of events by the
// slots of a core that is width wide.
func slotShare(width float64, cycles rawCode) func(...rawCode) func(sheet) float64 {
	return func(codes ...rawCode) func(sheet) float64 {
		return func(s sheet) float64 { return quotient(s.sum(codes...), width*s.count(cycles)) }
	}
}
