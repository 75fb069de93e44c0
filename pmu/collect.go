package pmu

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tpbench/tpbench/pmu/internal/counting"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A Collection counts several groups for one target, and adds them up by place.
// Its methods must not be called concurrently.
type Collection struct {
	by     Aggregation
	cpus   sysfs.Topology
	groups []collected
	exited func() bool // nil for a target that has no end
}

// A collected is what opened of one group.
type collected struct {
	counter *Counter
	blanks  []Total // for each event, what is known before counting
	doubted []bool  // for each event, that a total of 0 is no count
}

// Collect starts counting groups for a target. The caller must Close the
// collection, and for [Thread] and [Children] hold its thread as they describe.
//
// Events that cannot be counted, or not divided as asked, are left out, and the
// error joins an [EventError] for each, as [errors.Join] does. So there can be
// both a collection and an error. The collection is nil if no event is left.
func (m *Machine) Collect(t Target, by Aggregation, groups ...Group) (*Collection, error) {
	if len(groups) == 0 {
		groups = []Group{nil} // which Open refuses
	}
	c := &Collection{by: by, exited: counting.WatchExit(t.inner)}
	if t.inner.PerCPU() {
		c.cpus, _ = m.tree.ReadTopology() // Open explains a failure
	}
	var errs []error
	for i, g := range groups {
		errs = append(errs, c.open(m, t, i, slices.Clone(g))...)
	}
	if len(c.groups) == 0 {
		return nil, errors.Join(errs...)
	}
	for _, g := range c.groups {
		if err := g.counter.Enable(); err != nil {
			return nil, errors.Join(append(errs, err, c.Close())...)
		}
	}
	return c, errors.Join(errs...)
}

// open adds as much of a group as opens, and returns an error for each other event.
func (c *Collection) open(m *Machine, t Target, index int, g Group) (errs []error) {
	g = slices.DeleteFunc(g, func(e Event) bool {
		err := m.checkAggregation(c.by, t.inner, e.inner(), c.cpus)
		if err != nil {
			errs = append(errs, public(err.About(e.Name)))
		}
		return err != nil
	})
	for len(g) > 0 || len(errs) == 0 {
		counter, err := m.Open(t, g)
		if err == nil {
			blanks := make([]Total, len(g))
			for i, e := range g {
				blanks[i] = Total{Event: e, Group: index, UserOnly: counter.UserOnly()}
			}
			c.groups = append(c.groups,
				collected{counter, blanks, each(g, func(e Event) bool { return !m.TrustsZero(e) })})
			break
		}
		errs = append(errs, err)
		refused, ok := errors.AsType[*EventError](err)
		culprit := slices.IndexFunc(g, func(e Event) bool { return ok && e.Name == refused.Event })
		if culprit < 0 {
			break
		}
		g = slices.Delete(g, culprit, culprit+1)
	}
	return errs
}

// Wait returns when ctx ends, or when all of a [PIDs] or [Threads] target have
// exited, which it reports. To collect for a time, use [context.WithTimeout].
// For [Children], wait for the commands instead. Counting goes on until Close.
func (c *Collection) Wait(ctx context.Context) (exited bool) {
	if c.exited == nil {
		<-ctx.Done()
		return false
	}
	tick := time.NewTicker(10 * time.Millisecond)
	defer tick.Stop()
	for !c.exited() {
		select {
		case <-ctx.Done():
			return false
		case <-tick.C:
		}
	}
	return true
}

// Read returns what has been counted so far, in the order of the places.
func (c *Collection) Read() ([]Aggregate, error) {
	for _, g := range c.groups {
		if err := g.counter.inner.ReadCells(); err != nil {
			return nil, readError(err)
		}
	}
	totals := map[Place][]Total{}
	for _, g := range c.groups {
		g.divide(c.by, c.cpus, totals)
	}
	return inPlaceOrder(totals), nil
}

// Close releases the counters. Closing again does nothing.
func (c *Collection) Close() error {
	var errs []error
	for _, g := range c.groups {
		errs = append(errs, g.counter.Close())
	}
	return errors.Join(errs...)
}
