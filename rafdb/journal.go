package rafdb

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// A record and its row are two files, and a writer can die between them. So it
// first leaves the record's ID in the domain's journal, and the next writer
// finishes the job. An ID of zero means that the whole index was being changed.
// Only the holder of the index's lock touches these files, and TPBench ignores
// them.
const (
	journalName = ".pending"
	tempName    = ".record.tmp"
)

func (w *Workspace) journalPath(d Domain) string { return filepath.Join(w.folder(d), journalName) }

// journaled runs a change to the record id, or to the whole index.
func (w *Workspace) journaled(x *index, id ID, change func() error) error {
	if err := os.WriteFile(w.journalPath(x.domain), id[:], 0o644); err != nil {
		return err
	}
	if err := change(); err != nil {
		return err
	}
	return os.Remove(w.journalPath(x.domain))
}

// commit writes a record, and then its row at the given place.
func (w *Workspace) commit(x *index, at int64, e entry) error {
	return w.journaled(x, e.id, func() error {
		if err := writeThrough(filepath.Join(w.folder(x.domain), tempName),
			w.recordPath(x.domain, e.id), e.file); err != nil {
			return err
		}
		return x.put(at, e.row)
	})
}

// pending returns the ID in the journal, if there is one.
func (w *Workspace) pending(d Domain) (ID, bool) {
	data, _ := os.ReadFile(w.journalPath(d)) // one that is cut short promised nothing
	if len(data) != len(ID{}) {
		return ID{}, false
	}
	return ID(data), true
}

// recover finishes what a writer that died had begun.
func (w *Workspace) recover(x *index) error {
	if _, err := os.Lstat(w.journalPath(x.domain)); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if id, ok := w.pending(x.domain); ok {
		if err := w.finish(x, id); err != nil {
			return err
		}
	}
	// The dead writer's files may be another user's, which only removal gets past.
	_ = os.Remove(filepath.Join(w.folder(x.domain), tempName))
	return os.Remove(w.journalPath(x.domain))
}

func (w *Workspace) finish(x *index, id ID) error {
	if id.IsZero() {
		s, err := w.survey(x.domain, x)
		if err != nil {
			return err
		}
		return x.replace(s.soundRows())
	}
	e, err := w.entry(x.domain, id)
	if err != nil {
		return nil //nolint:nilerr // the record never arrived, so it needs no row
	}
	at, err := x.find(id)
	if err != nil {
		return err
	}
	return x.put(at, e.row)
}
