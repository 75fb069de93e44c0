// Package catalog reads vendors' event files, and translates their entries into a PMU's
// terms.
package catalog

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A catalog is the vendor's event files for one machine.
type catalog struct {
	// tiers are searched in turn, and the first that has a name settles it. So
	// a core event costs no reading of the much larger uncore files.
	tiers [][]*catalogFile
	// err says why the catalog has no files.
	err error
}

// CacheDir returns the folder in which Installed looks for vendors' event files,
// and which `tpbstat pmu fetch` fills.
func CacheDir() (string, error) {
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	return filepath.Join(dir, "tpbench", "events"), nil
}

// openCache returns an empty catalog, not an error, until this CPU's files have
// been fetched.
func (l *Library) openCache() *catalog {
	if dir, err := CacheDir(); err == nil {
		if c := l.openCatalog(os.DirFS(dir)); c.err == nil {
			return c
		}
	}
	return &catalog{}
}

// LookUp returns the entries of a name in any letter case. There are several if
// several PMUs have the event.
func (l *Library) LookUp(name string) []Entry {
	for _, open := range l.catalogs {
		for _, tier := range open().tiers {
			var found []Entry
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
func (l *Library) mainCatalog() *catalog {
	for _, open := range l.catalogs {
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

// Names returns the names that the catalogs offer, for suggestions.
func (l *Library) Names() []string {
	var names []string
	for _, f := range l.mainCatalog().files() {
		names = append(names, f.index().names...)
	}
	return names
}

// fileError names the file that err is about, once.
func fileError(name string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("the catalog's %s cannot be read: %w", fault.Printable(name), err)
}

// LowerASCII is the key under which a name is indexed.
func LowerASCII(name string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, name)
}

// A Library is the catalogs of one machine, in the order of asking.
type Library struct {
	tree     *sysfs.Tree
	catalogs []func() *catalog
}

// None returns a Library without vendors' names.
func None(tree *sysfs.Tree) *Library { return &Library{tree: tree} }

// InFolder returns the Library of one folder.
func InFolder(tree *sysfs.Tree, dir fs.FS) *Library {
	l := None(tree)
	l.catalogs = append(l.catalogs, sync.OnceValue(func() *catalog { return l.openCatalog(dir) }))
	return l
}

// Installed returns the Library of the user's cache, and after it of the perf on the PATH.
func Installed(tree *sysfs.Tree) *Library {
	l := None(tree)
	l.catalogs = append(l.catalogs, sync.OnceValue(l.openCache), sync.OnceValue(openPerf))
	return l
}

// Problems returns an error for each of this CPU's files that is missing or damaged.
func (l *Library) Problems() []error { return l.mainCatalog().problems() }

// Empty reports whether there are no files for this CPU.
func (l *Library) Empty() bool { return len(l.mainCatalog().tiers) == 0 }

// FromPerf reports whether the names are those that an installed perf listed.
func (l *Library) FromPerf() bool {
	return slices.ContainsFunc(l.mainCatalog().files(), func(f *catalogFile) bool { return f.name == perfList })
}

// Entries returns every event of this CPU.
func (l *Library) Entries() (entries []Entry) {
	for _, f := range l.mainCatalog().files() {
		for _, name := range f.index().names {
			entries = append(entries, f.find(name)...)
		}
	}
	return entries
}
