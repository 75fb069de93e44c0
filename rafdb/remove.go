package rafdb

import (
	"errors"
	"io/fs"
	"os"
	"slices"
)

// RemoveBatches deletes batches for good, with their tasks, and the kernels that
// only those tasks had. If it is cut short, calling it again finishes the job.
// No process may still be adding to these batches.
func (w *Workspace) RemoveBatches(ids ...ID) error {
	batches := map[ID]bool{}
	tasks := map[ID]bool{}
	kernels := map[ID]bool{}
	for _, id := range ids {
		batches[id] = true
	}
	err := w.remove(TaskDomain, tasks, func(raw []byte) {
		var row TaskRow
		row.fields(&codec{reading: true, buf: raw})
		if tasks[row.ID] = batches[row.Batch] && !row.Batch.IsZero(); !tasks[row.ID] {
			kernels[row.Kernel] = false
		} else if _, seen := kernels[row.Kernel]; !seen {
			kernels[row.Kernel] = true
		}
	})
	if err == nil {
		err = w.remove(BatchDomain, batches, nil)
	}
	if err == nil {
		err = w.remove(KernelDomain, kernels, nil)
	}
	return err
}

// remove deletes the records and rows that doomed says yes to, once look, if
// there is one, has seen every row.
func (w *Workspace) remove(d Domain, doomed map[ID]bool, look func(row []byte)) error {
	return w.editIndex(d, func(x *index) error {
		rows, err := x.all()
		if err != nil {
			return err
		}
		for i := 0; look != nil && i < len(rows); i++ {
			look(rows[i])
		}
		return w.journaled(x, ID{}, func() error {
			for id, yes := range doomed {
				if !yes {
					continue
				}
				if err := os.Remove(w.recordPath(d, id)); err != nil && !errors.Is(err, fs.ErrNotExist) {
					return err
				}
			}
			return x.replace(slices.DeleteFunc(rows, func(row []byte) bool { return doomed[ID(row)] }))
		})
	})
}
