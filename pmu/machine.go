package pmu

import (
	"errors"
	"io/fs"
	"os"
	"sync"

	"github.com/tpbench/tpbench/pmu/internal/catalog"
	"github.com/tpbench/tpbench/pmu/internal/counting"
	"github.com/tpbench/tpbench/pmu/internal/encode"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A Machine resolves event names and opens counters. It reads what it needs
// from sysfs on first use and remembers it. It is safe for concurrent use.
type Machine struct {
	tree     *sysfs.Tree
	library  *catalog.Library
	resolver *encode.Resolver
	host     *counting.Host
	shelves  func() map[string]*shelf // every named event, by PMU
}

func newMachine(tree *sysfs.Tree, library *catalog.Library) *Machine {
	m := &Machine{tree: tree, library: library, resolver: encode.New(tree, library), host: counting.New(tree)}
	m.shelves = sync.OnceValue(m.fillShelves)
	return m
}

// Host returns the machine that this process runs on. For a name that is
// neither generic nor in sysfs, it looks in [CacheDir], and then asks an
// installed perf for its list. It never uses the network.
func Host() *Machine {
	host.once.Do(func() {
		tree := sysfs.New(os.DirFS("/"))
		host.machine = newMachine(tree, catalog.Installed(tree))
	})
	return host.machine
}

var host struct {
	once    sync.Once
	machine *Machine
}

// NewMachine returns the machine that root describes with its folders sys and
// proc. With a copy of those, it encodes events for another machine. It knows no
// vendor's names without [Machine.WithCatalog].
// [Machine.Open] always addresses the running kernel.
func NewMachine(root fs.FS) *Machine {
	tree := sysfs.New(root)
	return newMachine(tree, catalog.None(tree))
}

// WithCatalog returns a Machine like m that looks for vendors' event names in
// dir, and nowhere else. The folder is laid out as Intel's perfmon repository,
// as Linux's tools/perf/pmu-events/arch, or as one of the folders in that. It is
// read only for a name that is neither generic nor in sysfs.
func (m *Machine) WithCatalog(dir fs.FS) *Machine {
	tree := sysfs.New(m.tree.Root)
	return newMachine(tree, catalog.InFolder(tree, dir))
}

// CacheDir returns the folder in which [Host] looks for vendors' event files,
// and which `tpbstat pmu fetch` fills.
func CacheDir() (string, error) { return catalog.CacheDir() }

// CheckCatalog reads every catalog file for this CPU, and no other. It joins an
// error for each that is missing or damaged; the events of the rest still
// resolve. To have no catalog at all is not an error.
func (m *Machine) CheckCatalog() error { return errors.Join(m.library.Problems()...) }
