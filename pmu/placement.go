package pmu

import (
	"fmt"
	"io/fs"
	"math"
	"slices"
)

// A placement is one kernel group, and the CPUs that each get a copy of it.
// For a target that is made of threads there are no CPUs.
type placement struct {
	members []member
	cpus    []int
}

// placeGroup decides where a group goes. It asks only the machine's files.
func (m *Machine) placeGroup(t Target, g Group) ([]placement, *EventError) {
	parts, err := m.layOut(g)
	if err != nil {
		return nil, err
	}
	if err := t.checkIDs(); err != nil {
		return nil, err.about(g[0].Name)
	}
	boxes := m.splitBoxes(parts)
	if len(boxes) > 0 && !t.wholeCPUs() {
		e := boxes[0][0]
		return nil, fail(ErrNotSupported, "the PMU %s counts for whole CPUs or sockets, not for a thread, a process or a cgroup", e.PMU).
			advise("count it for the whole system, as tpbstat pmu stat -a does").about(e.name)
	}
	if t.perCPU() {
		return m.placeOnCPUs(t, g, parts, boxes)
	}
	placed := make([]placement, len(parts))
	for i, members := range parts {
		placed[i].members = members
	}
	return placed, nil
}

// checkIDs refuses numbers to which the kernel would give another meaning.
func (t Target) checkIDs() *EventError {
	switch {
	case t.scope != scopePIDs && t.scope != scopeThreads && t.scope != scopeCPUs:
		return nil
	case len(t.ids) == 0:
		return fail(ErrTarget, "the target's list is empty").advise("name a process, a thread or a CPU")
	case t.scope != scopeCPUs && (t.ids[0] < 1 || t.ids[len(t.ids)-1] > math.MaxInt32):
		return fail(ErrTarget, "the IDs of processes and threads go from 1 to %d", math.MaxInt32).advise("look them up with ps")
	}
	return nil
}

// boxOf returns the PMU of an event that counts for more than a core, or nil.
func (m *Machine) boxOf(a Attr) *device {
	if d := m.device(a.PMU); m.machineWide(d) {
		return d
	}
	return nil
}

// splitBoxes takes the machine-wide events out of parts, and returns a group
// for each of their PMUs, as a kernel group cannot span two.
func (m *Machine) splitBoxes(parts [][]member) (boxes [][]member) {
	inBox := func(e member) bool { return m.boxOf(e.Attr) != nil }
	for _, e := range parts[0] { // every part has all of them
		if !inBox(e) {
			continue
		}
		if i := slices.IndexFunc(boxes, func(box []member) bool { return box[0].PMU == e.PMU }); i >= 0 {
			boxes[i] = append(boxes[i], e)
		} else {
			boxes = append(boxes, []member{e})
		}
	}
	for i := range parts {
		parts[i] = slices.DeleteFunc(parts[i], inBox)
	}
	return boxes
}

func (m *Machine) placeOnCPUs(t Target, g Group, parts, boxes [][]member) ([]placement, *EventError) {
	online, err := m.readTopology()
	if err != nil {
		return nil, err.about(g[0].Name)
	}
	chosen, err := m.chooseCPUs(t, online)
	if err != nil {
		return nil, err.about(g[0].Name)
	}
	placed, err := m.placeOnCoreTypes(parts, chosen)
	if err != nil {
		return nil, err
	}
	for _, box := range boxes {
		// Any other CPU would be redirected to one of these, and count twice.
		mask, err := m.boxOf(box[0].Attr).readCPUs("cpumask")
		if err != nil {
			return nil, err.about(box[0].name)
		}
		placed = append(placed, placement{box, online.cpusWhere(func(p Place) bool {
			return slices.Contains(mask, p.CPU) && slices.ContainsFunc(chosen, func(q Place) bool { return q.Socket == p.Socket })
		})})
	}
	placed = slices.DeleteFunc(placed, func(p placement) bool { return len(p.members) == 0 || len(p.cpus) == 0 })
	for slot, e := range g {
		if !slices.ContainsFunc(placed, func(p placement) bool { return p.has(slot) }) {
			return nil, fail(ErrNotSupported, "the PMU %s serves none of the target's CPUs", e.Attrs[0].PMU).
				advise("choose CPUs of its core type or socket").about(e.Name)
		}
	}
	return placed, nil
}

func (p placement) has(slot int) bool {
	return slices.ContainsFunc(p.members, func(e member) bool { return e.slot == slot })
}

// chooseCPUs returns the online CPUs of a target.
func (m *Machine) chooseCPUs(t Target, online topology) (topology, *EventError) {
	if t.scope != scopeCPUs {
		return online, nil
	}
	remedy := "choose among " + readText(m.root, cpusDir+"/online")
	var chosen topology
	for _, cpu := range t.ids {
		if p, ok := online.find(cpu); ok {
			chosen = append(chosen, p)
		} else if _, err := fs.Stat(m.root, fmt.Sprint(cpusDir, "/cpu", cpu)); err != nil {
			return nil, fail(ErrTarget, "this machine has no CPU %d", cpu).advise(remedy)
		}
	}
	if len(chosen) == 0 {
		return nil, fail(ErrTarget, "the target's CPUs are all offline").advise(remedy)
	}
	return chosen, nil
}

// placeOnCoreTypes puts each part on the CPUs of its core type. The CPUs that
// are left over get the events that need no core PMU.
func (m *Machine) placeOnCoreTypes(parts [][]member, chosen topology) ([]placement, *EventError) {
	onCore := func(e member) bool { return m.onCore(e.Attr) }
	var placed []placement
	var served []int
	for _, members := range parts {
		cpus := chosen.cpusWhere(func(Place) bool { return true })
		if i := slices.IndexFunc(members, onCore); i >= 0 {
			if d := m.device(members[i].PMU); d != nil && d.has("cpus") {
				own, err := d.readCPUs("cpus")
				if err != nil {
					return nil, err.about(members[i].name)
				}
				cpus = chosen.cpusWhere(func(p Place) bool { return slices.Contains(own, p.CPU) })
			}
		}
		placed, served = append(placed, placement{members, cpus}), append(served, cpus...)
	}
	return append(placed, placement{
		slices.DeleteFunc(slices.Clone(parts[0]), onCore),
		chosen.cpusWhere(func(p Place) bool { return !slices.Contains(served, p.CPU) }),
	}), nil
}

// readCPUs reads one of the PMU's lists of CPUs.
func (d *device) readCPUs(file string) ([]int, *EventError) {
	cpus, ok := parseCPUList(d.read(file))
	if !ok {
		return nil, d.damaged(file)
	}
	return cpus, nil
}
