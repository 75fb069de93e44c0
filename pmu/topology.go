package pmu

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	cpusDir  = "sys/devices/system/cpu"
	nodesDir = "sys/devices/system/node"
)

// A Place is a part of the machine, or a thread, by the kernel's numbers. A
// field that does not apply, or is not known, is -1. Core numbers can repeat
// from one socket to the next.
type Place struct {
	Socket, Node, Core, CPU, Thread int
}

const unplaced = -1

// wholeTarget is the place that is not narrowed down at all.
func wholeTarget() Place { return Place{unplaced, unplaced, unplaced, unplaced, unplaced} }

// String returns the fields that apply, as in "socket 1 core 3", or "all".
func (p Place) String() string {
	var words []string
	for i, n := range p.numbers() {
		if n != unplaced {
			words = append(words, fmt.Sprint([...]string{"socket", "node", "core", "cpu", "thread"}[i], " ", n))
		}
	}
	return cmp.Or(strings.Join(words, " "), "all")
}

func (p Place) numbers() []int { return []int{p.Socket, p.Node, p.Core, p.CPU, p.Thread} }

// Topology returns the place of each CPU that is online now, in order.
func (m *Machine) Topology() ([]Place, error) {
	cpus, err := m.readTopology()
	if err != nil {
		return nil, fmt.Errorf("pmu: %w; %s", err.Err, err.Remedy)
	}
	return cpus, nil
}

// A topology is the online CPUs, in order.
type topology []Place

func (m *Machine) readTopology() (topology, *EventError) {
	online, ok := parseCPUList(readText(m.root, cpusDir+"/online"))
	if !ok || len(online) == 0 {
		return nil, fail(ErrNotSupported, "/%s/online does not list the CPUs", cpusDir).advise("mount sysfs on /sys")
	}
	nodes := m.readNodes()
	cpus := make(topology, len(online))
	for i, cpu := range online {
		cpus[i] = Place{m.readCPUNumber(cpu, "physical_package_id"), unplaced, m.readCPUNumber(cpu, "core_id"), cpu, unplaced}
		if node, ok := nodes[cpu]; ok || len(nodes) == 0 { // a kernel without NUMA has only node 0
			cpus[i].Node = node
		}
	}
	m.separateCores(cpus)
	return cpus, nil
}

// readNodes returns the NUMA node of each CPU.
func (m *Machine) readNodes() map[int]int {
	nodes := map[int]int{}
	for _, name := range listDir(m.root, nodesDir) {
		if node, err := strconv.Atoi(strings.TrimPrefix(name, "node")); err == nil {
			cpus, _ := parseCPUList(readText(m.root, nodesDir+"/"+name+"/cpulist"))
			for _, cpu := range cpus {
				nodes[cpu] = node
			}
		}
	}
	return nodes
}

// readCPUNumber returns the first number in a file of a CPU's topology folder.
func (m *Machine) readCPUNumber(cpu int, file string) int {
	var n int
	if _, err := fmt.Sscanf(readText(m.root, fmt.Sprintf("%s/cpu%d/topology/%s", cpusDir, cpu, file)), "%d", &n); err != nil {
		return unplaced
	}
	return max(n, unplaced)
}

// separateCores numbers each core by its first CPU if the kernel's numbers
// repeat within a socket, as they can from one die or cluster to the next.
func (m *Machine) separateCores(cpus topology) {
	firsts, owners, repeats := make([]int, len(cpus)), map[Place]int{}, false
	for i, p := range cpus {
		firsts[i] = m.readCPUNumber(p.CPU, "thread_siblings_list")
		core := ByCore.narrow(p)
		if owner, seen := owners[core]; seen && owner != firsts[i] {
			repeats = true
		}
		owners[core] = firsts[i]
	}
	for i := 0; repeats && i < len(cpus); i++ {
		cpus[i].Core = firsts[i]
	}
}

// find returns the place of a CPU, if it is online.
func (t topology) find(cpu int) (Place, bool) {
	i, ok := slices.BinarySearchFunc(t, cpu, func(p Place, cpu int) int { return cmp.Compare(p.CPU, cpu) })
	if !ok {
		return wholeTarget(), false
	}
	return t[i], true
}

// cpusWhere returns the numbers of the CPUs that pass a test.
func (t topology) cpusWhere(keep func(Place) bool) []int {
	var cpus []int
	for _, p := range t {
		if keep(p) {
			cpus = append(cpus, p.CPU)
		}
	}
	return cpus
}

// parseCPUList reads the kernel's form of a set of CPUs, such as "0-3,8".
func parseCPUList(text string) (cpus []int, ok bool) {
	for span := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		first, last, isRange := strings.Cut(span, "-")
		if !isRange {
			last = first
		}
		lo, errLo := strconv.ParseUint(first, 10, 16)
		hi, errHi := strconv.ParseUint(last, 10, 16)
		if errLo != nil || errHi != nil || lo > hi || len(cpus) > 1<<16 {
			return nil, false
		}
		for cpu := lo; cpu <= hi; cpu++ {
			cpus = append(cpus, int(cpu))
		}
	}
	return sortedSet(cpus), true
}
