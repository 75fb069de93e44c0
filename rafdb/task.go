package rafdb

import (
	"slices"
	"time"
)

// A Task is the record of one measurement, or of a group of them.
type Task struct {
	ID ID
	// DeriveTo is the group that the task belongs to, if any. InheritFrom is
	// the task that it was made from, or the mark of a group.
	DeriveTo, InheritFrom ID
	// Batch is zero for a task that ran outside any batch.
	Batch, Kernel ID
	// Time and BootTime are when the record was made, by the calendar and since
	// the host booted.
	Time     Timestamp
	BootTime time.Duration
	Duration time.Duration
	ExitCode uint32
	// Index counts the runs of a batch from 0.
	Index    uint32
	PID, TID uint32
	// Inputs are the parameters and Outputs the results. Extra holds the headers
	// that are neither, such as a capsule's links. TPBench 0.8 stops printing
	// data at the first header that has none, so put empty ones last.
	Inputs, Outputs, Extra []Header
	// Layout is the layout that the record was read from.
	Layout Layout
}

// IsGroup reports whether t stands for other tasks: it is the capsule of an MPI
// run, or a merged record.
func (t *Task) IsGroup() bool { return t.InheritFrom == groupMark() }

// isMerged reports whether a group holds copies of its members' headers.
func (t *Task) isMerged() bool { return len(t.Extra) > 0 && t.Extra[0].Name == "SourceTaskIDs" }

// Members returns the tasks of a group, which for a capsule are in rank order.
// An ordinary task has none.
func (t *Task) Members() ([]ID, error) {
	switch {
	case !t.IsGroup():
		return nil, nil
	case t.isMerged():
		return Values[ID](&t.Extra[0])
	}
	return linkedTasks(t.Extra)
}

// MarshalBinary returns the record's file in [Layout08].
func (t *Task) MarshalBinary() ([]byte, error) { return t.encode(Layout08) }

func (t *Task) encode(layout Layout) ([]byte, error) {
	ninput, noutput := uint32(len(t.Inputs)), uint32(len(t.Outputs))
	headers := withRoles(layout, slices.Concat(t.Inputs, t.Outputs, t.Extra), ninput, noutput)
	return encodeRecord(TaskDomain, layout, t.attributes(&ninput, &noutput), headers)
}

// UnmarshalBinary reads a record's file in either layout.
func (t *Task) UnmarshalBinary(file []byte) error {
	*t = Task{}
	var ninput, noutput uint32
	headers, layout, err := decodeRecord(TaskDomain, t.attributes(&ninput, &noutput), file)
	if err != nil {
		return err
	}
	if uint64(ninput)+uint64(noutput) > uint64(len(headers)) {
		return failf(ErrCorrupt, "%d inputs and %d outputs are declared among %d headers",
			ninput, noutput, len(headers))
	}
	t.Layout = layout
	t.Inputs = append(t.Inputs, headers[:ninput]...)
	t.Outputs = append(t.Outputs, headers[ninput:ninput+noutput]...)
	t.Extra = append(t.Extra, headers[ninput+noutput:]...)
	return nil
}

func (t *Task) attributes(ninput, noutput *uint32) attributes {
	return func(c *codec, _ Layout, nheader *uint32) {
		c.ids(&t.ID, &t.DeriveTo, &t.InheritFrom, &t.Batch, &t.Kernel)
		c.timestamp(&t.Time)
		c.durations(&t.BootTime, &t.Duration)
		c.u32(&t.ExitCode, &t.Index, &t.PID, &t.TID, ninput, noutput, nheader)
		c.reserved(4 + reservedSize)
	}
}

// A TaskRow is what the index repeats of a [Task].
type TaskRow struct {
	ID, DeriveTo, InheritFrom ID
	Batch, Kernel             ID
	Time                      Timestamp
	Duration                  time.Duration
	ExitCode, Index           uint32
}

// Row returns the row that stands for t in the index.
func (t *Task) Row() TaskRow {
	return TaskRow{t.ID, t.DeriveTo, t.InheritFrom, t.Batch, t.Kernel, t.Time, t.Duration, t.ExitCode, t.Index}
}

func (r *TaskRow) fields(c *codec) {
	c.ids(&r.ID, &r.InheritFrom, &r.Batch, &r.Kernel)
	c.timestamp(&r.Time)
	c.durations(&r.Duration)
	c.u32(&r.ExitCode, &r.Index)
	c.ids(&r.DeriveTo)
	c.reserved(reservedSize - len(r.DeriveTo))
}
