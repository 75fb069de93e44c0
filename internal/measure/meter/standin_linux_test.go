package meter

import (
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv/standin"
	"github.com/tpbench/tpbench/pmu"
)

// reportOn counts one leg of work on a stand-in.
func reportOn(t *testing.T, k *standin.Kernel, events string, work func()) (values map[string]float64, r Report) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	machine := pmu.NewMachine(k)
	list, unresolved, err := Parse(machine, events)
	require.NoError(t, err)
	m, omitted := Open(machine, pmu.Thread(), list)
	require.Empty(t, append(unresolved, omitted...))
	m.Reset()
	for range m.Turns() {
		m.Start()
		work()
		m.Stop()
		m.Keep(Shape{Ops: 1, Batches: 1})
	}
	require.NoError(t, m.Close())
	r = m.Report()
	values = map[string]float64{}
	for _, metric := range r.Metrics {
		values[metric.Unit] = metric.Value
	}
	return values, r
}

func TestFilteredEventsGiveNoNumber(t *testing.T) {
	k := standin.Plain(8)
	k.Filtered = []standin.Event{{Type: standin.Hardware, Config: 3}, {Type: 4, Config: 0x2c2}}
	values, r := reportOn(t, k.Boot(standin.Skylake+standin.Guest),
		"cycles,cache-misses,topdown", func() { k.Run(0, 1000) })
	assert.Equal(t, map[string]float64{"cycles/op": 1000, "frontend-bound-%": 25}, values)
	require.Len(t, r.NotCounted, 4)
	assert.Contains(t, r.NotCounted[0].Reason, "hypervisor")

	values, _ = reportOn(t, k.Boot(standin.Skylake), "cache-misses", func() { k.Run(0, 1000) })
	assert.Equal(t, map[string]float64{"cache-misses/op": 0}, values, "on bare metal it is a count")
}

func TestAMomentOnAnotherCoreTypeIsNotScaledUp(t *testing.T) {
	k := standin.Hybrid().Boot(standin.AlderLake)
	values, r := reportOn(t, k, "cycles,cpu_atom/instructions/",
		func() { k.Run(standin.ECore, 1000); k.Run(standin.PCore, 999_000) })
	assert.Equal(t, map[string]float64{"cycles/op": 1e6}, values)
	require.Len(t, r.NotCounted, 1)
	assert.Contains(t, r.NotCounted[0].Reason, "only 0.1% of the time")
}

func TestBlockingUnderHardwareEventsIsRemarkedOn(t *testing.T) {
	k := standin.Plain(4).Boot(standin.Skylake)
	said := func(events string) string {
		_, r := reportOn(t, k, events, func() {
			for range 1000 {
				_ = unix.Nanosleep(&unix.Timespec{Nsec: 1}, nil) // an early return has slept too
			}
			k.Run(0, 10*time.Millisecond)
		})
		return strings.Join(r.Diagnostics.Texts(result.Warning), "\n")
	}
	assert.Contains(t, said("cycles"), "block often, which counting slows down")
	assert.Empty(t, said("page-faults"))
}
