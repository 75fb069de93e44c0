package pmu

import "slices"

// A member is one Attr of a group, on its way to the kernel.
type member struct {
	Attr
	name string // of its event
	slot int    // its event's index in the group
}

// layOut divides a group into the groups that the kernel can schedule: one for
// each core type that takes part. Events that need no core PMU join each of
// them, so that they cover the same stretches as their companions.
func (m *Machine) layOut(g Group) ([][]member, *EventError) {
	if len(g) == 0 {
		return nil, fail(ErrSyntax, "the group is empty").advise("name an event").about("{}")
	}
	var all []member
	var coreTypes []string
	for slot, e := range g {
		if err := checkCountable(e); err != nil {
			return nil, err.about(e.Name)
		}
		for _, a := range e.Attrs {
			all = append(all, member{a, e.Name, slot})
			if m.onCore(a) && !slices.Contains(coreTypes, a.PMU) {
				coreTypes = append(coreTypes, a.PMU)
			}
		}
	}
	if len(coreTypes) <= 1 {
		return [][]member{all}, nil
	}
	parts := make([][]member, len(coreTypes))
	for i, pmu := range coreTypes {
		parts[i] = slices.DeleteFunc(slices.Clone(all), func(e member) bool { return m.onCore(e.Attr) && e.PMU != pmu })
	}
	return parts, nil
}

// checkCountable refuses what the kernel would refuse obscurely, or would
// answer with a misleading number.
func checkCountable(e Event) *EventError {
	if len(e.Attrs) == 0 {
		return fail(ErrUnknownEvent, "the event has no encoding").advise("take events from Machine.Parse")
	}
	for _, a := range e.Attrs {
		switch {
		case a.kernelOnly() && a.ExcludeKernel:
			return fail(ErrNotSupported, "the event happens only in the kernel, which its modifiers leave out").
				advise("remove the modifiers, or add k")
		case a.gauge:
			return fail(ErrNotSupported, "the event is a momentary reading, not a count")
		}
	}
	return nil
}
