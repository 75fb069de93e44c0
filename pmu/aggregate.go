package pmu

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
	"github.com/tpbench/tpbench/pmu/internal/tally"
)

// An Aggregation says into which places to divide a target's counts.
type Aggregation int

// The aggregations. BySocket, ByNode, ByCore and ByCPU need [System], [CPUs] or
// [Cgroup]. ByThread needs [Thread], [Threads], [Process] or [PIDs]; a thread
// that starts during the count is included in the thread that started it.
const (
	BySystem Aggregation = iota // the whole target as one
	BySocket
	ByNode // of NUMA
	ByCore // with all its hardware threads
	ByCPU
	ByThread // of a process
)

// String returns "system", "socket", "node", "core", "cpu" or "thread".
func (by Aggregation) String() string {
	if by < BySystem || by > ByThread {
		return "Aggregation(" + strconv.Itoa(int(by)) + ")"
	}
	return [...]string{"system", "socket", "node", "core", "cpu", "thread"}[by]
}

// narrow returns the place under which a CPU or a thread is counted.
func (by Aggregation) narrow(p sysfs.Place) sysfs.Place {
	q := sysfs.WholeTarget()
	switch by {
	case BySocket:
		q.Socket = p.Socket
	case ByNode:
		q.Node = p.Node
	case ByCore:
		if p.Core != sysfs.Unplaced {
			q.Socket = p.Socket
			q.Core = p.Core
		}
	case ByCPU:
		q.CPU = p.CPU
	case ByThread:
		q.Thread = p.Thread
	}
	return q
}

// An Aggregate is what was counted in one place.
type Aggregate struct {
	Place Place
	// Totals is in the order of the groups and their events. It lacks the events
	// that the place does not have, such as those of another core type.
	Totals []Total
}

// Value returns the value of the first event of that name, if it was counted.
func (a Aggregate) Value(event string) (float64, bool) {
	for _, t := range a.Totals {
		if t.Event.Name == event {
			return t.Value, t.State != NotCounted
		}
	}
	return 0, false
}

// A Total is one event in one place.
type Total struct {
	Event Event
	Group int // the index of its group in the list given to [Machine.Collect]
	// Value is in the event's unit: each thread, CPU or box is extrapolated by
	// itself, and their sum is multiplied by the event's scale. It is
	// [NotCounted] if the target never ran there, if the event never had a
	// counter, or if it never had one on one of the whole CPUs or boxes. So is
	// an event that read 0 everywhere, unless [Machine.TrustsZero].
	Value float64
	State State
	// Count is the plain sum of the kernel's readings.
	Count Count
	// UserOnly is [Counter.UserOnly] of its group.
	UserOnly bool
}

// checkAggregation refuses to divide an event in a way that its descriptors
// cannot tell.
func (m *Machine) checkAggregation(by Aggregation, t perf.Target, e perf.Event, cpus sysfs.Topology) *fault.Error {
	switch {
	case by < BySystem || by > ByThread:
		return fault.New(ErrTarget, "there is no %v", by).Advise("use one of the package's constants")
	case by == BySystem || by == ByThread && !t.PerCPU() && t.Scope != perf.ScopeChildren:
		return nil
	case by == ByThread:
		return fault.New(ErrTarget, "the counts of CPUs, of a cgroup or of a command do not tell threads apart").
			Advise("count a running process by its PID, or aggregate by system")
	case !t.PerCPU():
		return fault.New(ErrTarget, "the counts of a process or a thread do not tell on which %v it ran", by).
			Advise("count CPUs, a cgroup or the whole system, or aggregate by system")
	case slices.ContainsFunc(cpus, func(p sysfs.Place) bool { return by.narrow(p) == sysfs.WholeTarget() }):
		return fault.New(ErrTarget, "sysfs does not give the %v of every CPU", by).Advise(
			"aggregate by cpu or by system")
	}
	checked := ""
	for _, a := range e.Attrs {
		d := m.tree.BoxOf(a)
		if d == nil || d.Family() == checked {
			continue
		}
		checked = d.Family()
		if m.unitTellsApart(d, by, cpus) {
			continue
		}
		if !m.unitTellsApart(d, BySocket, cpus) {
			return fault.New(ErrTarget, "the PMU %s counts for several sockets together", d.Name).Advise(
				"aggregate by system")
		}
		return fault.New(ErrTarget, "the PMU %s counts for more than one %v together", d.Name, by).Advise(
			"aggregate by socket or by system")
	}
	return nil
}

// unitTellsApart reports whether the unit that a box belongs to has a box in
// every place. If not, some box also counts for a place other than its CPU's.
func (m *Machine) unitTellsApart(box *sysfs.Device, by Aggregation, cpus sysfs.Topology) bool {
	served := map[sysfs.Place]bool{}
	for _, d := range m.tree.Devices() {
		if d.Family() != box.Family() {
			continue
		}
		mask, _ := d.ReadCPUs("cpumask") // a damaged one serves nothing
		for _, cpu := range mask {
			p, _ := cpus.Find(cpu)
			served[by.narrow(p)] = true
		}
	}
	return !slices.ContainsFunc(cpus, func(p sysfs.Place) bool { return !served[by.narrow(p)] })
}

// divide adds up the cells of a group by place, and appends a total for each
// event to its place's list. A total starts as its event's entry in blanks.
func (g collected) divide(by Aggregation, cpus sysfs.Topology, into map[Place][]Total) {
	t := &g.counter.inner.Tally
	for slot, blank := range g.blanks {
		silent := g.doubted[slot] && !slices.ContainsFunc(t.Cells,
			func(c tally.Cell) bool { return c.Slot == slot && c.Now.Raw > 0 })
		sums := map[sysfs.Place]tally.Sum{}
		for _, c := range t.Cells {
			if c.Slot == slot {
				p, _ := cpus.Find(c.CPU)
				p.Thread = c.TID
				s := sums[by.narrow(p)]
				s.Include(c.Now)
				sums[by.narrow(p)] = s
			}
		}
		for place, s := range sums {
			total := blank
			value, state := s.Result(t.Whole)
			if silent {
				state = perf.NotCounted
			}
			total.Value = value * cmp.Or(blank.Event.Scale, 1)
			total.State = State(state)
			total.Count = Count(s.Count)
			into[Place(place)] = append(into[Place(place)], total)
		}
	}
}

func inPlaceOrder(totals map[Place][]Total) []Aggregate {
	var aggregates []Aggregate
	for _, p := range slices.SortedFunc(maps.Keys(totals),
		func(p, q Place) int { return slices.Compare(p.numbers(), q.numbers()) }) {
		aggregates = append(aggregates, Aggregate{p, totals[p]})
	}
	return aggregates
}
