package pmu

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
	"github.com/tpbench/tpbench/pmu/internal/topdown"
)

// topdownSet returns a top-down set, with its variant for tasks if that differs.
func (m *Machine) topdownSet(name string) (*MetricSet, *fault.Error) {
	cpu, err := m.tree.CPU()
	if err != nil {
		return nil, fault.New(ErrNotSupported, "top-down formulas depend on the CPU, which is not known: %v", err)
	}
	s, refusal := m.buildTopdown(name, cpu, false)
	if refusal != nil || !topdown.IsSkylake(cpu) || !m.tree.SMTActive() || !m.tree.MayWatchCPUs() {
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
func (m *Machine) buildTopdown(name string, cpu sysfs.CPU, wholeCores bool) (*MetricSet, *fault.Error) {
	s := &MetricSet{Name: name}
	var unknown []string
	for _, d := range m.tree.Cores() {
		model := topdown.Core{
			CPU:    cpu,
			PMU:    d.Name,
			Hybrid: len(m.tree.Cores()) > 1,
			SMT:    m.tree.SMTActive(),
			Whole:  wholeCores,
		}.Model()
		if model == nil {
			unknown = append(unknown, d.Name)
		} else if err := m.addCore(s, d, model); err != nil {
			return nil, err
		}
	}
	if len(s.Metrics) == 0 {
		return nil, fault.New(ErrNotSupported, "no top-down formulas are known for this CPU (%v)", cpu).
			Advise("count cycles, instructions, stalled-cycles-frontend and stalled-cycles-backend, " +
				"or use the sets cache, branch and tlb")
	}
	if unknown != nil {
		s.Caveat = "no top-down formulas are known for the cores of " +
			strings.Join(unknown, " and ") + ", so time spent on them is left out"
	}
	return s, nil
}

// addCore adds the metrics and groups of one core type to s.
func (m *Machine) addCore(s *MetricSet, d *sysfs.Device, model *topdown.Model) *fault.Error {
	base, modifiers, _ := strings.Cut(s.Name, ":")
	formulas, err := model.Pick(base)
	if err != nil {
		return err
	}
	typ, err := d.Type()
	if err != nil {
		return err
	}
	eventName := func(code topdown.Code) string { return fmt.Sprintf("%s.%s/r%x/", s.Name, d.Name, uint64(code)) }
	var divisions [][]Group
	for division := range model.Groups(formulas, m.tree.WatchdogOn()) {
		for _, code := range slices.Concat(division...) {
			if alias := model.Alias(code); alias != "" && !slices.Contains(d.Aliases(), alias) {
				return fault.New(ErrNotSupported, "the kernel does not offer the event %s, "+
					"which top-down needs on this CPU", alias).
					Advise("use a newer kernel, or bare metal if this is a virtual machine")
			}
		}
		divisions = append(divisions, each(division, func(codes []topdown.Code) Group {
			return each(codes, func(code topdown.Code) Event {
				a := perf.Attr{PMU: d.Name, Type: typ, Config: uint64(code)}
				syntax.ApplyModifiers(&a, modifiers)
				return Event{Name: eventName(code), Attrs: []Attr{attrOf(a)}, Scale: 1}
			})
		}))
	}
	s.Groups = append(s.Groups, m.firstThatFits(divisions)...)
	for _, f := range formulas {
		info := MetricInfo{Name: f.Name, Parent: f.Parent, Level: f.Level(formulas)}
		if info.Level == 0 {
			info.Kind = MetricRatio
		}
		if len(m.tree.Cores()) > 1 {
			info = info.onCoreType(d.Name)
		}
		if caveat := model.Caveat(f); caveat != "" {
			info.Estimate = true
			s.Caveat = caveat
		}
		s.add(info, func(count func(string) float64) float64 {
			return f.Value(formulas, func(code topdown.Code) float64 { return count(eventName(code)) })
		})
	}
	return nil
}

// onCoreType marks a metric as that of one core type of a hybrid CPU.
func (info MetricInfo) onCoreType(pmu string) MetricInfo {
	prefix := "p-core-"
	if pmu == topdown.AtomPMU {
		prefix = "e-core-"
	}
	info.PMU = pmu
	info.Name = prefix + info.Name
	if info.Parent != "" {
		info.Parent = prefix + info.Parent
	}
	return info
}

// firstThatFits asks the kernel which division of some events gets onto the counters. If
// none does, because the PMU is busy or the thread is on another core type, it takes the
// first that opens. A machine that is only described gets the first.
func (m *Machine) firstThatFits(divisions [][]Group) []Group {
	if !m.host.Live() {
		return divisions[0]
	}
	opens := -1
	for i, groups := range divisions {
		runs, err := m.try(groups)
		switch {
		case runs:
			return groups
		case err == nil && opens < 0:
			opens = i
		case err != nil && !errors.Is(err, ErrGroupTooLarge):
			return divisions[0] // whoever opens it gets this error
		}
	}
	return divisions[max(opens, 0)]
}

// try reports whether each group gets its counters when it is alone.
func (m *Machine) try(groups []Group) (runs bool, err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	runs = true
	for _, g := range groups {
		c, err := m.Open(Thread(), g)
		if err != nil {
			return false, err
		}
		counts := make([]Count, len(g))
		if err := errors.Join(c.Enable(), c.Disable(), c.Read(counts), c.Close()); err != nil {
			return false, err
		}
		runs = runs && counts[0].Running > 0
	}
	return runs, nil
}
