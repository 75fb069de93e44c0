package pmu

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// A catalog is the vendor's event files for one machine.
type catalog struct {
	// tiers are searched in turn, and the first that has a name settles it. So
	// a core event costs no reading of the much larger uncore files.
	tiers [][]*catalogFile
	// err says why the catalog has no files.
	err error
}

// CacheDir returns the folder in which [Host] looks for vendors' event files,
// and which `tpbstat pmu fetch` fills.
func CacheDir() (string, error) {
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	return filepath.Join(dir, "tpbench", "events"), nil
}

// useFolder adds a folder to the places that m looks in.
func (m *Machine) useFolder(dir fs.FS) {
	m.catalogs = append(m.catalogs, sync.OnceValue(func() *catalog { return m.openCatalog(dir) }))
}

// useInstalled adds the user's cache, and after it the perf on the PATH.
func (m *Machine) useInstalled() {
	m.catalogs = append(m.catalogs, sync.OnceValue(m.openCache), sync.OnceValue(openPerf))
}

// openCache returns an empty catalog, not an error, until this CPU's files have
// been fetched.
func (m *Machine) openCache() *catalog {
	if dir, err := CacheDir(); err == nil {
		if c := m.openCatalog(os.DirFS(dir)); c.err == nil {
			return c
		}
	}
	return &catalog{}
}

// lookUp returns the entries of a name in any letter case. There are several if
// several PMUs have the event.
func (m *Machine) lookUp(name string) []entry {
	for _, open := range m.catalogs {
		for _, tier := range open().tiers {
			var found []entry
			for _, f := range tier {
				found = append(found, f.find(name)...)
			}
			if len(found) > 0 {
				return found
			}
		}
	}
	return nil
}

// mainCatalog returns the first catalog that has files or should have.
func (m *Machine) mainCatalog() *catalog {
	for _, open := range m.catalogs {
		if c := open(); len(c.tiers) > 0 || c.err != nil {
			return c
		}
	}
	return &catalog{}
}

func (c *catalog) files() []*catalogFile { return slices.Concat(c.tiers...) }

// problems returns what is wrong with whole files.
func (c *catalog) problems() []error {
	if c.err != nil {
		return []error{c.err}
	}
	files := c.files()
	if len(files) > 0 {
		files = append(files, files[0].standard...)
	}
	var errs []error
	for _, f := range files {
		if err := f.index().err; err != nil {
			errs = append(errs, err)
		}
	}
	return errs
}

// CheckCatalog reads every catalog file for this CPU, and no other. It joins an
// error for each that is missing or damaged; the events of the rest still
// resolve. To have no catalog at all is not an error.
func (m *Machine) CheckCatalog() error { return errors.Join(m.mainCatalog().problems()...) }

// resolveVendor encodes a catalog's event for every PMU that has it, with the
// given terms replacing its own.
func (m *Machine) resolveVendor(name string, terms []term) (Event, *EventError) {
	entries := m.lookUp(name)
	if len(entries) == 0 {
		return Event{}, m.unknownName(name)
	}
	var owners []*device
	for _, e := range entries {
		if e.err != nil {
			return Event{}, e.damaged(e.err)
		}
		for _, d := range m.ownersOf(e) {
			if !slices.Contains(owners, d) {
				owners = append(owners, d)
			}
		}
	}
	if len(owners) == 0 {
		return Event{}, m.noOwner(entries[0])
	}
	if cores := slices.DeleteFunc(slices.Clone(m.cores()), func(d *device) bool { return !slices.Contains(owners, d) }); len(cores) > 0 {
		owners = cores
	} else if err := checkOneUnit(owners, name); err != nil {
		return Event{}, err
	}
	return m.onEach(owners, append([]term{{key: name}}, terms...))
}

// noOwner explains a known event whose PMU is absent.
func (m *Machine) noOwner(e entry) *EventError {
	if len(m.cores()) == 0 {
		return m.noPMU()
	}
	return fail(ErrNotSupported, "the event belongs to the PMU %s, which this machine lacks", printable(e.units()[0])).
		advise("load its driver, or use bare metal if this is a virtual machine; `tpbstat pmu list` shows the PMUs")
}

// loadVendor is loadAlias for a catalog's event. It reports whether d has one of
// that name.
func (m *Machine) loadVendor(event *Event, d *device, name string) ([]term, bool, *EventError) {
	for _, e := range m.lookUp(name) {
		if !slices.Contains(m.ownersOf(e), d) && (e.err == nil || e.file.unit != "") {
			continue // a damaged entry may be any PMU's, unless its file says whose
		}
		if e.err != nil {
			return nil, true, e.damaged(e.err)
		}
		terms, err := e.terms(d)
		if err == nil {
			event.Scale, event.Unit, err = e.scale()
		}
		if err != nil {
			return nil, true, e.damaged(err)
		}
		if err := d.encode(&Attr{}, terms); err != nil {
			return nil, true, fail(ErrNotSupported, "its entry in %s does not fit this kernel: %s", e.file.name, printable(err.Err.Error())).
				advise("use a newer kernel, or check that the catalog is intact")
		}
		return terms, true, nil
	}
	return nil, false, nil
}

// catalogNames returns the names that the catalogs offer, for suggestions.
func (m *Machine) catalogNames() []string {
	var names []string
	for _, f := range m.mainCatalog().files() {
		names = append(names, f.index().names...)
	}
	return names
}

// fileError names the file that err is about, once.
func fileError(name string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("the catalog's %s cannot be read: %w", printable(name), err)
}

// lowerASCII is the key under which a name is indexed.
func lowerASCII(name string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, name)
}
