package rafdb

import (
	"encoding"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"strings"
)

// Batch reads the batch with the given ID.
func (w *Workspace) Batch(id ID) (*Batch, error) {
	b := new(Batch)
	return orNil(b, w.read(BatchDomain, id, b, &b.ID))
}

// Kernel reads the kernel with the given ID. It does not follow an alias.
func (w *Workspace) Kernel(id ID) (*Kernel, error) {
	k := new(Kernel)
	return orNil(k, w.read(KernelDomain, id, k, &k.ID))
}

// ResolveKernel reads the kernel that id stands for, following aliases.
func (w *Workspace) ResolveKernel(id ID) (*Kernel, error) {
	const maxHops = 64
	for range maxHops + 1 {
		k, err := w.Kernel(id)
		if err != nil || k.DeriveTo.IsZero() {
			return k, err
		}
		id = k.DeriveTo
	}
	return nil, failf(ErrCorrupt, "kernel %v is at the end of more than %d aliases", id, maxHops)
}

// Task reads the task with the given ID.
func (w *Workspace) Task(id ID) (*Task, error) {
	t := new(Task)
	return orNil(t, w.read(TaskDomain, id, t, &t.ID))
}

func orNil[T any](record *T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return record, nil
}

// read fills in a record, and checks that its ID, at stored, is the one asked for.
func (w *Workspace) read(d Domain, id ID, record encoding.BinaryUnmarshaler, stored *ID) error {
	path := w.recordPath(d, id)
	file, err := readRecordFile(path)
	if err != nil {
		return err
	}
	if err = record.UnmarshalBinary(file); err == nil && *stored != id {
		err = failf(ErrCorrupt, "it holds the %s %v", d.String(), *stored)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// MaxRecord is the size of the largest record that is read: 1 GiB.
const MaxRecord = 1 << 30

func readRecordFile(path string) (file []byte, err error) {
	// Anything but a regular file could block, or never end.
	if info, err := os.Stat(path); err == nil && (info.Size() > MaxRecord || !info.Mode().IsRegular()) {
		return nil, fmt.Errorf("%s: %w", path, failf(ErrCorrupt, "it is not a regular file of at most 1 GiB"))
	}
	err = whenFree(func() (err error) {
		file, err = os.ReadFile(path)
		return err
	})
	return file, err
}

// Records returns the IDs of the record files of a domain, whether or not they
// have rows, in order of ID.
func (w *Workspace) Records(d Domain) ([]ID, error) {
	if d > TaskDomain {
		return nil, failf(ErrInvalid, "the records of %v have no IDs", d)
	}
	files, err := os.ReadDir(w.folder(d))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var ids []ID
	for _, f := range files {
		name, ok := strings.CutSuffix(f.Name(), ".tpbr")
		if id, err := ParseID(name); ok && err == nil && id.String() == name {
			ids = append(ids, id)
		}
	}
	return ids, err
}

// Sizes are those of a record's file, in bytes. Meta and Data are as the file
// declares them; Meta is nominal, and may exceed File.
type Sizes struct {
	File, Meta, Data uint64
}

// Sizes returns the sizes of a record.
func (w *Workspace) Sizes(d Domain, id ID) (Sizes, error) {
	if d > TaskDomain {
		return Sizes{}, failf(ErrInvalid, "the records of %v have no IDs", d)
	}
	e, err := w.entry(d, id)
	if err != nil {
		return Sizes{}, err
	}
	return sizesOf(e.file), nil
}

func sizesOf(record []byte) Sizes {
	return Sizes{
		uint64(len(record)), binary.LittleEndian.Uint64(record[magicSize:]),
		binary.LittleEndian.Uint64(record[magicSize+8:]),
	}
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
	return decodeRows(w, BatchDomain, order, (*BatchRow).fields)
}

// TaskRows lists the tasks, including members of groups, as
// [Workspace.BatchRows] lists batches.
func (w *Workspace) TaskRows(order Order) iter.Seq2[TaskRow, error] {
	return decodeRows(w, TaskDomain, order, (*TaskRow).fields)
}

// KernelRows lists the kernels as [Workspace.BatchRows] lists batches. Only its
// record tells the layout of a kernel's row, so without a readable record a row
// has just ID, InheritFrom and Name.
func (w *Workspace) KernelRows(order Order) iter.Seq2[KernelRow, error] {
	return decodeRows(w, KernelDomain, order, func(r *KernelRow, c *codec) {
		r.commonFields(c)
		if k, err := w.Kernel(r.ID); err == nil {
			r.layoutFields(c, k.Layout)
		}
	})
}

func decodeRows[R any](w *Workspace, d Domain, order Order, fields func(*R, *codec)) iter.Seq2[R, error] {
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
		if x.torn && !yield(none, fmt.Errorf("%s: %w: %w after %d rows; the next write mends it",
			x.file.Name(), ErrCorrupt, ErrTorn, x.rows)) {
			return
		}
		c := codec{reading: true}
		err = x.scan(order, func(_ int64, raw []byte) bool {
			row = none
			c.buf = raw
			fields(&row, &c)
			return yield(row, nil)
		})
		if err != nil {
			yield(none, err)
		}
	}
}
