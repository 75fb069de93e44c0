package pmu

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/pmu/internal/counting"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
	"github.com/tpbench/tpbench/pmu/internal/tally"
)

// placesOf returns the CPUs on which each PMU of a group would be opened.
func placesOf(t *testing.T, m *Machine, target Target, group string) map[string][]int {
	t.Helper()
	placed, err := layout.Place(m.tree, target.inner, parseGroup(t, m, group).inner())
	require.Nil(t, err)
	cpus := map[string][]int{}
	for _, p := range placed {
		for _, e := range p.Members {
			cpus[e.PMU] = append(cpus[e.PMU], p.CPUs...)
		}
	}
	return cpus
}

// cpuList returns the CPUs of a list such as "1-3,17".
func cpuList(text string) (cpus []int) {
	for span := range strings.SplitSeq(text, ",") {
		var first, last int
		_, _ = fmt.Sscanf(span, "%d-%d", &first, &last) // a lone number has no last
		for cpu := first; cpu <= max(first, last); cpu++ {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// overlay is a tree with some files replaced.
type overlay struct {
	fs.FS
	files map[string]string
}

func (o overlay) Open(name string) (fs.File, error) {
	if text, ok := o.files[name]; ok {
		return fstest.MapFS{name: {Data: []byte(text)}}.Open(name)
	}
	return o.FS.Open(name)
}

func TestPlacementOnTwoSockets(t *testing.T) {
	spr := referenceMachines(t)("intel-spr-2s")
	want := map[string][]int{}
	for box := range 8 {
		want[fmt.Sprint("uncore_imc_", box)] = []int{0, 8}
	}
	assert.Equal(t, want, placesOf(t, spr, System(), "cas_count_read"))
	assert.Equal(t, map[string][]int{"power": {0, 8}, "cpu": cpuList("0-31"), "software": cpuList("0-31")},
		placesOf(t, spr, System(), "{energy-pkg,cycles,faults}"))
	for list, want := range map[string][]int{"1-3,17": {0}, "25": {8}, "7-8": {0, 8}} {
		assert.Equal(t, map[string][]int{"power": want, "cpu": cpuList(list)},
			placesOf(t, spr, CPUs(cpuList(list)...), "{cycles,energy-pkg}"))
	}
	assert.Equal(t, []int{2, 5}, placesOf(t, spr, CPUs(5, 2, 5), "cycles")["cpu"])

	placed, err := layout.Place(spr.tree, System().inner,
		parseGroup(t, spr, "{cas_count_read,cas_count_write}").inner())
	require.Nil(t, err)
	require.Len(t, placed, 8, "a kernel group for each box")
	assert.Len(t, placed[7].Members, 2)
}

func TestPlacementOnKunpeng(t *testing.T) {
	m := referenceMachines(t)("kunpeng920-2s")
	boxes := placesOf(t, m, System(), "flux_rd")
	assert.Len(t, boxes, 16)
	assert.Equal(t, []int{24}, boxes["hisi_sccl1_ddrc0"])
	assert.Equal(t, []int{0}, boxes["hisi_sccl3_ddrc3"])
	boxes = placesOf(t, m, CPUs(50), "flux_rd")
	assert.Len(t, boxes, 8, "both dies of the second socket")
	assert.Equal(t, []int{72}, boxes["hisi_sccl5_ddrc0"])
	assert.Equal(t, []int{48}, boxes["hisi_sccl7_ddrc0"])
}

func TestPlacementOnCoreTypes(t *testing.T) {
	m := referenceMachines(t)("intel-adl-hybrid")
	for _, target := range []Target{System(), Cgroup("any")} {
		assert.Equal(t,
			map[string][]int{"cpu_core": cpuList("0-15"), "cpu_atom": cpuList("16-19"), "software": cpuList("0-19")},
			placesOf(t, m, target, "{cycles,faults}"))
	}
	assert.Equal(t, map[string][]int{"cpu_core": {15}, "software": {15, 16}},
		placesOf(t, m, CPUs(15, 16), "{cpu_core/cycles/,faults}"))
	assert.Equal(t, map[string][]int{"cpu_atom": {17}}, placesOf(t, m, CPUs(17), "cycles"))
	_, err := m.Open(CPUs(17), parseGroup(t, m, "cpu_core/cycles/"))
	assert.ErrorContains(t, err, "cpu_core serves none of the target's CPUs")
}

func TestOfflineCPUsAndBadTargets(t *testing.T) {
	m := NewMachine(overlay{
		referenceMachines(t)("intel-spr-2s").tree.Root, map[string]string{sysfs.CPUsDir + "/online": "0-2,8"},
	})
	assert.Equal(t, []int{0, 1, 2, 8}, placesOf(t, m, System(), "cycles")["cpu"])
	assert.Equal(t, map[string][]int{"cpu": {2}, "power": {0}}, placesOf(t, m, CPUs(2, 3, 9), "{cycles,energy-pkg}"))
	for says, target := range map[string]Target{
		"all offline": CPUs(3), "no CPU 32; choose among 0-2,8": CPUs(0, 32), "no CPU -1": CPUs(-1),
		"empty": PIDs(), "go from 1": PIDs(0), "go from 1 to": Threads(-1),
	} {
		_, err := m.Open(target, parseGroup(t, m, "cycles"))
		assert.ErrorIs(t, err, ErrTarget)
		assert.ErrorContains(t, err, says)
	}
	for _, target := range []Target{Thread(), Process(), Children(), PIDs(1), Threads(1), Cgroup("any")} {
		_, err := m.Open(target, parseGroup(t, m, "{cycles,energy-pkg}"))
		assert.ErrorContains(t, err, "energy-pkg cannot be counted")
		assert.ErrorContains(t, err, "count it for the whole system")
	}
}

func TestTopology(t *testing.T) {
	machine := referenceMachines(t)
	for name, want := range map[string]Place{
		"intel-spr-2s": {1, 1, 1, 25, -1}, "kunpeng920-2s": {36, 1, 25, 25, -1}, "intel-adl-hybrid": {0, 0, 16, 9, -1},
	} {
		cpus, err := machine(name).Topology()
		require.NoError(t, err)
		assert.Equal(t, want, cpus[want.CPU], name)
	}
	cpus, err := NewMachine(overlay{
		machine("kunpeng920-2s").tree.Root, map[string]string{sysfs.CPUsDir + "/cpu4/topology/core_id": "0"},
	}).Topology()
	require.NoError(t, err)
	assert.NotEqual(t, cpus[0].Core, cpus[4].Core, "two cores with one number")
	_, err = machineWith().Topology()
	assert.ErrorContains(t, err, "mount sysfs")
}

// aggregated returns an event's totals if each descriptor counted its CPU's number plus 1.
func aggregated(t *testing.T, m *Machine, by Aggregation, event string) map[string]float64 {
	t.Helper()
	g := parseGroup(t, m, event)
	cpus, _ := m.tree.ReadTopology()
	require.Nil(t, m.checkAggregation(by, System().inner, g[0].inner(), cpus))
	counts := tally.Tally{Whole: true}
	for _, list := range placesOf(t, m, System(), event) {
		for _, cpu := range list {
			counts.Cells = append(counts.Cells, tally.Cell{
				TID: sysfs.Unplaced,
				CPU: cpu,
				Now: perf.Count{Raw: uint64(cpu + 1), Enabled: 1, Running: 1},
			})
		}
	}
	totals := map[Place][]Total{}
	values := map[string]float64{}
	collected{&Counter{counting.Counter{Tally: counts}}, []Total{{Event: g[0]}}, []bool{false}}.divide(by, cpus, totals)
	for _, a := range inPlaceOrder(totals) {
		values[a.Place.String()], _ = a.Value(event)
	}
	return values
}

func TestAggregation(t *testing.T) {
	machine := referenceMachines(t)
	spr := machine("intel-spr-2s")
	adl := machine("intel-adl-hybrid")
	kunpeng := machine("kunpeng920-2s")
	const line = 64.0 / (1 << 20) // in MiB
	assert.Equal(t, map[string]float64{"all": 528}, aggregated(t, spr, BySystem, "cycles"))
	assert.Equal(t, map[string]float64{"socket 0": 200, "socket 1": 328}, aggregated(t, spr, BySocket, "cycles"))
	assert.Equal(t, map[string]float64{"node 0": 8 * line, "node 1": 72 * line},
		aggregated(t, spr, ByNode, "cas_count_read"))
	assert.Equal(t, map[string]float64{"node 0": 4, "node 1": 100, "node 2": 196, "node 3": 292},
		aggregated(t, kunpeng, ByNode, "flux_rd"))
	cores := aggregated(t, spr, ByCore, "cycles")
	assert.Len(t, cores, 16)
	assert.Equal(t, 10.0+26, cores["socket 1 core 1"])
	cores = aggregated(t, adl, ByCore, "cycles")
	assert.Len(t, cores, 8+4)
	assert.Equal(t, 9.0+10, cores["socket 0 core 16"])
	assert.Equal(t, map[string]float64{"cpu 16": 17, "cpu 17": 18, "cpu 18": 19, "cpu 19": 20},
		aggregated(t, adl, ByCPU, "cpu_atom/cycles/"))
}

func TestAggregationsThatCannotBeTold(t *testing.T) {
	spr := referenceMachines(t)("intel-spr-2s")
	changed := NewMachine(overlay{spr.tree.Root, map[string]string{
		"sys/devices/system/node/node0/cpulist": "0,8-31",
		"sys/devices/system/node/node1/cpulist": "1-7", sysfs.DevicesDir + "/power/cpumask": "0",
	}})
	for _, c := range []struct {
		m           *Machine
		target      Target
		by          Aggregation
		event, says string
	}{
		{spr, PIDs(1), BySocket, "cycles", "on which socket it ran"},
		{spr, System(), ByThread, "cycles", "do not tell threads apart"},
		{spr, Children(), ByThread, "cycles", "do not tell threads apart"},
		{spr, System(), ByCore, "cas_count_read", "more than one core"},
		{spr, CPUs(0), ByCPU, "energy-pkg", "more than one cpu"},
		{spr, System(), 9, "cycles", "no Aggregation(9)"},
		{changed, System(), ByNode, "cas_count_read", "more than one node"},
		{changed, System(), BySocket, "energy-pkg", "several sockets"},
	} {
		collection, err := c.m.Collect(c.target, c.by, parseGroup(t, c.m, c.event))
		assert.Nil(t, collection)
		assert.ErrorIs(t, err, ErrTarget)
		assert.ErrorContains(t, err, c.says)
	}
}
