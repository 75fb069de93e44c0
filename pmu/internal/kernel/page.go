package kernel

import (
	"errors"
	"math/bits"
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// page is the start of perf_event_mmap_page, in which the kernel publishes
// what a thread needs to read its own counter.
type page struct {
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

// The bits of page.capabilities.
const (
	capCounter   = 1 << 2
	capTime      = 1 << 3
	capTimeShort = 1 << 5
)

// usable reports whether the page gives both a count and its times. Without
// the times, an interval could not be told from one that was not counted.
func (p *page) usable() bool {
	return p.capabilities&(capCounter|capTime) == capCounter|capTime
}

// registers reads the CPU's counters and its clock.
type registers struct {
	counter func(n uint32) uint64
	clock   func() uint64
}

// readPages fills dst from the pages of one group, and reports whether it could.
// The members of a group are on the PMU together, and share the leader's times.
func readPages(pages []*page, dst []perf.Count, cpu *registers) bool {
	var c perf.Count
	for i, p := range pages {
		for {
			lock := p.lock.Load()
			index := p.index
			if index == 0 || !p.usable() {
				return false
			}
			if i == 0 {
				since := p.sinceUpdate(cpu.clock())
				c.Enabled = time.Duration(p.enabled + since)
				c.Running = time.Duration(p.running + since)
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
func (p *page) sinceUpdate(clock uint64) uint64 {
	if p.capabilities&capTimeShort != 0 {
		clock = p.timeCycles + (clock-p.timeCycles)&p.timeMask
	}
	hi, lo := bits.Mul64(clock, uint64(p.timeMult))
	return p.timeOffset + (hi<<(64-p.timeShift) | lo>>p.timeShift)
}

// CanReadRegisters reports whether this architecture has code to read counters from user space.
func CanReadRegisters() bool { return thisCPU.counter != nil }

// Pages is the pages of one group's events, the leader's first.
type Pages []*page

// MapPages returns the pages of a group, or nil if the kernel does not let its thread
// read them, or the limit of locked memory leaves no room.
func (k Kernel) MapPages(fds []int) (pages Pages) {
	for _, fd := range fds {
		mapping, err := k.Map(fd, 0, os.Getpagesize(), false)
		if err == nil {
			pages = append(pages, (*page)(unsafe.Pointer(unsafe.SliceData(mapping))))
		}
		if err != nil || !pages[len(pages)-1].usable() {
			_ = k.UnmapPages(pages) // they are given up either way
			return nil
		}
	}
	return pages
}

// UnmapPages undoes MapPages.
func (k Kernel) UnmapPages(pages Pages) error {
	var errs []error
	for _, p := range pages {
		errs = append(errs, k.Unmap(unsafe.Slice((*byte)(unsafe.Pointer(p)), os.Getpagesize())))
	}
	return errors.Join(errs...)
}

// Read fills dst from the CPU's registers, and reports whether it could.
func (p Pages) Read(dst []perf.Count) bool { return readPages(p, dst, &thisCPU) }
