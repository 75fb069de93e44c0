// Package sysfs reads what the folders sys and proc say of a machine: its PMUs, CPUs and
// settings.
package sysfs

import (
	"cmp"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// A Tree is a machine as its folders sys and proc describe it. It reads what it needs
// on first use, and is safe for concurrent use.
type Tree struct {
	Root    fs.FS
	Devices func() []*Device // every PMU, by name
	Cores   func() []*Device // the PMUs of the CPU's cores, by type number
	cpuinfo func() string
}

// New returns the machine that root describes.
func New(root fs.FS) *Tree {
	t := &Tree{Root: root}
	t.Devices = sync.OnceValue(t.findDevices)
	t.Cores = sync.OnceValue(t.findCores)
	t.cpuinfo = sync.OnceValue(func() string { return ReadText(root, "proc/cpuinfo") })
	return t
}

func (t *Tree) findDevices() []*Device {
	var devices []*Device
	for _, name := range ListDir(t.Root, DevicesDir) {
		devices = append(devices, newDevice(t.Root, name))
	}
	return devices
}

// Hybrid reports whether the kernel has several core PMUs, even if one has no CPU online.
func (t *Tree) Hybrid() bool {
	others := slices.DeleteFunc(slices.Clone(t.Devices()), func(d *Device) bool { return !d.Offline() })
	return len(t.Cores())+len(others) > 1
}

func (t *Tree) findCores() []*Device {
	var cores []*Device
	for _, d := range t.Devices() {
		if d.Name == "cpu" || d.Name == "cpum_cf" || d.Has("cpus") && !d.Offline() {
			cores = append(cores, d)
		}
	}
	slices.SortStableFunc(cores, func(a, b *Device) int {
		x, _ := a.Type()
		y, _ := b.Type()
		return cmp.Compare(x, y)
	})
	return cores
}

// Device returns the PMU of that name, or nil.
func (t *Tree) Device(name string) *Device {
	for _, d := range t.Devices() {
		if d.Name == name {
			return d
		}
	}
	return nil
}

// OnCore reports whether the event takes a counter of the CPU's cores.
func (t *Tree) OnCore(a perf.Attr) bool {
	return a.Type == perf.TypeHardware || a.Type == perf.TypeCache || a.Type == perf.TypeRaw ||
		slices.Contains(t.Cores(), t.Device(a.PMU))
}

// Virtual reports whether the machine is known to be a hypervisor's guest. An Arm has
// no flag for that, and only its firmware tells.
func (t *Tree) Virtual() bool {
	maker := ReadText(t.Root, "sys/class/dmi/id/sys_vendor") + " " + ReadText(t.Root, "sys/class/dmi/id/product_name")
	says := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(maker, word) })
	}
	return t.HasFlag("hypervisor") || ReadText(t.Root, "sys/hypervisor/type") != "" || !says(".metal") &&
		says("QEMU", "KVM", "Virtual", "VMware", "Amazon EC2", "Compute Engine", "Cloud ECS", "OpenStack")
}

// NoPMU explains the lack of hardware counters.
func (t *Tree) NoPMU() *fault.Error {
	const meanwhile = "or count software events such as task-clock and page-faults"
	if t.Virtual() {
		return fault.New(fault.ErrNoPMU, "this virtual machine has no PMU (hardware counters)").
			Advise("turn on the hypervisor's virtual PMU, use bare metal, " + meanwhile)
	}
	return fault.New(fault.ErrNoPMU, "the kernel found no PMU (hardware counters) on this machine").
		Advise("use a kernel with a driver for this CPU, turn on the virtual PMU if this is a virtual machine, " +
			meanwhile)
}

// ReadText returns a file's text without the space around it, or "" if it
// cannot be read.
func ReadText(root fs.FS, path string) string {
	data, _ := fs.ReadFile(root, path)
	return strings.TrimSpace(string(data))
}

// ListDir returns the sorted names in a folder, or none if it cannot be read.
func ListDir(root fs.FS, dir string) []string {
	entries, _ := fs.ReadDir(root, dir)
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
	}
	return names
}
