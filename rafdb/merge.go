package rafdb

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
)

// Merge copies into w the batches, kernels and tasks of another workspace that
// it lacks, and those that have been updated there since. It copies byte for byte,
// unless w has [LayoutLater] and the record has not. It returns how many it copied,
// so 0 when it is repeated. It only reads from.
//
// What cannot be copied is returned as faults, and the rest goes on.
// Environments stay behind, because their numbers mean nothing elsewhere.
func (w *Workspace) Merge(from *Workspace) (copied int, faults []Fault, err error) {
	for _, d := range idDomains {
		theirs, found, err := from.checkDomain(d)
		if err != nil {
			return copied, faults, err
		}
		faults = append(faults, slices.DeleteFunc(found, func(f Fault) bool {
			_, readable := theirs.sound[f.ID]
			return readable || f.ID.IsZero()
		})...)
		for _, row := range theirs.soundRows() {
			e, err := from.entry(d, ID(row))
			if err != nil {
				return copied, faults, err
			}
			switch took, err := w.take(d, e); {
			case errors.Is(err, errConflict):
				faults = append(faults, Fault{d, e.id, err.Error()})
			case err != nil:
				return copied, faults, err
			case took:
				copied++
			}
		}
		n, err := w.takeUnstarted(from, theirs)
		copied += n
		if err != nil {
			return copied, faults, err
		}
	}
	return copied, faults, nil
}

var errConflict = errors.New("both workspaces have it, with different content; ours stays")

// take stores another workspace's record, unless w has it or a later state of it.
func (w *Workspace) take(d Domain, e entry) (took bool, err error) {
	if ours, err := w.entry(d, e.id); err == nil && bytes.Equal(ours.file, e.file) {
		return false, nil
	}
	if e, err = w.suited(d, e); err != nil {
		return false, err
	}
	err = w.editIndex(d, func(x *index) error {
		ours, err := w.entry(d, e.id)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			took = true
			return w.commit(x, x.rows, e)
		case err != nil:
			return fmt.Errorf("%w; repair it before merging", err)
		case cmp.Or(cmp.Compare(e.progress, ours.progress), cmp.Compare(e.duration, ours.duration)) > 0:
			took = true
			return w.update(x, e)
		case e.progress == ours.progress && d == TaskDomain && !bytes.Equal(ours.file, e.file):
			// Kernels with one ID are the same code, whenever they were registered.
			return errConflict
		}
		return nil
	})
	return took, err
}

// suited returns another workspace's record in a layout that does w no harm.
func (w *Workspace) suited(d Domain, e entry) (entry, error) {
	if w.Layout() == LayoutLater {
		return e.inLaterLayout(d)
	}
	return e, nil
}

// takeUnstarted copies the batches that TPBench left without a row, which the
// tasks of a failed run refer to.
func (w *Workspace) takeUnstarted(from *Workspace, theirs *survey) (copied int, err error) {
	for id, e := range theirs.sound {
		if !e.unstarted || exists(w.recordPath(BatchDomain, id)) {
			continue
		}
		if e, err = from.entry(BatchDomain, id); err == nil {
			e, err = w.suited(BatchDomain, e)
		}
		if err == nil {
			err = w.editIndex(BatchDomain, func(*index) error {
				return writeFile(w.recordPath(BatchDomain, id), e.file)
			})
		}
		if err != nil {
			return copied, err
		}
		copied++
	}
	return copied, nil
}
