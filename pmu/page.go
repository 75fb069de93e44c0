package pmu

import (
	"math/bits"
	"sync/atomic"
	"time"
)

// userPage is the start of perf_event_mmap_page, in which the kernel publishes
// what a thread needs to read its own counter.
type userPage struct {
	_            [2]uint32
	lock         atomic.Uint32 // changes whenever the kernel rewrites the rest
	index        uint32        // the counter's number plus one; 0 while off the PMU
	offset       uint64
	enabled      uint64
	running      uint64
	capabilities uint64
	width        uint16
	timeShift    uint16
	timeMult     uint32
	timeOffset   uint64
	_            [2]uint64
	timeCycles   uint64
	timeMask     uint64
}

// The bits of userPage.capabilities.
const (
	capCounter   = 1 << 2
	capTime      = 1 << 3
	capTimeShort = 1 << 5
)

// usable reports whether the page gives both a count and its times. Without
// the times, an interval could not be told from one that was not counted.
func (p *userPage) usable() bool {
	return p.capabilities&(capCounter|capTime) == capCounter|capTime
}

// registers reads the CPU's counters and its clock.
type registers struct {
	counter func(n uint32) uint64
	clock   func() uint64
}

// readPages fills dst from the pages of one group, and reports whether it could.
// The members of a group are on the PMU together, and share the leader's times.
func readPages(pages []*userPage, dst []Count, cpu *registers) bool {
	var c Count
	for i, p := range pages {
		for {
			lock := p.lock.Load()
			index := p.index
			if index == 0 || !p.usable() {
				return false
			}
			if i == 0 {
				since := p.sinceUpdate(cpu.clock())
				c.Enabled, c.Running = time.Duration(p.enabled+since), time.Duration(p.running+since)
			}
			unused := (64 - p.width) & 63
			c.Raw = p.offset + uint64(int64(cpu.counter(index-1)<<unused)>>unused)
			if p.lock.Load() == lock {
				break
			}
		}
		dst[i] = c
	}
	return true
}

// sinceUpdate turns a reading of the clock into the nanoseconds since the
// kernel wrote the page's times.
func (p *userPage) sinceUpdate(clock uint64) uint64 {
	if p.capabilities&capTimeShort != 0 {
		clock = p.timeCycles + (clock-p.timeCycles)&p.timeMask
	}
	hi, lo := bits.Mul64(clock, uint64(p.timeMult))
	return p.timeOffset + (hi<<(64-p.timeShift) | lo>>p.timeShift)
}
