package layout

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A Placement is one kernel group, and the CPUs that each get a copy of it.
// For a target that is made of threads there are no CPUs.
type Placement struct {
	Members []Member
	CPUs    []int
}

// Place decides where a group goes. It asks only the machine's files.
func Place(tree *sysfs.Tree, t perf.Target, g perf.Group) ([]Placement, *fault.Error) {
	parts, err := layOut(tree, g)
	if err != nil {
		return nil, err
	}
	if err := t.CheckIDs(); err != nil {
		return nil, err.About(g[0].Name)
	}
	boxes := splitBoxes(tree, parts)
	if len(boxes) > 0 && !t.WholeCPUs() {
		e := boxes[0][0]
		return nil, fault.New(fault.ErrNotSupported, "the PMU %s counts for whole CPUs or sockets, "+
			"not for a thread, a process or a cgroup", e.PMU).
			Advise("count it for the whole system, as tpbstat pmu stat -a does").About(e.Name)
	}
	if t.PerCPU() {
		return placeOnCPUs(tree, t, g, parts, boxes)
	}
	placed := make([]Placement, len(parts))
	for i, members := range parts {
		placed[i].Members = members
	}
	return placed, nil
}

// splitBoxes takes the machine-wide events out of parts, and returns a group
// for each of their PMUs, as a kernel group cannot span two.
func splitBoxes(tree *sysfs.Tree, parts [][]Member) (boxes [][]Member) {
	inBox := func(e Member) bool { return tree.BoxOf(e.Attr) != nil }
	for _, e := range parts[0] { // every part has all of them
		if !inBox(e) {
			continue
		}
		if i := slices.IndexFunc(boxes, func(box []Member) bool { return box[0].PMU == e.PMU }); i >= 0 {
			boxes[i] = append(boxes[i], e)
		} else {
			boxes = append(boxes, []Member{e})
		}
	}
	for i := range parts {
		parts[i] = slices.DeleteFunc(parts[i], inBox)
	}
	return boxes
}

func placeOnCPUs(tree *sysfs.Tree, t perf.Target, g perf.Group, parts, boxes [][]Member) ([]Placement, *fault.Error) {
	online, err := tree.ReadTopology()
	if err != nil {
		return nil, err.About(g[0].Name)
	}
	chosen, err := ChooseCPUs(tree, t, online)
	if err != nil {
		return nil, err.About(g[0].Name)
	}
	placed, err := OnCoreTypes(tree, parts, chosen)
	if err != nil {
		return nil, err
	}
	for _, box := range boxes {
		// Any other CPU would be redirected to one of these, and count twice.
		mask, err := tree.BoxOf(box[0].Attr).ReadCPUs("cpumask")
		if err != nil {
			return nil, err.About(box[0].Name)
		}
		placed = append(placed, Placement{box, online.CPUsWhere(func(p sysfs.Place) bool {
			return slices.Contains(mask, p.CPU) && slices.ContainsFunc(chosen,
				func(q sysfs.Place) bool { return q.Socket == p.Socket })
		})})
	}
	placed = slices.DeleteFunc(placed, func(p Placement) bool { return len(p.Members) == 0 || len(p.CPUs) == 0 })
	for slot, e := range g {
		if !slices.ContainsFunc(placed, func(p Placement) bool { return p.has(slot) }) {
			return nil, fault.New(fault.ErrNotSupported, "the PMU %s serves none of the target's CPUs", e.Attrs[0].PMU).
				Advise("choose CPUs of its core type or socket").About(e.Name)
		}
	}
	return placed, nil
}

func (p Placement) has(slot int) bool {
	return slices.ContainsFunc(p.Members, func(e Member) bool { return e.Slot == slot })
}

// ChooseCPUs returns the online CPUs of a target.
func ChooseCPUs(tree *sysfs.Tree, t perf.Target, online sysfs.Topology) (sysfs.Topology, *fault.Error) {
	if t.Scope != perf.ScopeCPUs {
		return online, nil
	}
	remedy := "choose among " + sysfs.ReadText(tree.Root, sysfs.CPUsDir+"/online")
	var chosen sysfs.Topology
	for _, cpu := range t.IDs {
		if p, ok := online.Find(cpu); ok {
			chosen = append(chosen, p)
		} else if _, err := fs.Stat(tree.Root, fmt.Sprint(sysfs.CPUsDir, "/cpu", cpu)); err != nil {
			return nil, fault.New(fault.ErrTarget, "this machine has no CPU %d", cpu).Advise(remedy)
		}
	}
	if len(chosen) == 0 {
		return nil, fault.New(fault.ErrTarget, "the target's CPUs are all offline").Advise(remedy)
	}
	return chosen, nil
}

// OnCoreTypes puts each part on the CPUs of its core type. The CPUs that
// are left over get the events that need no core PMU.
func OnCoreTypes(tree *sysfs.Tree, parts [][]Member, chosen sysfs.Topology) ([]Placement, *fault.Error) {
	onCore := func(e Member) bool { return tree.OnCore(e.Attr) }
	var placed []Placement
	var served []int
	for _, members := range parts {
		cpus := chosen.CPUsWhere(func(sysfs.Place) bool { return true })
		if i := slices.IndexFunc(members, onCore); i >= 0 {
			if d := tree.Device(members[i].PMU); d != nil && d.Has("cpus") {
				own, err := d.ReadCPUs("cpus")
				if err != nil {
					return nil, err.About(members[i].Name)
				}
				cpus = chosen.CPUsWhere(func(p sysfs.Place) bool { return slices.Contains(own, p.CPU) })
			}
		}
		placed = append(placed, Placement{members, cpus})
		served = append(served, cpus...)
	}
	return append(placed, Placement{
		slices.DeleteFunc(slices.Clone(parts[0]), onCore),
		chosen.CPUsWhere(func(p sysfs.Place) bool { return !slices.Contains(served, p.CPU) }),
	}), nil
}
