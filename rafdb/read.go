package rafdb

import (
	"encoding"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
)

// Batch reads the batch with the given ID.
func (w *Workspace) Batch(id ID) (*Batch, error) {
	b := new(Batch)
	return orNil(b, w.read(batches, id, b, &b.ID))
}

// Kernel reads the kernel with the given ID. It does not follow an alias.
func (w *Workspace) Kernel(id ID) (*Kernel, error) {
	k := new(Kernel)
	return orNil(k, w.read(kernels, id, k, &k.ID))
}

// Task reads the task with the given ID.
func (w *Workspace) Task(id ID) (*Task, error) {
	t := new(Task)
	return orNil(t, w.read(tasks, id, t, &t.ID))
}

func orNil[T any](record *T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return record, nil
}

// read fills in a record, and checks that its ID, at stored, is the one asked for.
func (w *Workspace) read(d domain, id ID, record encoding.BinaryUnmarshaler, stored *ID) error {
	path := w.recordPath(d, id)
	var file []byte
	err := whenFree(func() (err error) {
		file, err = os.ReadFile(path)
		return err
	})
	if err != nil {
		return err
	}
	if err = record.UnmarshalBinary(file); err == nil && *stored != id {
		err = failf(ErrCorrupt, "it holds the %s %v", d.noun(), *stored)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// An Order is a direction through an index, whose rows are in the order in
// which they were added.
type Order bool

// The orders.
const (
	OldestFirst Order = false
	NewestFirst Order = true
)

// BatchRows lists the batches that the index had when the loop began, reading
// it piece by piece. A missing index has no rows. A torn one yields [ErrTorn]
// and then its whole rows; any other error ends the sequence. No lock is held
// while the loop's body runs, so the body may write to the workspace.
func (w *Workspace) BatchRows(order Order) iter.Seq2[BatchRow, error] {
	return decodeRows(w, batches, order, (*BatchRow).fields)
}

// TaskRows lists the tasks, including members of groups, as
// [Workspace.BatchRows] lists batches.
func (w *Workspace) TaskRows(order Order) iter.Seq2[TaskRow, error] {
	return decodeRows(w, tasks, order, (*TaskRow).fields)
}

// KernelRows lists the kernels as [Workspace.BatchRows] lists batches. Only its
// record tells the layout of a kernel's row, so without a readable record a row
// has just ID, InheritFrom and Name.
func (w *Workspace) KernelRows(order Order) iter.Seq2[KernelRow, error] {
	return decodeRows(w, kernels, order, func(r *KernelRow, c *codec) {
		r.commonFields(c)
		if k, err := w.Kernel(r.ID); err == nil {
			r.layoutFields(c, k.Layout)
		}
	})
}

func decodeRows[R any](w *Workspace, d domain, order Order, fields func(*R, *codec)) iter.Seq2[R, error] {
	return func(yield func(R, error) bool) {
		var row, none R
		x, err := readIndex(w.indexPath(d), d)
		if err != nil {
			if !errors.Is(err, fs.ErrNotExist) {
				yield(none, err)
			}
			return
		}
		defer x.close()
		if x.torn && !yield(none, fmt.Errorf("%s: %w: %w after %d rows; the next write mends it", x.file.Name(), ErrCorrupt, ErrTorn, x.rows)) {
			return
		}
		c := codec{reading: true}
		err = x.scan(order, func(_ int64, raw []byte) bool {
			row, c.buf = none, raw
			fields(&row, &c)
			return yield(row, nil)
		})
		if err != nil {
			yield(none, err)
		}
	}
}
