package rafdb

import (
	"errors"
	"io/fs"
	"os"
	"slices"
)

// AddTask writes a task and then its row, in the workspace's [Workspace.Layout]. Its
// ID must be set; see [Task.NewID].
//
// Adding a record that is there already changes nothing, but completes an
// earlier attempt that was cut short. The cost of adding a new one does not
// depend on the size of the workspace.
func (w *Workspace) AddTask(t *Task) error { return w.add(TaskDomain, t) }

// AddKernel writes a kernel as [Workspace.AddTask] writes a task.
func (w *Workspace) AddKernel(k *Kernel) error { return w.add(KernelDomain, k) }

// AddBatch writes a batch as [Workspace.AddTask] writes a task.
func (w *Workspace) AddBatch(b *Batch) error { return w.add(BatchDomain, b) }

func (w *Workspace) add(d Domain, r record) error {
	e, err := entryOf(d, r, w.Layout())
	if err != nil {
		return err
	}
	return w.editIndex(d, func(x *index) error { return w.addLocked(x, e) })
}

// addLocked writes a record unless a sound one is there, and makes sure of its row.
func (w *Workspace) addLocked(x *index, e entry) error {
	stored, err := w.entry(x.domain, e.id)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return w.commit(x, x.rows, e)
	case err == nil:
		e = stored
	case !errors.Is(err, ErrCorrupt):
		return err
	}
	at, findErr := x.find(e.id)
	if findErr != nil || err == nil && at < x.rows {
		return findErr
	}
	return w.commit(x, at, e)
}

// JoinBatch is for processes that share a batch and cannot tell which of them is
// first, as the ranks of an MPI job. It returns one of the newest thousand
// batches that has the InheritFrom of b and the same notes in its headers. If
// there is none, it adds b and returns that.
func (w *Workspace) JoinBatch(b *Batch) (*Batch, error) {
	const recent = 1000
	e, err := entryOf(BatchDomain, b, w.Layout())
	if err != nil {
		return nil, err
	}
	joined := b
	err = w.editIndex(BatchDomain, func(x *index) error {
		err := x.scan(NewestFirst, func(at int64, row []byte) bool {
			if ID(row[len(ID{}):]) == b.InheritFrom {
				other, err := w.Batch(ID(row))
				if err == nil && slices.EqualFunc(other.Headers, b.Headers,
					func(g, h Header) bool { return g.Note == h.Note }) {
					joined = other
				}
			}
			return joined == b && at > x.rows-recent
		})
		if err != nil || joined != b {
			return err
		}
		return w.addLocked(x, e)
	})
	return orNil(joined, err)
}

// UpdateBatch reads a batch, lets change alter it, and replaces its record and
// its row; a batch without a row gets one. If change fails, nothing is written.
// Other writers wait meanwhile, so change must not use the workspace. The cost
// grows only with the number of batches added after this one.
//
// The record is replaced whole, so that a crash cannot tear it. Links that C
// programs added before are kept, but one whose program is already waiting for
// the lock goes to the replaced file: do not update a batch while its C kernels
// run.
func (w *Workspace) UpdateBatch(id ID, change func(*Batch) error) error {
	path := w.recordPath(BatchDomain, id)
	return w.editIndex(BatchDomain, func(x *index) error {
		unlock, err := lockRecord(path)
		if err != nil {
			return err
		}
		defer unlock()
		e, err := w.changeBatch(id, change)
		if err != nil {
			return err
		}
		return w.update(x, e)
	})
}

// changeBatch returns a stored batch after change.
func (w *Workspace) changeBatch(id ID, change func(*Batch) error) (entry, error) {
	b, err := w.Batch(id)
	if err != nil {
		return entry{}, err
	}
	layout := b.Layout
	if err := change(b); err != nil {
		return entry{}, err
	}
	if b.ID != id {
		return entry{}, failf(ErrInvalid, "an update cannot change the ID of batch %v", id)
	}
	return entryOf(BatchDomain, b, layout)
}

// update replaces a record and its row, or appends the row if there is none.
func (w *Workspace) update(x *index, e entry) error {
	at, err := x.find(e.id)
	if err != nil {
		return err
	}
	return w.commit(x, at, e)
}

// editIndex calls edit with the index of d locked and whole.
func (w *Workspace) editIndex(d Domain, edit func(*index) error) error {
	return w.lockIndex(d, func(x *index) error {
		if err := x.measure(); err != nil {
			return err
		}
		if x.torn {
			if err := x.mend(); err != nil {
				return err
			}
		}
		if err := w.recover(x); err != nil {
			return err
		}
		return edit(x)
	})
}

// lockIndex calls f with the index of d locked, whatever state it is in.
func (w *Workspace) lockIndex(d Domain, f func(*index) error) error {
	if err := makeFolder(w.folder(d)); err != nil {
		return err
	}
	file, err := os.OpenFile(w.indexPath(d), os.O_RDWR|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	x := &index{file: file, domain: d}
	defer x.close()
	if err := lockIndex(file, exclusive); err != nil {
		return &fs.PathError{Op: "lock", Path: file.Name(), Err: err}
	}
	defer unlockIndex(file)
	x.locked = true
	return f(x)
}
