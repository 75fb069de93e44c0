package rafdb

import (
	"encoding"
	"errors"
	"io/fs"
	"os"
)

// AddTask writes a task and then its row. Its ID must be set; see [Task.NewID].
//
// Adding a record that is there already changes nothing, but completes an
// earlier attempt that was cut short. The cost of adding a new one does not
// depend on the size of the workspace.
func (w *Workspace) AddTask(t *Task) error {
	row := t.Row()
	return w.add(tasks, t.ID, t, row.fields, func() error { _, err := w.Task(t.ID); return err })
}

// AddKernel writes a kernel as [Workspace.AddTask] writes a task.
func (w *Workspace) AddKernel(k *Kernel) error {
	row := k.Row()
	return w.add(kernels, k.ID, k, row.fields, func() error { _, err := w.Kernel(k.ID); return err })
}

// AddBatch writes a batch as [Workspace.AddTask] writes a task.
func (w *Workspace) AddBatch(b *Batch) error {
	row := b.Row()
	return w.add(batches, b.ID, b, row.fields, func() error { _, err := w.Batch(b.ID); return err })
}

// add writes a record unless probe finds a sound one, and makes sure of its row.
func (w *Workspace) add(d domain, id ID, record encoding.BinaryMarshaler, rowFields func(*codec), probe func() error) error {
	if id.IsZero() {
		return failf(ErrInvalid, "the %s has no ID; set it from NewID", d.noun())
	}
	file, row, err := encodeBoth(record, rowFields)
	if err != nil {
		return err
	}
	return w.editIndex(d, func(x *index) error {
		state := probe()
		isNew := errors.Is(state, fs.ErrNotExist)
		if state != nil && !isNew && !errors.Is(state, ErrCorrupt) {
			return state
		}
		if state != nil {
			if err := writeFile(w.recordPath(d, id), file); err != nil {
				return err
			}
		}
		if !isNew {
			if at, err := x.find(id); err != nil || at < x.rows {
				return err
			}
		}
		return x.put(x.rows, row)
	})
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
	path := w.recordPath(batches, id)
	return w.editIndex(batches, func(x *index) error {
		unlock, err := lockRecord(path)
		if err != nil {
			return err
		}
		defer unlock()
		file, row, err := w.changeBatch(id, change)
		if err != nil {
			return err
		}
		at, err := x.find(id)
		if err != nil {
			return err
		}
		if err := writeFile(path, file); err != nil {
			return err
		}
		return x.put(at, row)
	})
}

// changeBatch returns the bytes of a stored batch after change.
func (w *Workspace) changeBatch(id ID, change func(*Batch) error) (file, row []byte, err error) {
	b, err := w.Batch(id)
	if err != nil {
		return nil, nil, err
	}
	if b.Layout != Layout08 {
		return nil, nil, failf(ErrInvalid, "batch %v has the later layout, which is only read", id)
	}
	if err := change(b); err != nil {
		return nil, nil, err
	}
	if b.ID != id {
		return nil, nil, failf(ErrInvalid, "an update cannot change the ID of batch %v", id)
	}
	r := b.Row()
	return encodeBoth(b, r.fields)
}

func encodeBoth(record encoding.BinaryMarshaler, rowFields func(*codec)) (file, row []byte, err error) {
	var c codec
	if file, err = record.MarshalBinary(); err != nil {
		return nil, nil, err
	}
	rowFields(&c)
	return file, c.buf, c.err
}

// editIndex calls edit with the index of d locked and whole.
func (w *Workspace) editIndex(d domain, edit func(*index) error) error {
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
	if err := x.measure(); err != nil {
		return err
	}
	if x.torn {
		if err := x.mend(); err != nil {
			return err
		}
	}
	return edit(x)
}
