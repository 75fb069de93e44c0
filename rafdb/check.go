package rafdb

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// A survey is the state of one domain.
type survey struct {
	domain Domain
	rows   [][]byte
	// sound has the records that can be read, without their files, and broken
	// says what is wrong with the others.
	sound  map[ID]entry
	broken map[ID]error
}

// survey reads every row of x, which may be nil, and every record.
func (w *Workspace) survey(d Domain, x *index) (*survey, error) {
	s := &survey{domain: d, sound: map[ID]entry{}, broken: map[ID]error{}}
	ids, err := w.Records(d)
	if err == nil && x != nil {
		s.rows, err = x.all()
	}
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		switch e, err := w.entry(d, id); {
		case err == nil:
			e.file = nil
			s.sound[id] = e
		case errors.Is(err, ErrCorrupt):
			s.broken[id] = err
		case !errors.Is(err, fs.ErrNotExist):
			return nil, err
		}
	}
	return s, nil
}

// unlisted returns the sound records that should have a row and lack one,
// oldest first.
func (s *survey) unlisted() []entry {
	listed := map[ID]bool{}
	for _, row := range s.rows {
		listed[ID(row)] = true
	}
	var found []entry
	for id, e := range s.sound {
		if !listed[id] && !e.unstarted {
			found = append(found, e)
		}
	}
	slices.SortFunc(found, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.boot, b.boot), slices.Compare(a.id[:], b.id[:]))
	})
	return found
}

// soundRows returns the index as it should be, in the order that it has.
func (s *survey) soundRows() [][]byte {
	var rows [][]byte
	seen := map[ID]bool{}
	for _, row := range s.rows {
		e, ok := s.sound[ID(row)]
		if !ok || seen[e.id] {
			continue
		}
		seen[e.id] = true
		if !e.agrees(s.domain, row) {
			row = e.row
		}
		rows = append(rows, row)
	}
	for _, e := range s.unlisted() {
		rows = append(rows, e.row)
	}
	return rows
}

// A Fault is one piece of damage.
type Fault struct {
	Domain Domain
	// ID is the record's, or zero for a fault of the index.
	ID ID
	// What says what is wrong, in a sentence.
	What string
}

// String returns the fault with its place.
func (f Fault) String() string {
	if f.ID.IsZero() {
		return fmt.Sprintf("%v index: %s", f.Domain, f.What)
	}
	return fmt.Sprintf("%v %v: %s", f.Domain, f.ID, f.What)
}

// faults lists what is wrong within the domain, apart from the record that a
// writer has yet to finish.
func (s *survey) faults(pending ID) []Fault {
	var faults []Fault
	report := func(id ID, what string) {
		if id != pending {
			faults = append(faults, Fault{s.domain, id, what})
		}
	}
	for id, err := range s.broken {
		report(id, errors.Unwrap(err).Error())
	}
	seen := map[ID]bool{}
	for _, row := range s.rows {
		id := ID(row)
		switch e, ok := s.sound[id]; {
		case seen[id]:
			report(id, "it has more than one row")
		case !ok && s.broken[id] == nil:
			report(id, "it has a row and no record")
		case ok && !e.agrees(s.domain, row):
			report(id, "its row disagrees with its record")
		}
		seen[id] = true
	}
	for _, e := range s.unlisted() {
		report(e.id, "it has a record and no row")
	}
	return faults
}

// Check reads every index and record of the batches, kernels and tasks, and
// returns the damage. It writes nothing. What TPBench leaves after a failed run,
// and what a writer that died leaves for the next to finish, is not damage.
func (w *Workspace) Check() ([]Fault, error) {
	var faults []Fault
	var needs []link
	for _, d := range idDomains {
		s, found, err := w.checkDomain(d)
		if err != nil {
			return nil, err
		}
		faults = append(faults, found...)
		for _, e := range s.sound {
			needs = append(needs, e.needs...)
		}
	}
	known := map[link]bool{}
	for _, f := range faults {
		known[link{f.Domain, f.ID}] = true
	}
	for _, r := range needs {
		if !known[r] && !w.accountedFor(r) {
			faults = append(faults, Fault{r.domain, r.id, "another record refers to it, and it is missing"})
		}
		known[r] = true
	}
	slices.SortStableFunc(faults, func(a, b Fault) int {
		return cmp.Or(cmp.Compare(a.Domain, b.Domain), slices.Compare(a.ID[:], b.ID[:]))
	})
	return faults, nil
}

// checkDomain surveys a domain with its writers kept out.
func (w *Workspace) checkDomain(d Domain) (s *survey, faults []Fault, err error) {
	var x *index
	file, err := os.Open(w.indexPath(d))
	if err == nil {
		x = &index{file: file, domain: d}
		defer x.close()
		defer x.share()()
		x.locked = true
		if err = x.measure(); errors.Is(err, ErrCorrupt) {
			faults = append(faults, Fault{d, ID{}, errors.Unwrap(err).Error()})
			err = nil
		} else if x.torn {
			faults = append(faults, Fault{d, ID{}, fmt.Sprintf("it is cut short after %d rows", x.rows)})
		}
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, nil, err
	}
	if s, err = w.survey(d, x); err != nil {
		return nil, nil, err
	}
	pending, _ := w.pending(d)
	return s, append(faults, s.faults(pending)...), nil
}

// asidePath returns where Repair puts a file of a domain.
func (w *Workspace) asidePath(d Domain, name string) string {
	return filepath.Join(w.dir, "rafdb", "damaged", d.folder(), name)
}

// accountedFor reports whether a record is there, or Repair knows that it is lost.
func (w *Workspace) accountedFor(r link) bool {
	path := w.recordPath(r.domain, r.id)
	return exists(path) || exists(w.asidePath(r.domain, filepath.Base(path))) ||
		exists(w.asidePath(r.domain, r.id.String()+lostSuffix))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
