package rafdb

import "slices"

// NewCapsule returns the record that groups the tasks of one MPI run, which must
// be in rank order. host and user are those of the first.
func NewCapsule(host, user string, members ...*Task) (*Task, error) {
	if len(members) == 0 {
		return nil, failf(ErrInvalid, "a capsule needs a member")
	}
	ids := make([]ID, len(members))
	for i, m := range members {
		ids[i] = m.ID
	}
	first := members[0]
	c := &Task{
		InheritFrom: groupMark(), Batch: first.Batch, Kernel: first.Kernel, Time: first.Time, BootTime: first.BootTime,
		Index: first.Index, PID: first.PID, TID: first.TID, Extra: []Header{newLinks(taskLinks, ids...)},
	}
	c.ID = c.NewID(host, user)
	return c, nil
}

// AddCapsule adds a group whose members have been added, and sets their
// DeriveTo. If it has a batch, that then links the group in place of them.
// Doing so twice changes nothing, so any member's process may do it.
func (w *Workspace) AddCapsule(c *Task) error {
	members, err := c.Members()
	if err != nil {
		return err
	}
	if err := w.AddTask(c); err != nil {
		return err
	}
	if !c.Batch.IsZero() {
		err := w.UpdateBatch(c.Batch, func(b *Batch) error {
			if linked, err := b.Tasks(); err != nil || slices.Contains(linked, c.ID) {
				return err
			}
			if err := b.Unlink(members...); err != nil {
				return err
			}
			return b.Link(c.ID)
		})
		if err != nil {
			return err
		}
	}
	return w.editIndex(TaskDomain, func(x *index) error {
		for _, id := range members {
			if err := w.derive(x, id, c.ID); err != nil {
				return err
			}
		}
		return nil
	})
}

// derive sets a task's DeriveTo, and keeps its other bytes and so its layout.
func (w *Workspace) derive(x *index, task, to ID) error {
	const offset = prefixSize + len(ID{})
	e, err := w.entry(TaskDomain, task)
	if err != nil || ID(e.file[offset:]) == to {
		return err
	}
	copy(e.file[offset:], to[:])
	if e, err = parseEntry(TaskDomain, e.file); err != nil {
		return err
	}
	return w.update(x, e)
}
