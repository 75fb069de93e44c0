package meter

import (
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu"
)

// softwareEvent returns an event that opens on the target, or skips the test.
func softwareEvent(t *testing.T, name string, target pmu.Target) pmu.Event {
	groups, err := pmu.Host().Parse(name)
	require.NoError(t, err)
	c, err := pmu.Host().Open(target, groups[0])
	if err != nil {
		t.Skip(err)
	}
	require.NoError(t, c.Close())
	return groups[0][0]
}

// meterOnce counts one operation of this thread, after a calibration.
func meterOnce(t *testing.T, list List, op func()) (*Meter, Report) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	m, omitted := Open(pmu.Host(), pmu.Thread(), list)
	require.Empty(t, omitted)
	m.Calibrate(func(Shape) { m.Start(); m.Stop() })
	m.Start()
	op()
	m.Stop()
	m.Keep(Shape{Ops: 1, Batches: 1})
	require.NoError(t, m.Close())
	return m, m.Report()
}

func TestASetOfSoftwareEvents(t *testing.T) {
	testenv.ExactFaults(t)
	list := listOn(t, "amd-zen4", "branch,page-faults")
	list.groups[0][0].Attrs = softwareEvent(t, "page-faults", pmu.Process()).Attrs
	list.groups[0][1].Attrs = softwareEvent(t, "minor-faults", pmu.Process()).Attrs
	_, r := meterOnce(t, list, func() { known.TouchPages(500) })
	require.Len(t, r.Metrics, 2)
	assert.InDelta(t, 500, r.Metrics[0].Value, 10)
	assert.Equal(t, "branch-miss-%", r.Metrics[1].Unit)
	assert.InDelta(t, 100, r.Metrics[1].Value, 1, "every fault is a minor one")
	assert.False(t, r.Metrics[1].Estimate)
}

// This needs the right to watch whole CPUs, so it also runs in the emulator.
func TestHardwareMachineWideLane(t *testing.T) {
	own := softwareEvent(t, "page-faults", pmu.Process())
	wide := softwareEvent(t, "cpu-clock", pmu.System())
	wide.MachineWide = true
	wide.Scale = 1e-6
	wide.Unit = "ms"
	m, r := meterOnce(t, List{groups: []pmu.Group{{wide, own}}}, func() { time.Sleep(50 * time.Millisecond) })
	require.Len(t, m.lanes, 2)
	assert.Zero(t, m.lanes[1][0].slots[0].cost)
	require.Len(t, r.Metrics, 2)
	assert.Equal(t, "machine-cpu-clock-ms/op", r.Metrics[1].Unit)
	assert.GreaterOrEqual(t, r.Metrics[1].Value, 49.0, "the CPUs' clocks run while this thread sleeps")
}
