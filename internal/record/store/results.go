package store

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// Results returns the results of a run, batch by batch in the order recorded,
// whatever their Status. A damaged record is a problem, and costs only itself. A
// problem that may have cost a result matches [ErrIncomplete].
// Process counts the run's processes from 0.
func (r *Reader) Results(run Run) (results []*result.Result, problems []error) {
	if run.pack != nil {
		return run.pack.results()
	}
	c := collector{
		workspace: r.workspace, start: run.Start, hosts: map[rafdb.ID]string{},
		processes: map[string]int{}, kernels: map[rafdb.ID]string{}, seen: map[rafdb.ID]bool{},
	}
	c.problems = append(c.problems, run.problems...)
	for _, b := range run.batches {
		c.hosts[b.ID] = b.Host
	}
	if !run.task.IsZero() {
		c.collect(run.task, rank{})
		return c.results, c.problems
	}
	var ending error
	for _, b := range run.batches {
		c.watched = false
		ids, err := r.tasksOf(b.ID)
		if err != nil {
			c.problems = append(c.problems, err)
		}
		for _, id := range ids {
			c.collect(id, rank{})
		}
		ending = cmp.Or(ending, r.ending(b.ID, c.watched))
	}
	// A recorded failure says more.
	if ending != nil && !slices.ContainsFunc(c.results,
		func(r *result.Result) bool { return r.Detail.Status != result.OK }) {
		c.problems = append(c.problems, ending)
	}
	nameByParams(c.foreign)
	return c.results, c.problems
}

// A collector turns the tasks of one run into results.
type collector struct {
	workspace *rafdb.Workspace
	start     time.Time
	hosts     map[rafdb.ID]string // by batch
	processes map[string]int
	kernels   map[rafdb.ID]string // their names
	seen      map[rafdb.ID]bool   // a task counts once, however it is linked
	watched   bool                // a task of the batch in hand says so

	results  []*result.Result
	foreign  []*result.Result // the results of C kernels
	problems []error
}

// A rank is a task's place among the members of a group.
type rank struct{ index, of int }

// collect adds the result of a task, or those of a group's members.
func (c *collector) collect(id rafdb.ID, place rank) {
	if c.seen[id] {
		return
	}
	c.seen[id] = true
	if err := c.read(id, place); err != nil {
		c.problems = append(c.problems, fmt.Errorf("task %.8s is left out: %w", id, err))
	}
}

func (c *collector) read(id rafdb.ID, place rank) error {
	t, err := c.workspace.Task(id)
	if err != nil {
		return fmt.Errorf("%w, so %w", err, ErrIncomplete)
	}
	if t.IsGroup() {
		members, err := t.Members()
		for i, member := range members {
			c.collect(member, rank{i, len(members)})
		}
		return err
	}
	r, process, err := c.resultOf(t)
	if err != nil {
		return err
	}
	if _, ok := c.processes[process]; !ok {
		c.processes[process] = len(c.processes)
	}
	r.Process = c.processes[process]
	d := r.Detail
	d.ID = id.String()
	d.Duration = t.Duration
	d.Status = result.Status(t.ExitCode)
	d.Run.Host = cmp.Or(d.Run.Host, c.hosts[t.Batch])
	d.Run.Start = c.start
	if place.of > 0 {
		d.Rank = place.index
		d.Ranks = place.of
	}
	c.results = append(c.results, r)
	return nil
}

// resultOf returns the result in t, and a name for the process that measured it.
func (c *collector) resultOf(t *rafdb.Task) (r *result.Result, process string, err error) {
	desc, err := descriptionOf(t)
	if desc != nil {
		c.watched = c.watched || desc.Watched
		r, err = decode(t, desc)
	}
	if err != nil {
		return nil, "", fmt.Errorf("%w, so %w", err, ErrIncomplete)
	}
	if desc != nil {
		return r, desc.Process, nil
	}
	if r, err = decodeForeign(t, c.kernelName(t.Kernel)); err != nil {
		return nil, "", err
	}
	c.foreign = append(c.foreign, r)
	return r, fmt.Sprint(t.Batch, t.Index, t.PID), nil
}

// kernelName returns the name of a kernel: from its record, else from its row,
// else the start of its ID.
func (c *collector) kernelName(id rafdb.ID) string {
	if name, ok := c.kernels[id]; ok {
		return name
	}
	k, err := c.workspace.Kernel(id)
	if err == nil {
		c.kernels[id] = k.Name
		return k.Name
	}
	c.problems = append(c.problems, fmt.Errorf("kernel %.8s is unreadable: %w", id, err))
	c.kernels[id] = fmt.Sprintf("kernel_%.8s", id)
	for row, err := range c.workspace.KernelRows(rafdb.NewestFirst) {
		if err == nil && row.ID == id {
			c.kernels[id] = row.Name
			break
		}
	}
	return c.kernels[id]
}
