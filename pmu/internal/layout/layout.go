// Package layout decides which kernel groups a group of events becomes, and on which CPUs.
package layout

import (
	"slices"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A Member is one Attr of a group, on its way to the kernel.
type Member struct {
	perf.Attr
	Name string // of its event
	Slot int    // its event's index in the group
}

// layOut divides a group into the groups that the kernel can schedule: one for
// each core type that takes part. Events that need no core PMU join each of
// them, so that they cover the same stretches as their companions.
func layOut(tree *sysfs.Tree, g perf.Group) ([][]Member, *fault.Error) {
	if len(g) == 0 {
		return nil, fault.New(fault.ErrSyntax, "the group is empty").Advise("name an event").About("{}")
	}
	var all []Member
	var coreTypes []string
	for slot, e := range g {
		if err := checkCountable(e); err != nil {
			return nil, err.About(e.Name)
		}
		for _, a := range e.Attrs {
			all = append(all, Member{a, e.Name, slot})
			if tree.OnCore(a) && !slices.Contains(coreTypes, a.PMU) {
				coreTypes = append(coreTypes, a.PMU)
			}
		}
	}
	if len(coreTypes) <= 1 {
		return [][]Member{all}, nil
	}
	parts := make([][]Member, len(coreTypes))
	for i, pmu := range coreTypes {
		parts[i] = slices.DeleteFunc(slices.Clone(all),
			func(e Member) bool { return tree.OnCore(e.Attr) && e.PMU != pmu })
	}
	return parts, nil
}

// checkCountable refuses what the kernel would refuse obscurely, or would
// answer with a misleading number.
func checkCountable(e perf.Event) *fault.Error {
	if len(e.Attrs) == 0 {
		return fault.New(fault.ErrUnknownEvent, "the event has no encoding").Advise("take events from Machine.Parse")
	}
	for _, a := range e.Attrs {
		switch {
		case a.KernelOnly() && a.ExcludeKernel:
			return fault.New(fault.ErrNotSupported, "the event happens only in the kernel, "+
				"which its modifiers leave out").
				Advise("remove the modifiers, or add k")
		case a.Gauge:
			return fault.New(fault.ErrNotSupported, "the event is a momentary reading, not a count")
		}
	}
	return nil
}
