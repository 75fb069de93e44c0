package pmu

import (
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/catalog"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// An Info describes a PMU, with what libpfm4's pfm_get_pmu_info tells.
type Info struct {
	// Name is the one in sysfs. Each box of an uncore unit is a PMU.
	Name string
	// Unit is the name that covers all its boxes, such as uncore_imc.
	Unit        string
	Description string
	// ID is the kernel's number, the Type of an [Attr]. It is 0 unless Present.
	ID   uint32
	Kind Kind
	// Present is false for a PMU that has events by name but is not on this machine.
	Present bool
	// Default marks the first core PMU.
	Default bool
	// Events is how many [Machine.Events] yields.
	Events int
	// Counters and FixedCounters are how many general and fixed counters one
	// thread or box can use, or [CountersUnknown]. The NMI watchdog may hold one of them.
	Counters, FixedCounters int
	// Words is the length of the longest encoding, in 64-bit config words.
	Words int
}

// CountersUnknown stands for a number of counters that cannot be told.
const CountersUnknown = -1

// A Kind says what a PMU watches.
type Kind string

// The kinds of PMU.
const (
	KindCore   Kind = "core"   // the counters of the CPU's cores
	KindUncore Kind = "uncore" // a part that cores share, such as a memory controller
	KindOther  Kind = "other"  // the kernel's own events, tracing units and the like
)

// An EventInfo describes an event that has a name.
type EventInfo struct {
	// Name is what to give [Machine.Parse]. It covers every core type or box
	// that has the event.
	Name string
	// Description is empty for an event that only sysfs names.
	Description string
	Deprecated  bool
}

// PMUs describes the machine's PMUs, those of the cores first, and then the ones
// that it lacks. It reads the whole catalog; see [Machine.CheckCatalog].
func (m *Machine) PMUs() []Info {
	var infos []Info
	shelves := m.shelves()
	for _, d := range slices.Concat(m.tree.Cores(), sysfs.SortBoxes(slices.Clone(m.tree.Devices()))) {
		if !slices.ContainsFunc(infos, func(i Info) bool { return i.Name == d.Name }) {
			infos = append(infos, m.info(d, shelves[d.Name]))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(shelves)) {
		if m.tree.Device(name) != nil {
			continue
		}
		kind := KindUncore
		if strings.HasPrefix(name, "cpu") {
			kind = KindCore
		} else if name == "software" {
			kind = KindOther
		}
		infos = append(infos, Info{
			Name: name, Unit: name, Description: describeUnit(name, kind), Kind: kind,
			Events: len(shelves[name].events), Counters: CountersUnknown, FixedCounters: CountersUnknown,
		})
	}
	return infos
}

// Events yields the events of the PMU of that name: generic ones, the catalog's,
// and those in sysfs.
func (m *Machine) Events(pmu string) iter.Seq[EventInfo] {
	if s := m.shelves()[pmu]; s != nil {
		return slices.Values(s.events)
	}
	return slices.Values([]EventInfo(nil))
}

func (m *Machine) info(d *sysfs.Device, s *shelf) Info {
	info := Info{
		Name: d.Name, Unit: d.Name, Kind: KindOther, Present: true,
		Events: len(s.events), Counters: CountersUnknown, FixedCounters: CountersUnknown, Words: 1,
	}
	info.ID, _ = d.Type()
	switch {
	case slices.Contains(m.tree.Cores(), d):
		info.Kind = KindCore
		info.Default = d == m.tree.Cores()[0]
		info.Counters, info.FixedCounters = m.library.CoreCounters(d, s.entries)
	case m.tree.MachineWide(d):
		info.Kind = KindUncore
		info.Unit = sysfs.UnitOf(d.Name)
		info.Counters, info.FixedCounters = catalog.CountersIn(s.entries, "Counter")
	}
	info.Description = describeUnit(info.Unit, info.Kind)
	if cpu, ok := m.tree.CPUOf(d); ok && info.Kind == KindCore {
		info.Description += " of " + strings.TrimSpace(m.tree.Processor(-1)["model name"]+" ("+cpu.String()+")")
	}
	for _, term := range d.Terms() {
		if f, err := d.Field(term); err == nil {
			info.Words = max(info.Words, f.Word+1)
		}
	}
	if info.ID == perf.TypeBreakpoint {
		info.Words = 3
	}
	return info
}

// A shelf holds the events of one PMU.
type shelf struct {
	events  []EventInfo
	entries []catalog.Entry
	names   map[string]bool // in lower case
}

func (s *shelf) add(name string, e EventInfo) {
	if key := catalog.LowerASCII(name); !s.names[key] {
		s.names[key] = true
		s.events = append(s.events, e)
	}
}

// fillShelves sorts every named event by its PMU.
func (m *Machine) fillShelves() map[string]*shelf {
	shelves := map[string]*shelf{}
	on := func(pmu string) *shelf {
		if shelves[pmu] == nil {
			shelves[pmu] = &shelf{names: map[string]bool{}}
		}
		return shelves[pmu]
	}
	for _, e := range syntax.BuiltinEvents() {
		event, _ := m.resolver.ResolveName(e.Name)
		for _, a := range event.Attrs {
			on(a.PMU).add(e.Name, EventInfo{Name: e.Name, Description: e.Description})
		}
	}
	for _, e := range m.library.Entries() {
		m.shelve(e, on)
	}
	for _, d := range m.tree.Devices() {
		s := on(d.Name)
		for _, alias := range d.Aliases() {
			s.add(alias, EventInfo{Name: m.spell(d, alias)})
		}
	}
	return shelves
}

func (m *Machine) shelve(e catalog.Entry, on func(pmu string) *shelf) {
	info := EventInfo{Name: e.Name, Description: e.Description(), Deprecated: e.Deprecated()}
	owners := m.library.OwnersOf(e)
	for _, d := range owners {
		if _, inSysfs := d.FindAlias(e.Name); inSysfs {
			info.Name = m.spell(d, e.Name)
		}
		s := on(d.Name)
		s.add(e.Name, info)
		s.entries = append(s.entries, e)
	}
	if unit := e.Units()[0]; len(owners) == 0 && unit == "" {
		on("cpu").add(e.Name, info)
	} else if len(owners) == 0 {
		on(unit).add(e.Name, info)
	}
}

// spell returns an unambiguous name for an event in d's folder in sysfs.
func (m *Machine) spell(d *sysfs.Device, alias string) string {
	if slices.Contains(m.tree.Cores(), d) {
		return alias
	}
	return sysfs.UnitOf(d.Name) + "/" + alias + "/"
}
