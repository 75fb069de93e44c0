package rafdb

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// lostSuffix ends the name of the empty file that stands for a record of which
// nothing is left.
const lostSuffix = ".lost"

// Repair mends what [Workspace.Check] finds, and returns what that was. It
// deletes nothing: records that cannot be read move to rafdb/damaged, where it
// also keeps each index that it rebuilds, and notes the records that are gone.
// A batch whose record is lost is made anew from its row and its tasks.
func (w *Workspace) Repair() ([]Fault, error) {
	faults, err := w.Check()
	if err != nil || len(faults) == 0 {
		return nil, err
	}
	var needs []link
	for _, d := range idDomains {
		err := w.lockIndex(d, func(x *index) error {
			s, err := w.repairDomain(x)
			if err == nil {
				for _, e := range s.sound {
					needs = append(needs, e.needs...)
				}
			}
			return err
		})
		if err != nil {
			return faults, err
		}
	}
	for _, r := range needs {
		if !w.accountedFor(r) {
			if err := w.setAside(r.domain, r.id.String()+lostSuffix,
				func(to string) error { return writeFile(to, nil) }); err != nil {
				return faults, err
			}
		}
	}
	return faults, nil
}

func (w *Workspace) repairDomain(x *index) (*survey, error) {
	// Rows are worth reading even behind a wrong magic: their records vouch for them.
	if err := x.measure(); err != nil && !errors.Is(err, ErrCorrupt) {
		return nil, err
	}
	s, err := w.survey(x.domain, x)
	if err != nil {
		return nil, err
	}
	for id := range s.broken {
		path := w.recordPath(x.domain, id)
		if err := w.setAside(x.domain, filepath.Base(path),
			func(to string) error { return os.Rename(path, to) }); err != nil {
			return nil, err
		}
	}
	if x.domain == BatchDomain {
		if err := w.remakeBatches(s); err != nil {
			return nil, err
		}
	}
	old, err := io.ReadAll(x.file)
	if err != nil {
		return nil, err
	}
	rows := s.soundRows()
	if bytes.Equal(old,
		slices.Concat(x.domain.magic(IndexFile, AtStart), bytes.Join(rows, nil), x.domain.magic(IndexFile, AtEnd))) {
		return s, nil
	}
	if len(old) > 0 {
		if err := w.setAside(x.domain, filepath.Base(x.file.Name()),
			func(to string) error { return writeFile(to, old) }); err != nil {
			return nil, err
		}
	}
	return s, w.journaled(x, ID{}, func() error { return x.replace(rows) })
}

// setAside has put make a file in rafdb/damaged, under a name that is free.
func (w *Workspace) setAside(d Domain, name string, put func(to string) error) error {
	path := w.asidePath(d, name)
	for n := 2; exists(path); n++ {
		path = w.asidePath(d, fmt.Sprintf("%s.%d", name, n))
	}
	if err := makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	return put(path)
}

// remakeBatches writes a record for each batch that tasks refer to and that has
// none, so that they stay within reach.
func (w *Workspace) remakeBatches(s *survey) error {
	orphans := map[ID][]TaskRow{}
	for task, err := range w.TaskRows(OldestFirst) {
		if err != nil {
			return err
		}
		if _, sound := s.sound[task.Batch]; !sound && !task.Batch.IsZero() && task.DeriveTo.IsZero() {
			orphans[task.Batch] = append(orphans[task.Batch], task)
		}
	}
	for id, tasks := range orphans {
		var row BatchRow
		if i := slices.IndexFunc(s.rows, func(raw []byte) bool { return ID(raw) == id }); i >= 0 {
			row.fields(&codec{reading: true, buf: s.rows[i]})
		}
		b := NewBatch()
		b.ID = id
		b.InheritFrom = row.InheritFrom
		b.Time = cmp.Or(row.Time, tasks[0].Time)
		b.Duration = row.Duration
		b.Host = row.Host
		b.Type = row.Type
		kernels := map[ID]bool{}
		for _, task := range tasks {
			kernels[task.Kernel] = true
			_ = b.Link(task.ID) // a new batch has the header
		}
		b.NumKernels = uint32(len(kernels))
		e, err := entryOf(BatchDomain, b, w.Layout())
		if err == nil {
			err = writeFile(w.recordPath(BatchDomain, id), e.file)
		}
		if err != nil {
			return err
		}
		s.sound[id] = e
	}
	return nil
}
