package pmu

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv/standin"
)

func TestEmptyCoreTypeIsLeftOut(t *testing.T) {
	k := standin.Hybrid()
	k.Cores[standin.ECore].CPUs = ""
	m := NewMachine(k.Boot(standin.AlderLake))
	for _, target := range []Target{Thread(), Process(), System()} {
		c, err := m.Open(target, parseGroup(t, m, "{cycles,instructions,r3c}"))
		require.NoError(t, err)
		require.NoError(t, c.Close())
	}
	assert.Equal(t, 1000,
		exact(t, measure(t, start(t, m, Thread(), "cycles"), func() { k.Run(standin.PCore, 1000) })[0]))
	_, err := m.Parse("cpu_atom/cycles/")
	assert.ErrorContains(t, err, "none of the CPUs of cpu_atom is online")
}

func TestFilteredEventIsNotZero(t *testing.T) {
	for machine, want := range map[string]State{
		"": Counted, "x86": NotCounted, "c7g.large": NotCounted, "c7g.metal": Counted,
	} {
		k := standin.Plain(4)
		k.Filtered = []standin.Event{{Type: standin.Hardware, Config: 3}, {Type: 1, Config: 2}}
		k.Boot(standin.Skylake + map[string]string{"x86": standin.Guest}[machine])
		if strings.Contains(machine, ".") {
			k.Write("sys/class/dmi/id/sys_vendor", "Amazon EC2")
			k.Write("sys/class/dmi/id/product_name", machine)
		}
		m := NewMachine(k)
		c, err := m.Collect(Process(), BySystem, parseGroup(t, m, "{cache-misses,cycles,page-faults}"))
		require.NoError(t, err)
		k.Run(0, 1000)
		got, err := c.Read()
		require.NoError(t, errors.Join(err, c.Close()))
		assert.Equal(t, []State{want, Counted, Counted},
			each(got[0].Totals, func(t Total) State { return t.State }), machine)
	}
}

func TestTopdownFitsTheCountersThatThereAre(t *testing.T) {
	graviton := standin.Plain(5)
	watched := standin.Plain(7)
	noSMT := standin.Plain(5)
	watched.Watchdog = true // and the sysctl is hidden
	graviton.Boot(standin.NeoverseV1)
	watched.Boot(standin.NeoverseV1)
	noSMT.Boot(standin.Skylake).Write("sys/devices/system/cpu/smt/active", "0")
	for name, c := range map[string]struct {
		k   *standin.Kernel
		set string
	}{"few counters": {graviton, "topdown"}, "watchdog": {watched, "topdown"}, "nosmt": {noSMT, "topdown2"}} {
		m := NewMachine(c.k)
		set, err := m.MetricSet(c.set)
		require.NoError(t, err)
		counters, err := m.Collect(Process(), BySystem, set.Groups...)
		require.NoError(t, err, name)
		c.k.Run(0, 1000)
		got, err := counters.Read()
		require.NoError(t, errors.Join(err, counters.Close()))
		assert.Len(t, set.Compute(got[0].Value), len(set.Metrics), name)
	}
	roomy, err := NewMachine(standin.Plain(7).Boot(standin.NeoverseV1)).MetricSet("topdown")
	require.NoError(t, err)
	assert.Len(t, roomy.Groups, 1)
}

func TestBigLittleUnderAnOldKernel(t *testing.T) {
	codes := map[string]uint64{"cpu_cycles": 0x11, "l1d_cache": 4}
	k := &standin.Kernel{Old: true, Cores: []standin.Core{
		{Name: "armv8_cortex_a55", Type: 8, CPUs: "0", Counters: 7, Aliases: codes},
		{Name: "armv8_cortex_a76", Type: 9, CPUs: "1", Counters: 7, Aliases: codes},
	}, Rate: func(e standin.Event) float64 { return float64(e.Config) }}
	m := NewMachine(k.Boot(""))
	got := measure(t, start(t, m, Thread(), "{cycles,L1-dcache-loads}"), func() { k.Run(0, 100); k.Run(1, 900) })
	assert.Equal(t, []int{0x11 * 1000, 4 * 1000}, []int{exact(t, got[0]), exact(t, got[1])})
	assert.ErrorIs(t, refusal(t, m, Thread(), "LLC-loads"), ErrNotSupported)
}

func TestRegistersAreReadOnlyWithOneCoreType(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("needs amd64, where reading the registers takes no request")
	}
	assert.True(t, start(t, NewMachine(standin.Plain(4).Boot(standin.Skylake)), Thread(), "cycles").FastRead())
	assert.False(t,
		start(t, NewMachine(standin.Hybrid().Boot(standin.AlderLake)), Thread(), "cpu_core/cycles/").FastRead())
}

func TestEventThatOneCoreTypeLacks(t *testing.T) {
	k := standin.Hybrid().Boot(standin.AlderLake)
	m := NewMachine(k)
	c := start(t, m, Thread(), "{L1-dcache-loads,L1-dcache-load-misses}")
	got := measure(t, c, func() { k.Run(standin.PCore, 1000) })
	assert.Equal(t, []int{1000, 1000}, []int{exact(t, got[0]), exact(t, got[1])})
	got = measure(t, c, func() { k.Run(standin.PCore, 600); k.Run(standin.ECore, 400) })
	assert.Equal(t, []Count{{1000, 1000, 1000}, {600, 1000, 600}}, got, "the misses are an estimate")
	got = measure(t, start(t, m, Thread(), "{L1-dcache-load-misses,faults}"), func() { k.Run(standin.PCore, 1000) })
	assert.Equal(t, 1000, exact(t, got[1]), "its companions count once")
	// A sum over CPUs would lack some of them, and look whole.
	assert.ErrorContains(t, refusal(t, m, System(), "L1-dcache-load-misses"),
		"cpu_atom cores of this CPU do not have the event")
}
