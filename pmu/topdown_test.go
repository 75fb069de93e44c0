package pmu

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

const (
	smtFile      = "sys/devices/system/cpu/smt/active"
	paranoidFile = "proc/sys/kernel/perf_event_paranoid"
	watchdogFile = "proc/sys/kernel/nmi_watchdog"
	midrFile     = "sys/devices/system/cpu/cpu0/regs/identification/midr_el1"
)

// alteredTree loads a reference tree with some files, given as name and text,
// replaced. No text removes the file.
func alteredTree(t *testing.T, name string, files ...string) *Machine {
	root := testenv.Tree(t, testenv.Shared(t, "data/pmu/sysfs/"+name+".txtar"))
	for pair := range slices.Chunk(files, 2) {
		delete(root, pair[0])
		if pair[1] != "" {
			root[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
		}
	}
	return NewMachine(root)
}

func mustSet(t *testing.T, m *Machine, name string) *MetricSet {
	t.Helper()
	s, err := m.MetricSet(name)
	require.NoError(t, err)
	return s
}

// computeByCode returns a set's metrics when each raw code has the given count.
func computeByCode(s *MetricSet, count func(uint64) float64) map[string]float64 {
	events := slices.Concat(s.Groups...)
	values := map[string]float64{}
	for _, m := range s.Compute(func(name string) (float64, bool) {
		i := slices.IndexFunc(events, func(e Event) bool { return e.Name == name })
		return count(events[i].Attrs[0].Config), true
	}) {
		values[m.Name] = m.Value
	}
	return values
}

// randomCounts gives each code a count of its own.
func randomCounts(seed uint64) func(uint64) float64 {
	return func(code uint64) float64 { return float64(1000 + rand.New(rand.NewPCG(seed, code)).IntN(1e6)) }
}

// agree compares every metric that begins with prefix with the vendor's. theirs
// gives the vendor's name where that differs, or a formula if it has none.
func agree(t *testing.T, s *MetricSet, prefix string, metrics int, b vendorBook, theirs map[string]string) {
	t.Helper()
	for seed := range uint64(20) {
		count := randomCounts(seed)
		compared := 0
		for name, got := range computeByCode(s, count) {
			if name, ok := strings.CutPrefix(name, prefix); ok {
				vendors := strings.ReplaceAll(name, "-", "_")
				b.formulas["wanted"] = cmp.Or(theirs[name], b.formulas[vendors])
				assert.InDelta(t, b.vendorValue(t, "wanted", count), got, 1e-9, "%s of %s", name, s.Name)
				compared++
			}
		}
		require.Equal(t, metrics, compared, s.Name)
	}
}

func TestTopdownAgreesWithIntel(t *testing.T) {
	for _, smt := range []bool{false, true} {
		b := intelBook(t, "SKX/events/skylakex_core", "SKX/metrics/skylakex_metrics", smt)
		floored := map[string]string{} // Intel floors these only from Ice Lake on
		for _, name := range []string{"fetch-bandwidth", "machine-clears", "core-bound", "light-operations"} {
			floored[name] = "max(0, " + b.formulas[strings.ReplaceAll(name, "-", "_")] + ")"
		}
		privileged := mustSet(t, alteredTree(t, "intel-skx-2s", paranoidFile, "0"), "topdown2")
		if smt {
			agree(t, privileged, "", 12, b, floored)
			agree(t, mustSet(t, alteredTree(t, "intel-skx-2s", "proc/self/status", "CapEff:\t0000004000000000\n"),
				"topdown"), "", 4, b, nil)
			continue
		}
		off := mustSet(t, alteredTree(t, "intel-skx-2s", smtFile, "0"), "topdown2")
		ordinary := mustSet(t, alteredTree(t, "intel-skx-2s"), "topdown2")
		for _, s := range []*MetricSet{off, ordinary, privileged.ForTasks()} {
			agree(t, s, "", 12, b, floored)
			assert.Equal(t, s != off, s.Metrics[0].Estimate)
			assert.Equal(t, s != off, strings.Contains(s.Caveat, "SMT"))
		}
	}
	for _, c := range []struct{ tree, events, metrics, prefix string }{
		{"intel-icx-2s", "ICX/events/icelakex_core", "ICX/metrics/icelakex_metrics", ""},
		{"intel-spr-2s", "SPR/events/sapphirerapids_core", "SPR/metrics/sapphirerapids_metrics", ""},
		{"intel-adl-hybrid", "ADL/events/alderlake_goldencove_core",
			"ADL/metrics/alderlake_metrics_goldencove_core", "p-core-"},
	} {
		m := alteredTree(t, c.tree)
		b := intelBook(t, c.events, c.metrics, true)
		agree(t, mustSet(t, m, "topdown"), c.prefix, 4, b, nil)
		agree(t, mustSet(t, m, "topdown2"), c.prefix, 12, b, nil)
		for _, g := range mustSet(t, m, "topdown2").Groups {
			narrow := slices.DeleteFunc(slices.Clone(g),
				func(e Event) bool { return b.counters[e.Attrs[0].Config] != 4 })
			assert.LessOrEqual(t, len(narrow), 4, "events that only counters 0 to 3 take")
		}
	}
}

// Intel's metric file for Gracemont is not among the references, so only the
// codes come from Intel.
func TestTopdownOnGracemont(t *testing.T) {
	b := newVendorBook()
	b.learn(vendorJSON[struct{ Events []vendorEvent }](t, "intel/ADL/events/alderlake_gracemont_core").Events, true)
	for name, event := range map[string]string{
		"retiring": "RETIRING_ALL", "frontend_bound": "FE_BOUND_ALL", "backend_bound": "BE_BOUND_ALL",
		"fetch_latency": "FE_BOUND_FRONTEND_LATENCY", "fetch_bandwidth": "FE_BOUND_FRONTEND_BANDWIDTH",
		"branch_mispredicts": "BAD_SPECULATION_MISPREDICT", "machine_clears": "BAD_SPECULATION_MACHINE_CLEARS",
		"core_bound": "BE_BOUND_ALLOC_RESTRICTIONS",
	} {
		b.formulas[name] = "TOPDOWN_" + event + " / (5 * CPU_CLK_UNHALTED_CORE_P)"
	}
	agree(t, mustSet(t, alteredTree(t, "intel-adl-hybrid"), "topdown2"), "e-core-", 10, b, map[string]string{
		"bad-speculation": "1 - retiring - frontend_bound - backend_bound",
		"resource-bound":  "max(0, backend_bound - core_bound)",
	})
}

func TestTopdownAgreesWithAMD(t *testing.T) {
	for _, c := range []struct {
		zen, by, from string
		events        []string
	}{
		{"zen4", "", "", []string{"core", "other", "memory", "branch"}},
		{"zen5", "by_", "from_", []string{"decode", "execution", "load-store", "branch-prediction"}},
	} {
		m := alteredTree(t, "amd-"+c.zen)
		b := linuxBook(t, "x86/amd"+c.zen, "pipeline", c.events...)
		agree(t, mustSet(t, m, "topdown"), "", 5, b, nil)
		agree(t, mustSet(t, m, "topdown2"), "", 13, b, map[string]string{
			"fetch-latency":   "frontend_bound_" + c.by + "latency",
			"fetch-bandwidth": "frontend_bound_" + c.by + "bandwidth",
			"memory-bound":    "backend_bound_" + c.by + "memory", "core-bound": "backend_bound_" + c.by + "cpu",
			"branch-mispredicts": "bad_speculation_" + c.from + "mispredicts",
			"pipeline-restarts":  "bad_speculation_" + c.from + "pipeline_restarts",
			"microcode":          "retiring_" + c.from + "microcode", "fastpath": "retiring_" + c.from + "fastpath",
		})
	}
}

func TestTopdownAgreesWithArm(t *testing.T) {
	for midr, file := range map[string]string{
		"0x410fd490": "n2", "0x410fd492": "n2", "0x410fd493": "n2-r0p3", "0x411fd490": "n2-r0p3", "0x410fd4f1": "v2",
	} {
		agree(t, mustSet(t, alteredTree(t, "neoverse-"+file[:2], midrFile, midr), "topdown"),
			"", 4, armBook(t, file), nil)
	}
}

func TestTopdownAgreesWithKunpeng(t *testing.T) {
	m := alteredTree(t, "kunpeng920-2s")
	b := linuxBook(t, "arm64/hisilicon/hip08", "metrics", "core-imp-def", "../../common-and-microarch")
	for _, name := range []string{"L2I_CACHE", "L2I_CACHE_REFILL"} { // which only sysfs has
		b.codes[name] = parseOne(t, m, name).Attrs[0].Config
	}
	theirs := map[string]string{
		"IPC": "INST_RETIRED / CPU_CYCLES", "fetch-latency": "fetch_latency_bound",
		"fetch-bandwidth": "fetch_bandwidth_bound",
		"itlb-miss-stall": "idle_by_itlb_miss", "icache-miss-stall": "idle_by_icache_miss",
		"mispredict-flush": "bp_misp_flush", "static-predictor-flush": "sp_flush",
		"itlb-l1-stall":   "15 * (L2I_TLB - L2I_TLB_REFILL) / CPU_CYCLES",
		"itlb-l2-stall":   "100 * L2I_TLB_REFILL / CPU_CYCLES",
		"icache-l1-stall": "15 * (L2I_CACHE - L2I_CACHE_REFILL) / CPU_CYCLES",
		"icache-l2-stall": "100 * L2I_CACHE_REFILL / CPU_CYCLES",
		"int-ptag-stall":  "raw0x2006 / CPU_CYCLES", "cc-ptag-stall": "raw0x2007 / CPU_CYCLES",
		"vfp-ptag-stall":  "raw0x2008 / CPU_CYCLES",
		"resource-stalls": "sync_stall + rob_stall + ptag_stall + saveopq_stall + pc_buffer_stall",
	}
	for name, want := range map[string]struct{ metrics, events int }{
		"topdown": {5, 4}, "topdown2": {11, 10}, "topdown-frontend": {16, 12}, "topdown-badspec": {13, 11},
		"topdown-core": {9, 9}, "topdown-memory": {10, 8}, "topdown-resource": {14, 11},
	} {
		s := mustSet(t, m, name)
		agree(t, s, "", want.metrics, b, theirs)
		require.Len(t, s.Groups, 1, name)
		assert.Len(t, s.Groups[0], want.events, name)
	}
}

func TestTopdownGroupsObeyThePMU(t *testing.T) {
	for _, c := range []struct {
		tree     string
		files    []string
		counters int
		cycles   uint64 // the event that has a counter of its own
	}{
		{"intel-skx-2s", nil, 4, 0x3c},
		{"intel-skx-2s", []string{paranoidFile, "-1"}, 4, 0x20003c},
		{"intel-skx-2s", []string{smtFile, "0"}, 8, 0x3c},
		{"intel-icx-2s", nil, 8, 0x3c},
		{"intel-spr-2s", nil, 8, 0x3c},
		{"intel-adl-hybrid", nil, 6, 0x3c},
		{"amd-zen4", nil, 6, 0},
		{"amd-zen5", nil, 6, 0},
		{"neoverse-n2", nil, 6, 0x11},
		{"neoverse-v2", nil, 6, 0x11},
		{"kunpeng920-2s", nil, 12, 0x11},
	} {
		for watchdog, setting := range []string{"0", "1"} {
			m := alteredTree(t, c.tree, append(c.files, watchdogFile, setting)...)
			level1 := mustSet(t, m, "topdown")
			if watchdog == 0 {
				assert.Len(t, level1.Groups, len(m.tree.Cores()), "level 1 is counted at once on %s", c.tree)
			}
			sets := []*MetricSet{level1}
			if !strings.HasPrefix(c.tree, "neoverse") {
				sets = append(sets, mustSet(t, m, "topdown2"))
			}
			seen := map[string]bool{}
			for _, s := range sets {
				for _, g := range s.Groups {
					general := checkTopdownGroup(t, m, g, seen)
					room := c.counters
					if slices.Contains(general, c.cycles) {
						room += 1 - watchdog // which takes the counter for cycles
					} else if c.cycles == 0 {
						room -= watchdog
					}
					assert.LessOrEqual(t, len(general), room, "%s on %s, watchdog %d", s.Name, c.tree, watchdog)
				}
			}
		}
	}
}

// checkTopdownGroup returns the codes of g other than slots and pseudo-events.
func checkTopdownGroup(t *testing.T, m *Machine, g Group, seen map[string]bool) (general []uint64) {
	leader := g[0].Attrs[0]
	typ, err := m.tree.Device(leader.PMU).Type()
	require.Nil(t, err)
	for _, e := range g {
		require.Len(t, e.Attrs, 1)
		a := e.Attrs[0]
		assert.False(t, seen[e.Name], e.Name)
		seen[e.Name] = true
		assert.Equal(t, leader.PMU, a.PMU)
		assert.Equal(t, typ, a.Type)
		if a.Config&0xff == 0 {
			assert.Equal(t, parseOne(t, m, a.PMU+"/slots/").Attrs[0], leader, "slots leads %s", e.Name)
		} else {
			general = append(general, a.Config)
		}
	}
	return general
}

func TestMetricSetRefusals(t *testing.T) {
	x86 := func(vendor, family, model string) []string {
		return []string{
			"proc/cpuinfo", "processor: 0\nvendor_id: " + vendor +
				"\ncpu family: " + family + "\nmodel: " + model + "\nstepping: 1\n",
		}
	}
	for _, c := range []struct {
		tree, set string
		files     []string
		kind      error
		says      string
	}{
		{"neoverse-n1", "topdown", nil, ErrNotSupported, "no top-down formulas"},
		{"amd-zen3", "topdown", nil, ErrNotSupported, "AuthenticAMD-25-"},
		{"amd-zen5", "topdown", x86("AuthenticAMD", "26", "80"), ErrNotSupported, "no top-down formulas"},
		{"intel-spr-2s", "topdown", x86("GenuineIntel", "19", "143"), ErrNotSupported, "no top-down formulas"},
		{"kunpeng920-2s", "topdown", []string{midrFile, "0x480fd020"}, ErrNotSupported, "no top-down formulas"},
		{"intel-spr-2s", "topdown", []string{sysfs.DevicesDir + "/cpu/events/slots", ""},
			ErrNotSupported, "the event slots"},
		{"neoverse-v2", "topdown2", nil, ErrNotSupported, "no level 2"},
		{"amd-zen4", "topdown-core", nil, ErrNotSupported, "only Kunpeng 920"},
		{"amd-zen4", "topdown3", nil, ErrUnknownEvent, "no metric set"},
		{"amd-zen4", "topdown:p", nil, ErrSyntax, "only the modifiers"},
	} {
		_, err := alteredTree(t, c.tree, c.files...).MetricSet(c.set)
		var e *EventError
		require.ErrorAs(t, err, &e, c)
		assert.Equal(t, c.set, e.Event)
		assert.ErrorIs(t, err, c.kind)
		assert.ErrorContains(t, err, c.says)
	}
}

func TestMetricsWithoutInputsAreAbsent(t *testing.T) {
	for _, tree := range []string{"intel-skx-2s", "intel-icx-2s", "intel-adl-hybrid", "amd-zen4", "kunpeng920-2s"} {
		m := alteredTree(t, tree)
		for _, name := range []string{"topdown2", "cache", "branch", "tlb"} {
			s := mustSet(t, m, name)
			assert.Empty(t, s.Compute(func(string) (float64, bool) { return 0, true }), "every divisor is 0")
			for _, lost := range slices.Concat(s.Groups...) {
				var got []MetricInfo
				for _, metric := range s.Compute(func(event string) (float64, bool) { return 7, event != lost.Name }) {
					got = append(got, metric.MetricInfo)
				}
				want := slices.DeleteFunc(slices.Clone(s.Metrics),
					func(i MetricInfo) bool { return slices.Contains(i.Events, lost.Name) })
				assert.ElementsMatch(t, want, got, "without %s", lost.Name)
				assert.Less(t, len(got), len(s.Metrics), "%s is counted for nothing", lost.Name)
			}
		}
	}
}

func TestMetricNamesAndModifiers(t *testing.T) {
	m := alteredTree(t, "intel-adl-hybrid")
	s := mustSet(t, m, "topdown2:u")
	last := s.Metrics[len(s.Metrics)-1]
	last.Events = nil
	assert.Equal(t,
		MetricInfo{Name: "e-core-resource-bound:u", Level: 2, Parent: "e-core-backend-bound:u", PMU: "cpu_atom"}, last)
	rates := mustSet(t, m, "branch:u")
	for _, e := range slices.Concat(slices.Concat(s.Groups, rates.Groups)...) {
		assert.True(t, e.Attrs[0].ExcludeKernel, e.Name)
	}
	const branches, misses = 4, 5
	assert.Equal(t, map[string]float64{"branch-miss:u": 0.025},
		computeByCode(rates, func(code uint64) float64 {
			return map[uint32]float64{branches: 200, misses: 5}[uint32(code)]
		}))
}
