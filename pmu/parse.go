package pmu

import (
	"errors"
	"strings"
)

// Parse resolves a list of events in perf's syntax, which the package's
// documentation describes. It does not ask the kernel whether they can be
// counted; [Machine.Open] does.
//
// Parse returns every event that resolved, even with an error. The error joins
// one [EventError] for each event that did not, as [errors.Join] does. A list
// that [Split] refuses gives no events and one joined error.
func (m *Machine) Parse(list string) ([]Group, error) {
	items, err := Split(list)
	if err != nil {
		return nil, errors.Join(err)
	}
	var groups []Group
	var errs []error
	for _, item := range items {
		members, modifiers, err := cutGroup(item)
		if err != nil {
			errs = append(errs, err.about(item))
			continue
		}
		var group Group
		for _, text := range members {
			if event, err := m.parseEvent(text, modifiers); err != nil {
				errs = append(errs, err)
			} else {
				group = append(group, event)
			}
		}
		if len(group) > 0 {
			groups = append(groups, group)
		}
	}
	return groups, errors.Join(errs...)
}

// cutGroup returns the events of one item, and the modifiers after its braces.
func cutGroup(item string) (members []string, modifiers string, err *EventError) {
	if !strings.HasPrefix(item, "{") {
		return []string{item}, "", nil
	}
	end := strings.LastIndexByte(item, '}')
	modifiers, colon := strings.CutPrefix(strings.TrimSpace(item[end+1:]), ":")
	if end < 0 || colon != (modifiers != "") {
		return nil, "", fail(ErrSyntax, "only modifiers may follow a group").advise("write {cycles,instructions}:u")
	}
	if err := checkModifiers(modifiers); err != nil {
		return nil, "", err
	}
	members, err = splitList(item[1:end])
	return members, modifiers, err
}

// parseEvent resolves one event within a group that has the given modifiers.
func (m *Machine) parseEvent(text, groupModifiers string) (Event, *EventError) {
	s, err := cutEvent(text)
	if err != nil {
		return Event{}, err.about(text)
	}
	s = m.joinTracepoint(s)
	if groupModifiers != "" {
		s.modifiers = mergeModifiers(s.modifiers, groupModifiers)
		text = s.String()
	}
	event, err := m.resolve(s)
	if err == nil {
		err = checkModifiers(s.modifiers)
	}
	if err != nil {
		return Event{}, err.about(text)
	}
	for i := range event.Attrs {
		event.Attrs[i].applyModifiers(s.modifiers)
		if err := m.checkTraceLevels(s.head, event.Attrs[i]); err != nil {
			return Event{}, err.about(text)
		}
	}
	if event.Name == "" {
		event.Name = text
	}
	return event, nil
}

// resolve encodes an event, all but its modifiers. The result has a name only
// if a term gave one.
func (m *Machine) resolve(s spelling) (Event, *EventError) {
	if s.head == "" || strings.ContainsAny(s.head, "{}") {
		return Event{}, fail(ErrSyntax, "an event must begin with a name, and groups do not nest").
			advise("write a list such as cycles,{branches,branch-misses}")
	}
	terms, err := parseTerms(s.terms)
	if err != nil {
		return Event{}, err
	}
	name, terms, err := takeName(terms)
	if err != nil {
		return Event{}, err
	}
	var event Event
	var boxes []*device
	if s.hasTerms {
		boxes = m.boxes(s.head)
	}
	switch {
	case len(boxes) > 0:
		event, err = m.onEach(boxes, terms)
	case len(terms) > 0 && m.isNamedEvent(s.head):
		event, err = m.resolveAlias(s.head, terms)
	case s.hasTerms && (len(terms) > 0 || name == ""):
		err = m.unknownPMU(s.head)
	default:
		event, err = m.resolveName(s.head)
	}
	event.Name = name
	return event, err
}

// resolveName encodes an event that is not tied to a named PMU.
func (m *Machine) resolveName(name string) (Event, *EventError) {
	if spec, ok := strings.CutPrefix(name, breakpointPrefix); ok {
		attr, err := parseBreakpoint(spec)
		return Event{Attrs: []Attr{attr}, Scale: 1}, err
	}
	if strings.Contains(name, ":") {
		return m.resolveTracepoint(name)
	}
	attr, ok := builtin(name)
	if !ok {
		return m.resolveAlias(name, nil)
	}
	if attr.Type == typeSoftware {
		attr.PMU = "software"
		return Event{Attrs: []Attr{attr}, Scale: 1}, nil
	}
	event := Event{Scale: 1}
	for _, d := range m.cores() {
		placed, err := m.placeOnCore(attr, d)
		if err != nil {
			return Event{}, err
		}
		event.Attrs = append(event.Attrs, placed)
	}
	if event.Attrs == nil {
		attr.PMU = "cpu"
		event.Attrs = []Attr{attr}
	}
	return event, nil
}

// placeOnCore directs a generic, cache or raw event at one core PMU. Only on a
// hybrid CPU must the kernel be told which.
func (m *Machine) placeOnCore(a Attr, d *device) (Attr, *EventError) {
	a.PMU = d.name
	if len(m.cores()) == 1 {
		return a, nil
	}
	typ, err := d.typ()
	if a.Type == typeRaw {
		a.Type = typ
	} else {
		a.Config |= uint64(typ) << 32
	}
	return a, err
}

// resolveAlias encodes a name from sysfs for every core type that has it, or
// else for every box of the one other unit that has it, or else from a catalog.
// The terms replace the event's own.
func (m *Machine) resolveAlias(name string, terms []term) (Event, *EventError) {
	owners := withAlias(m.cores(), name)
	if len(owners) == 0 {
		owners = sortBoxes(withAlias(m.devices(), name))
		if err := checkOneUnit(owners, name); err != nil {
			return Event{}, err
		}
	}
	if len(owners) == 0 {
		return m.resolveVendor(name, terms)
	}
	return m.onEach(owners, append([]term{{key: name}}, terms...))
}

// isNamedEvent reports whether sysfs or a catalog has an event that takes terms.
func (m *Machine) isNamedEvent(name string) bool {
	if _, ok := builtin(name); ok || name == "cpu" || strings.HasPrefix(name, breakpointPrefix) {
		return false
	}
	return len(withAlias(m.devices(), name)) > 0 || len(m.lookUp(name)) > 0
}

func withAlias(devices []*device, name string) []*device {
	var owners []*device
	for _, d := range devices {
		if _, ok := d.findAlias(name); ok {
			owners = append(owners, d)
		}
	}
	return owners
}
