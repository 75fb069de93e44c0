package meter

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/pmu"
)

// Open starts counting a list on a target. It leaves out the events that
// cannot be counted, and returns them with the reasons.
func Open(machine *pmu.Machine, target pmu.Target, list List) (*Meter, []result.Omission) {
	if len(list.groups) == 0 {
		return &Meter{}, nil
	}
	// Trials are made on this thread alone, which is cheap.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	o := opener{machine: machine}
	m := &Meter{list: list}
	for _, planned := range o.plan(list.groups) {
		var lane []*pack
		for _, g := range planned {
			if c, err := machine.Open(targetOf(g, target), g); err != nil {
				o.omit(err, g...)
			} else {
				lane = append(lane, newPack(machine, c, g))
			}
		}
		if len(lane) > 0 {
			m.lanes = append(m.lanes, lane)
			m.active = append(m.active, lane[0])
			m.check(lane[0].counter.Enable())
		}
	}
	return m, list.restate(o.omitted)
}

// targetOf returns the target to open g on, where the user chose the given one.
func targetOf(g pmu.Group, chosen pmu.Target) pmu.Target {
	if g[0].MachineWide {
		return pmu.System()
	}
	return chosen
}

// Omissions returns the events that an error of package pmu is about.
func Omissions(err error) []result.Omission {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var all []result.Omission
		for _, part := range joined.Unwrap() {
			all = append(all, Omissions(part)...)
		}
		return all
	}
	if e, ok := errors.AsType[*pmu.EventError](err); ok {
		return []result.Omission{{Event: e.Event, Reason: e.Reason()}}
	}
	return nil
}

type opener struct {
	machine *pmu.Machine
	omitted []result.Omission
}

// plan returns, for each PMU, the packs that take turns on it. The caller has
// locked its thread.
func (o *opener) plan(groups []pmu.Group) [][]pmu.Group {
	var lanes [][]pmu.Group
	for _, g := range ordered(separated(groups)) {
		if g = o.viable(g); len(g) > 0 {
			lanes = o.place(lanes, g)
		}
	}
	return lanes
}

func (o *opener) omit(err error, events ...pmu.Event) {
	reason := err.Error()
	if e, ok := errors.AsType[*pmu.EventError](err); ok {
		reason = e.Reason()
	}
	for _, e := range events {
		o.omitted = append(o.omitted, result.Omission{Event: e.Name, Reason: reason})
	}
}

// separated takes machine-wide events out of the groups that they share with
// events of the target or of another PMU.
func separated(groups []pmu.Group) []pmu.Group {
	var out []pmu.Group
	for _, g := range groups {
		first := len(out)
		for _, e := range g {
			i := slices.IndexFunc(out[first:], func(h pmu.Group) bool {
				return h[0].MachineWide == e.MachineWide && (!e.MachineWide || laneOf(h) == laneOf(pmu.Group{e}))
			})
			if i < 0 {
				out = append(out, pmu.Group{e})
			} else {
				out[first+i] = append(out[first+i], e)
			}
		}
	}
	return out
}

// ordered puts cycles and instructions first, so that they share a pack, then
// the other hardware events, the kernel's own, and the machine-wide ones, which
// are the slowest to read. It drops a lone event that is named twice.
func ordered(groups []pmu.Group) []pmu.Group {
	var out []pmu.Group
	for _, g := range groups {
		repeated := func(h pmu.Group) bool { return len(g) == 1 && len(h) == 1 && h[0].Name == g[0].Name }
		if !slices.ContainsFunc(out, repeated) {
			out = append(out, g)
		}
	}
	rank := func(g pmu.Group) int {
		switch {
		case g[0].MachineWide:
			return 3
		case slices.ContainsFunc(g, func(e pmu.Event) bool { return is(e, cycles) || is(e, instructions) }):
			return 0
		case laneOf(g) != software:
			return 1
		}
		return 2
	}
	slices.SortStableFunc(out, func(a, b pmu.Group) int { return cmp.Compare(rank(a), rank(b)) })
	return out
}

// software is the lane of the events that need no counter.
const software = "software"

// laneOf names the PMU whose counters a group competes for.
func laneOf(g pmu.Group) string {
	if g[0].MachineWide {
		return machinePrefix + g[0].Attrs[0].PMU
	}
	for _, e := range g {
		if name := e.Attrs[0].PMU; name != software && name != "tracepoint" {
			return name
		}
	}
	return software
}

// viable returns the members of g that can be counted together.
func (o *opener) viable(g pmu.Group) pmu.Group {
	for len(g) > 0 {
		_, err := o.try(g)
		if err == nil {
			break
		}
		culprit := -1
		if e, ok := errors.AsType[*pmu.EventError](err); ok && !errors.Is(err, pmu.ErrGroupTooLarge) {
			culprit = slices.IndexFunc(g, func(member pmu.Event) bool { return member.Name == e.Event })
		}
		if culprit < 0 {
			o.omit(err, g...)
			return nil
		}
		o.omit(err, g[culprit])
		g = slices.Delete(slices.Clone(g), culprit, culprit+1)
	}
	return g
}

// place adds g to the first pack of its lane that has room, or starts one.
func (o *opener) place(lanes [][]pmu.Group, g pmu.Group) [][]pmu.Group {
	l := slices.IndexFunc(lanes, func(lane []pmu.Group) bool { return laneOf(lane[0]) == laneOf(g) })
	if l < 0 {
		return append(lanes, []pmu.Group{g})
	}
	for i, planned := range lanes[l] {
		joined := slices.Concat(planned, g)
		if runs, _ := o.try(joined); runs && !g[0].Attrs[0].Pinned && !g[0].Attrs[0].Exclusive {
			lanes[l][i] = joined
			return lanes
		}
	}
	lanes[l] = append(lanes[l], g)
	return lanes
}

// try opens a group and reports whether it gets onto the counters. The kernel
// accepts some that never do, because it overlooks the watchdog's counter.
func (o *opener) try(g pmu.Group) (runs bool, err error) {
	c, err := o.machine.Open(targetOf(g, pmu.Thread()), g)
	if err != nil {
		return false, err
	}
	counts := make([]pmu.Count, len(g))
	if err := errors.Join(c.Enable(), c.Disable(), c.Read(counts), c.Close()); err != nil {
		return false, fmt.Errorf("the counter opened but does not work: %w", err)
	}
	return !slices.ContainsFunc(counts, func(n pmu.Count) bool { return n.Running == 0 }), nil
}
