package sysfs

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
)

// DevicesDir has a folder for each PMU.
const DevicesDir = "sys/bus/event_source/devices"

// A Device is one PMU's folder in sysfs.
type Device struct {
	Name    string
	root    fs.FS
	Type    func() (uint32, *fault.Error)
	Terms   func() []string // the names in format/
	Aliases func() []string // the names of the events in events/
}

func newDevice(root fs.FS, name string) *Device {
	d := &Device{Name: name, root: root}
	typeText := sync.OnceValue(func() string { return d.Read("type") })
	d.Type = func() (uint32, *fault.Error) {
		n, err := strconv.ParseUint(typeText(), 10, 32)
		if err != nil {
			return 0, d.damaged("type")
		}
		return uint32(n), nil
	}
	d.Terms = sync.OnceValue(func() []string { return ListDir(root, d.path("format")) })
	d.Aliases = sync.OnceValue(func() []string {
		return slices.DeleteFunc(ListDir(root, d.path("events")), describesAlias)
	})
	return d
}

// describesAlias reports whether a file in events/ is about another one.
func describesAlias(file string) bool {
	switch path.Ext(file) {
	case ".scale", ".unit", ".snapshot", ".per-pkg":
		return true
	}
	return false
}

func (d *Device) path(file string) string { return DevicesDir + "/" + d.Name + "/" + file }

func (d *Device) Read(file string) string { return ReadText(d.root, d.path(file)) }

// Has reports whether the PMU's folder has a file.
func (d *Device) Has(file string) bool {
	_, err := fs.Stat(d.root, d.path(file))
	return err == nil
}

// HasTerm reports whether the format folder has a term.
func (d *Device) HasTerm(name string) bool { return slices.Contains(d.Terms(), name) }

// damaged reports a file that does not hold what the kernel documents.
func (d *Device) damaged(file string) *fault.Error {
	return fault.New(fault.ErrNotSupported, "/%s holds %q, which is not understood", d.path(file), d.Read(file))
}

// Family returns the name without its digits, which is the same for all boxes
// of one uncore unit.
func (d *Device) Family() string {
	return strings.Map(func(r rune) rune {
		if '0' <= r && r <= '9' {
			return -1
		}
		return r
	}, d.Name)
}

// FindAlias returns sysfs's spelling of an event's name in any letter case.
func (d *Device) FindAlias(name string) (string, bool) {
	for _, alias := range d.Aliases() {
		if strings.EqualFold(alias, name) {
			return alias, true
		}
	}
	return "", false
}

// LoadAlias returns an alias's terms, and puts its scale and unit in e, which
// Has one Attr.
func (d *Device) LoadAlias(e *perf.Event, alias string) ([]syntax.Term, *fault.Error) {
	file := "events/" + alias
	terms, err := syntax.ParseTerms(d.Read(file))
	if err != nil || len(terms) == 0 {
		return nil, d.damaged(file)
	}
	if text := d.Read(file + ".scale"); text != "" {
		scale, err := strconv.ParseFloat(text, 64)
		if err != nil || !(scale > 0) || math.IsInf(scale, 0) {
			return nil, d.damaged(file + ".scale")
		}
		e.Scale = scale
	}
	e.Unit = d.Read(file + ".unit")
	e.Attrs[0].Gauge = d.Read(file+".snapshot") == "1"
	return terms, nil
}

// ReadCPUs reads one of the PMU's lists of CPUs.
func (d *Device) ReadCPUs(file string) ([]int, *fault.Error) {
	cpus, ok := parseCPUList(d.Read(file))
	if !ok {
		return nil, d.damaged(file)
	}
	return cpus, nil
}

// DeviceNames returns the name of each PMU.
func DeviceNames(devices []*Device) []string {
	names := make([]string, len(devices))
	for i, d := range devices {
		names[i] = d.Name
	}
	return names
}

// Offline reports whether this is the PMU of a core type without CPUs. Intel's driver goes
// by the model's number, and so has one for the E-cores of a part that is sold without them.
func (d *Device) Offline() bool { return d.Has("cpus") && d.Read("cpus") == "" }
