package pmu

import (
	"cmp"
	"io/fs"
	"os"
	"slices"
	"strings"
	"sync"
)

// A Machine resolves event names and opens counters. It reads what it needs
// from sysfs on first use and remembers it. It is safe for concurrent use.
type Machine struct {
	root    fs.FS
	devices func() []*device // every PMU, by name
	cores   func() []*device // the PMUs of the CPU's cores, by type number
	cpuinfo func() string
	// catalogs are the sources of vendors' names, in the order of asking.
	catalogs []func() *catalog
	shelves  func() map[string]*shelf // every named event, by PMU
}

// Host returns the machine that this process runs on. For a name that is
// neither generic nor in sysfs, it looks in [CacheDir], and then asks an
// installed perf for its list. It never uses the network.
func Host() *Machine {
	host.once.Do(func() {
		host.machine = NewMachine(os.DirFS("/"))
		host.machine.useInstalled()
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
	m := &Machine{root: root}
	m.devices = sync.OnceValue(m.findDevices)
	m.cores = sync.OnceValue(m.findCores)
	m.cpuinfo = sync.OnceValue(func() string { return readText(root, "proc/cpuinfo") })
	m.shelves = sync.OnceValue(m.fillShelves)
	return m
}

// WithCatalog returns a Machine like m that looks for vendors' event names in
// dir, and nowhere else. The folder is laid out as Intel's perfmon repository,
// as Linux's tools/perf/pmu-events/arch, or as one of the folders in that. It is
// read only for a name that is neither generic nor in sysfs.
func (m *Machine) WithCatalog(dir fs.FS) *Machine {
	with := NewMachine(m.root)
	with.useFolder(dir)
	return with
}

func (m *Machine) findDevices() []*device {
	var devices []*device
	for _, name := range listDir(m.root, devicesDir) {
		devices = append(devices, newDevice(m.root, name))
	}
	return devices
}

func (m *Machine) findCores() []*device {
	var cores []*device
	for _, d := range m.devices() {
		if d.name == "cpu" || d.name == "cpum_cf" || d.has("cpus") {
			cores = append(cores, d)
		}
	}
	slices.SortStableFunc(cores, func(a, b *device) int {
		x, _ := a.typ()
		y, _ := b.typ()
		return cmp.Compare(x, y)
	})
	return cores
}

// device returns the PMU of that name, or nil.
func (m *Machine) device(name string) *device {
	for _, d := range m.devices() {
		if d.name == name {
			return d
		}
	}
	return nil
}

// onCore reports whether the event takes a counter of the CPU's cores.
func (m *Machine) onCore(a Attr) bool {
	return a.Type == typeHardware || a.Type == typeCache || a.Type == typeRaw ||
		slices.Contains(m.cores(), m.device(a.PMU))
}

// virtual reports whether the machine is known to be a hypervisor's guest.
func (m *Machine) virtual() bool {
	return m.hasFlag("hypervisor") || readText(m.root, "sys/hypervisor/type") != ""
}

// noPMU explains the lack of hardware counters.
func (m *Machine) noPMU() *EventError {
	const meanwhile = "or count software events such as task-clock and page-faults"
	if m.virtual() {
		return fail(ErrNoPMU, "this virtual machine has no PMU (hardware counters)").
			advise("turn on the hypervisor's virtual PMU, use bare metal, " + meanwhile)
	}
	return fail(ErrNoPMU, "the kernel found no PMU (hardware counters) on this machine").
		advise("use a kernel with a driver for this CPU, turn on the virtual PMU if this is a virtual machine, " + meanwhile)
}

// readText returns a file's text without the space around it, or "" if it
// cannot be read.
func readText(root fs.FS, path string) string {
	data, _ := fs.ReadFile(root, path)
	return strings.TrimSpace(string(data))
}

// listDir returns the sorted names in a folder, or none if it cannot be read.
func listDir(root fs.FS, dir string) []string {
	entries, _ := fs.ReadDir(root, dir)
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
	}
	return names
}
