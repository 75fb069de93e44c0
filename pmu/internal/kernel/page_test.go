package kernel

import (
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

func TestPageHasTheKernelsLayout(t *testing.T) {
	var p page
	assert.Equal(t, []uintptr{8, 12, 16, 24, 32, 40, 48, 50, 52, 56, 80, 88}, []uintptr{
		unsafe.Offsetof(p.lock), unsafe.Offsetof(p.index), unsafe.Offsetof(p.offset), unsafe.Offsetof(p.enabled),
		unsafe.Offsetof(p.running), unsafe.Offsetof(p.capabilities),
		unsafe.Offsetof(p.width), unsafe.Offsetof(p.timeShift),
		unsafe.Offsetof(p.timeMult), unsafe.Offsetof(p.timeOffset),
		unsafe.Offsetof(p.timeCycles), unsafe.Offsetof(p.timeMask),
	})
}

func livePage(index uint32, offset uint64, width uint16) *page {
	return &page{
		index:        index,
		offset:       offset,
		width:        width,
		enabled:      500,
		running:      300,
		capabilities: capCounter | capTime,
		timeMult:     1,
	}
}

func TestPagesExtendTheSignAndShareTimes(t *testing.T) {
	counters := []uint64{1<<48 - 10, 0xffff_ffff_0000_0005, 1 << 40}
	cpu := registers{func(n uint32) uint64 { return counters[n] }, func() uint64 { return 7 }}
	got := make([]perf.Count, 3)
	require.True(t, readPages([]*page{livePage(1, 100, 48), livePage(2, 100, 32), livePage(3, 1, 64)}, got, &cpu))
	assert.Equal(t, []perf.Count{
		{Raw: 90, Enabled: 507, Running: 307}, {Raw: 105, Enabled: 507, Running: 307},
		{Raw: 1<<40 + 1, Enabled: 507, Running: 307},
	}, got)
}

func TestPageIsReadAgainIfTheKernelRewroteIt(t *testing.T) {
	p := livePage(1, 100, 48)
	cpu := registers{clock: func() uint64 { return 0 }, counter: func(n uint32) uint64 {
		if n == 0 { // the thread is switched out, and comes back on another counter
			p.lock.Add(2)
			p.index = 2
			p.offset = 1000
			p.enabled = 900
			return 12345
		}
		return 1
	}}
	got := make([]perf.Count, 1)
	require.True(t, readPages([]*page{p}, got, &cpu))
	assert.Equal(t, perf.Count{Raw: 1001, Enabled: 900, Running: 300}, got[0])
}

func TestForbiddenRegistersAreNotTouched(t *testing.T) {
	for _, p := range []*page{
		livePage(0, 0, 48), {index: 1, capabilities: capTime}, {index: 1, capabilities: capCounter},
	} {
		assert.False(t, readPages([]*page{p}, make([]perf.Count, 1), &registers{}))
	}
}

func TestClockConversion(t *testing.T) {
	// Three quarters of a nanosecond a tick, where the product needs 92 bits.
	p := page{timeMult: 3 << 29, timeShift: 31, timeOffset: 1<<64 - 3<<59}
	assert.Equal(t, uint64(300), p.sinceUpdate(1<<61+400))
	// A clock of 16 bits that has wrapped since the update.
	p = page{capabilities: capTimeShort, timeMult: 1, timeCycles: 0x5fff0, timeMask: 0xffff}
	assert.Equal(t, uint64(0x60010), p.sinceUpdate(0x10))
}
