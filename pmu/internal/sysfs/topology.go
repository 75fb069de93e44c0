package sysfs

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// The folders of CPUs and of NUMA nodes.
const (
	CPUsDir  = "sys/devices/system/cpu"
	nodesDir = "sys/devices/system/node"
)

// A Place is as in package pmu.
type Place struct {
	Socket, Node, Core, CPU, Thread int
}

// Unplaced is a field of a Place that does not apply.
const Unplaced = -1

// WholeTarget is the place that is not narrowed down at all.
func WholeTarget() Place { return Place{Unplaced, Unplaced, Unplaced, Unplaced, Unplaced} }

// A Topology is the online CPUs, in order.
type Topology []Place

// ReadTopology returns the CPUs that are online now.
func (t *Tree) ReadTopology() (Topology, *fault.Error) {
	online, ok := parseCPUList(ReadText(t.Root, CPUsDir+"/online"))
	if !ok || len(online) == 0 {
		return nil, fault.New(fault.ErrNotSupported, "/%s/online does not list the CPUs", CPUsDir).Advise(
			"mount sysfs on /sys")
	}
	nodes := t.readNodes()
	cpus := make(Topology, len(online))
	for i, cpu := range online {
		cpus[i] = Place{
			t.readCPUNumber(cpu, "physical_package_id"), Unplaced, t.readCPUNumber(cpu, "core_id"), cpu, Unplaced,
		}
		if node, ok := nodes[cpu]; ok || len(nodes) == 0 { // a kernel without NUMA has only node 0
			cpus[i].Node = node
		}
	}
	t.separateCores(cpus)
	return cpus, nil
}

// readNodes returns the NUMA node of each CPU.
func (t *Tree) readNodes() map[int]int {
	nodes := map[int]int{}
	for _, name := range ListDir(t.Root, nodesDir) {
		if node, err := strconv.Atoi(strings.TrimPrefix(name, "node")); err == nil {
			cpus, _ := parseCPUList(ReadText(t.Root, nodesDir+"/"+name+"/cpulist"))
			for _, cpu := range cpus {
				nodes[cpu] = node
			}
		}
	}
	return nodes
}

// readCPUNumber returns the first number in a file of a CPU's topology folder.
func (t *Tree) readCPUNumber(cpu int, file string) int {
	var n int
	if _, err := fmt.Sscanf(ReadText(t.Root, fmt.Sprintf("%s/cpu%d/topology/%s", CPUsDir, cpu, file)),
		"%d", &n); err != nil {
		return Unplaced
	}
	return max(n, Unplaced)
}

// separateCores numbers each core by its first CPU if the kernel's numbers
// repeat within a socket, as they can from one die or cluster to the next.
func (t *Tree) separateCores(cpus Topology) {
	firsts := make([]int, len(cpus))
	owners := map[[2]int]int{}
	repeats := false
	for i, p := range cpus {
		firsts[i] = t.readCPUNumber(p.CPU, "thread_siblings_list")
		core := [2]int{p.Socket, p.Core}
		if owner, seen := owners[core]; seen && owner != firsts[i] {
			repeats = true
		}
		owners[core] = firsts[i]
	}
	for i := 0; repeats && i < len(cpus); i++ {
		cpus[i].Core = firsts[i]
	}
}

// Find returns the place of a CPU, if it is online.
func (t Topology) Find(cpu int) (Place, bool) {
	i, ok := slices.BinarySearchFunc(t, cpu, func(p Place, cpu int) int { return cmp.Compare(p.CPU, cpu) })
	if !ok {
		return WholeTarget(), false
	}
	return t[i], true
}

// CPUsWhere returns the numbers of the CPUs that pass a test.
func (t Topology) CPUsWhere(keep func(Place) bool) []int {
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
	return perf.SortedSet(cpus), true
}
