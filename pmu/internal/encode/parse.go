// Package encode turns the names of events into their encodings for one machine.
package encode

import (
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/catalog"
	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
	"github.com/tpbench/tpbench/pmu/internal/trace"
)

// A Resolver knows the names of one machine's events.
type Resolver struct {
	tree    *sysfs.Tree
	library *catalog.Library
}

// New returns a Resolver that takes vendors' names from a library.
func New(tree *sysfs.Tree, library *catalog.Library) *Resolver { return &Resolver{tree, library} }

// Parse returns the events of a list that resolve, and an error for each other.
func (r *Resolver) Parse(list string) (groups []perf.Group, errs []*fault.Error) {
	items, err := syntax.SplitList(list)
	if err != nil {
		return nil, []*fault.Error{err.About(list)}
	}
	for _, item := range items {
		members, modifiers, err := syntax.CutGroup(item)
		if err != nil {
			errs = append(errs, err.About(item))
			continue
		}
		var group perf.Group
		for _, text := range members {
			if event, err := r.ParseEvent(text, modifiers); err != nil {
				errs = append(errs, err)
			} else {
				group = append(group, event)
			}
		}
		if len(group) > 0 {
			groups = append(groups, group)
		}
	}
	return groups, errs
}

// ParseEvent resolves one event within a group that has the given modifiers.
func (r *Resolver) ParseEvent(text, groupModifiers string) (perf.Event, *fault.Error) {
	s, err := syntax.CutEvent(text)
	if err != nil {
		return perf.Event{}, err.About(text)
	}
	s = r.joinTracepoint(s)
	if groupModifiers != "" {
		s.Modifiers = syntax.MergeModifiers(s.Modifiers, groupModifiers)
		text = s.String()
	}
	event, err := r.resolve(s)
	if err == nil {
		err = syntax.CheckModifiers(s.Modifiers)
	}
	if err != nil {
		return perf.Event{}, err.About(text)
	}
	for i := range event.Attrs {
		syntax.ApplyModifiers(&event.Attrs[i], s.Modifiers)
		if err := trace.CheckLevels(r.tree.Root, s.Head, event.Attrs[i]); err != nil {
			return perf.Event{}, err.About(text)
		}
	}
	if event.Name == "" {
		event.Name = text
	}
	return event, nil
}

// resolve encodes an event, all but its modifiers. The result has a name only
// if a term gave one.
func (r *Resolver) resolve(s syntax.Spelling) (perf.Event, *fault.Error) {
	if s.Head == "" || strings.ContainsAny(s.Head, "{}") {
		return perf.Event{}, fault.New(fault.ErrSyntax, "an event must begin with a name, and groups do not nest").
			Advise("write a list such as cycles,{branches,branch-misses}")
	}
	terms, err := syntax.ParseTerms(s.Terms)
	if err != nil {
		return perf.Event{}, err
	}
	name, terms, err := syntax.TakeName(terms)
	if err != nil {
		return perf.Event{}, err
	}
	var event perf.Event
	var boxes []*sysfs.Device
	if s.HasTerms {
		boxes = r.tree.Boxes(s.Head)
	}
	switch {
	case len(boxes) > 0:
		event, err = r.onEach(boxes, terms)
	case len(terms) > 0 && r.isNamedEvent(s.Head):
		event, err = r.resolveAlias(s.Head, terms)
	case s.HasTerms && (len(terms) > 0 || name == ""):
		err = r.unknownPMU(s.Head)
	default:
		event, err = r.ResolveName(s.Head)
	}
	event.Name = name
	return event, err
}

// ResolveName encodes an event that is not tied to a named PMU.
func (r *Resolver) ResolveName(name string) (perf.Event, *fault.Error) {
	if spec, ok := strings.CutPrefix(name, syntax.BreakpointPrefix); ok {
		attr, err := syntax.ParseBreakpoint(spec)
		return perf.Event{Attrs: []perf.Attr{attr}, Scale: 1}, err
	}
	if strings.Contains(name, ":") {
		return r.resolveTracepoint(name)
	}
	attr, ok := syntax.Builtin(name)
	if !ok {
		return r.resolveAlias(name, nil)
	}
	if attr.Type == perf.TypeSoftware {
		attr.PMU = "software"
		return perf.Event{Attrs: []perf.Attr{attr}, Scale: 1}, nil
	}
	event := perf.Event{Scale: 1}
	for _, d := range r.tree.Cores() {
		placed, err := r.placeOnCore(attr, d)
		if err != nil {
			return perf.Event{}, err
		}
		event.Attrs = append(event.Attrs, placed)
	}
	if event.Attrs == nil {
		attr.PMU = "cpu"
		event.Attrs = []perf.Attr{attr}
	}
	return event, nil
}

// placeOnCore directs a generic, cache or raw event at one core PMU. Only on a
// hybrid CPU must the kernel be told which.
func (r *Resolver) placeOnCore(a perf.Attr, d *sysfs.Device) (perf.Attr, *fault.Error) {
	a.PMU = d.Name
	if !r.tree.Hybrid() {
		return a, nil
	}
	typ, err := d.Type()
	if a.Type == perf.TypeRaw {
		a.Type = typ
	} else {
		a.Config |= uint64(typ) << 32
	}
	return a, err
}

// resolveAlias encodes a name from sysfs for every core type that has it, or
// else for every box of the one other unit that has it, or else from a catalog.
// The terms replace the event's own.
func (r *Resolver) resolveAlias(name string, terms []syntax.Term) (perf.Event, *fault.Error) {
	owners := withAlias(r.tree.Cores(), name)
	if len(owners) == 0 {
		owners = sysfs.SortBoxes(withAlias(r.tree.Devices(), name))
		if err := sysfs.CheckOneUnit(owners, name); err != nil {
			return perf.Event{}, err
		}
	}
	if len(owners) == 0 {
		entries := r.library.LookUp(name)
		if len(entries) == 0 {
			return perf.Event{}, r.unknownName(name)
		}
		var err *fault.Error
		if owners, err = r.library.Owners(name, entries); err != nil {
			return perf.Event{}, err
		}
	}
	return r.onEach(owners, append([]syntax.Term{{Key: name}}, terms...))
}

// isNamedEvent reports whether sysfs or a catalog has an event that takes terms.
func (r *Resolver) isNamedEvent(name string) bool {
	if _, ok := syntax.Builtin(name); ok || name == "cpu" || strings.HasPrefix(name, syntax.BreakpointPrefix) {
		return false
	}
	return len(withAlias(r.tree.Devices(), name)) > 0 || len(r.library.LookUp(name)) > 0
}

func withAlias(devices []*sysfs.Device, name string) []*sysfs.Device {
	var owners []*sysfs.Device
	for _, d := range devices {
		if _, ok := d.FindAlias(name); ok {
			owners = append(owners, d)
		}
	}
	return owners
}
