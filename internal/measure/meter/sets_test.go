package meter

import (
	"slices"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu"
	"github.com/tpbench/tpbench/unit"
)

// listOn resolves a list on one of the reference machines.
func listOn(t *testing.T, tree, events string) List {
	root := testenv.Tree(t, testenv.Shared(t, "data/pmu/sysfs/"+tree+".txtar"))
	list, unresolved, err := Parse(pmu.NewMachine(root), events)
	require.NoError(t, err)
	require.Empty(t, unresolved)
	return list
}

// pretend reports on a list as if its groups had taken turns of different
// lengths, with each code counting so much in an operation. A group whose first
// code has no count never got onto the PMU.
func pretend(list List, perOp map[uint64]uint64) (Report, map[string]result.Metric) {
	m := Meter{list: list}
	for i, g := range list.groups {
		p := newPack(pmu.NewMachine(fstest.MapFS{}), new(pmu.Counter), g)
		p.ops = int64(100 * (i + 1))
		for j, e := range g {
			p.slots[j].total = pmu.Count{Raw: perOp[e.Attrs[0].Config] * uint64(p.ops), Enabled: 1}
			if _, ran := perOp[g[0].Attrs[0].Config]; ran {
				p.slots[j].total.Running = 1
			}
		}
		m.lanes = append(m.lanes, []*pack{p})
	}
	r := m.Report()
	byUnit := map[string]result.Metric{}
	for _, metric := range r.Metrics {
		byUnit[metric.Unit] = metric
	}
	return r, byUnit
}

func TestSharesFromGroupsThatTakeTurns(t *testing.T) {
	// 6000 slots. The watchdog leaves no room for the last event.
	r, got := pretend(listOn(t, "amd-zen4", "topdown,topdown"),
		map[uint64]uint64{0x76: 1000, 0xc1: 3000, 0x7aa: 3300, 0x1000001a0: 600, 0x100001ea0: 1200, 0x1000060a0: 900})
	require.Len(t, r.Metrics, 5)
	for i, want := range []float64{50, 5, 10, 20, 15} {
		share := got[result.TopdownUnits()[i]]
		assert.InDelta(t, want, share.Value, 1e-9, share.Unit)
		assert.Equal(t, result.Neither, share.Better)
		assert.Equal(t, share.Unit == "smt-contention-%", share.Estimate, share.Unit)
	}
	require.Len(t, r.Diagnostics.Texts(result.Note), 1)
	assert.Contains(t, r.Diagnostics.Texts(result.Note)[0], "smt-contention-%: estimated")
}

func TestACoreTypeThatWasNeverUsedIsNoFailure(t *testing.T) {
	list := listOn(t, "intel-adl-hybrid", "topdown")
	r, got := pretend(list, map[uint64]uint64{0x400: 100, 0x8000: 60, 0x8200: 10, 0x8300: 30})
	assert.Len(t, got, 4)
	assert.InDelta(t, 60, got["p-core-retiring-%"].Value, 1e-9)
	assert.Empty(t, r.NotCounted)

	r, got = pretend(list, nil)
	assert.Empty(t, got)
	require.Len(t, r.NotCounted, 1)
	assert.Equal(t, "topdown", r.NotCounted[0].Event)
}

func TestMissRatesThatHaveNoValue(t *testing.T) {
	const references, branches = 2, 4
	r, got := pretend(listOn(t, "amd-zen4", "cache,branch"),
		map[uint64]uint64{references: 8, references + 1: 2, branches: 0})
	assert.Equal(t,
		map[string]result.Metric{"cache-miss-%": {Unit: "cache-miss-%", Value: 25, Better: result.Lower}}, got)
	require.Len(t, r.NotCounted, 1)
	assert.Equal(t, "L1-dcache-miss-%", r.NotCounted[0].Event)
	require.Len(t, r.Diagnostics.Texts(result.Warning), 1)
	assert.Contains(t, r.Diagnostics.Texts(result.Warning)[0], "branch-miss-%: left out")
}

func TestMachineWideEventsKeepApartAndConvert(t *testing.T) {
	list := listOn(t, "intel-spr-2s", "{power/energy-pkg/,cycles,uncore_imc_0/cas_count_read/,instructions}")
	var lanes []string
	list.groups = ordered(separated(list.groups))
	for _, g := range list.groups {
		lanes = append(lanes, laneOf(g))
	}
	require.Equal(t, []string{"cpu", "machine-power", "machine-uncore_imc_0"}, lanes)
	events := slices.Concat(list.groups...)
	r, got := pretend(list, map[uint64]uint64{events[2].Attrs[0].Config: 1 << 33, events[3].Attrs[0].Config: 1 << 14})
	assert.Len(t, r.Diagnostics.Texts(result.Note), 1)
	for _, c := range []struct {
		unit, other string
		want        float64
	}{
		{"machine-power-energy-pkg-J/op", "machine-power-energy-pkg-mJ/op", 2000},
		{"machine-uncore_imc_0-cas_count_read-MiB/op", "machine-uncore_imc_0-cas_count_read-B/op", 1 << 20},
	} {
		from, err := unit.Parse(c.unit)
		require.NoError(t, err)
		to, err := unit.Parse(c.other)
		require.NoError(t, err)
		converted, err := unit.Convert(got[c.unit].Value, from, to)
		require.NoError(t, err)
		assert.InEpsilon(t, c.want, converted, 1e-6)
	}
}
