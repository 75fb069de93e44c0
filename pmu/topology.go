package pmu

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A CPU is the identity of a processor. An x86 has the first four fields, and
// an Arm the last.
type CPU struct {
	Vendor                  string // such as GenuineIntel or AuthenticAMD
	Family, Model, Stepping int
	MIDR                    uint64 // with its variant and revision
}

// String spells the identity as the vendors' mapfiles do: GenuineIntel-6-8F-8,
// or 0x00000000410fd0c1.
func (c CPU) String() string { return sysfs.CPU(c).String() }

// CPU identifies the machine's first processor. The error wraps
// [ErrNotSupported] unless that is an x86 or an Arm under Linux.
func (m *Machine) CPU() (CPU, error) {
	cpu, err := m.tree.CPU()
	return CPU(cpu), err
}

// A Place is a part of the machine, or a thread, by the kernel's numbers. A
// field that does not apply, or is not known, is -1. Core numbers can repeat
// from one socket to the next.
type Place struct {
	Socket, Node, Core, CPU, Thread int
}

// String returns the fields that apply, as in "socket 1 core 3", or "all".
func (p Place) String() string {
	var words []string
	for i, n := range p.numbers() {
		if n != sysfs.Unplaced {
			words = append(words, fmt.Sprint([...]string{"socket", "node", "core", "cpu", "thread"}[i], " ", n))
		}
	}
	return cmp.Or(strings.Join(words, " "), "all")
}

func (p Place) numbers() []int { return []int{p.Socket, p.Node, p.Core, p.CPU, p.Thread} }

// Topology returns the place of each CPU that is online now, in order.
func (m *Machine) Topology() ([]Place, error) {
	cpus, err := m.tree.ReadTopology()
	if err != nil {
		return nil, fmt.Errorf("pmu: %w; %s", err.Err, err.Remedy)
	}
	return each(cpus, func(p sysfs.Place) Place { return Place(p) }), nil
}
