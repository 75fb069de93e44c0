package catalog

import (
	"slices"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// Owners returns the PMUs that count the entries of one name.
func (l *Library) Owners(name string, entries []Entry) ([]*sysfs.Device, *fault.Error) {
	var owners []*sysfs.Device
	for _, e := range entries {
		if e.err != nil {
			return nil, e.damaged(e.err)
		}
		for _, d := range l.OwnersOf(e) {
			if !slices.Contains(owners, d) {
				owners = append(owners, d)
			}
		}
	}
	if len(owners) == 0 {
		return nil, l.noOwner(entries[0])
	}
	cores := slices.DeleteFunc(slices.Clone(l.tree.Cores()),
		func(d *sysfs.Device) bool { return !slices.Contains(owners, d) })
	if len(cores) > 0 {
		return cores, nil
	}
	return owners, sysfs.CheckOneUnit(owners, name)
}

// noOwner explains a known event whose PMU is absent.
func (l *Library) noOwner(e Entry) *fault.Error {
	if len(l.tree.Cores()) == 0 {
		return l.tree.NoPMU()
	}
	return fault.New(fault.ErrNotSupported, "the event belongs to the PMU %s, "+
		"which this machine lacks", fault.Printable(e.Units()[0])).
		Advise("load its driver, or use bare metal if this is a virtual machine; `tpbstat pmu list` shows the PMUs")
}

// Load is loadAlias for a catalog's event. It reports whether d has one of
// that name.
func (l *Library) Load(event *perf.Event, d *sysfs.Device, name string) ([]syntax.Term, bool, *fault.Error) {
	for _, e := range l.LookUp(name) {
		if !slices.Contains(l.OwnersOf(e), d) && (e.err == nil || e.file.unit != "") {
			continue // a damaged entry may be any PMU's, unless its file says whose
		}
		if e.err != nil {
			return nil, true, e.damaged(e.err)
		}
		terms, err := e.terms(d)
		if err == nil {
			event.Scale, event.Unit, err = e.scale()
		}
		if err != nil {
			return nil, true, e.damaged(err)
		}
		if err := d.Encode(&perf.Attr{}, terms); err != nil {
			return nil, true, fault.New(fault.ErrNotSupported, "its entry in %s does not fit this kernel: %s",
				e.file.name, fault.Printable(err.Err.Error())).
				Advise("use a newer kernel, or check that the catalog is intact")
		}
		return terms, true, nil
	}
	return nil, false, nil
}
