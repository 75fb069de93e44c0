package counting

import (
	"slices"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// tripwire is the word on which breakpoints are tried out.
var tripwire atomic.Uint32

// checkBreakpoints refuses the breakpoints among members if they would read a
// false zero. Some hypervisors let a guest set the debug registers, and never
// raise their exceptions. The caller holds its thread.
func (h *Host) checkBreakpoints(members []layout.Member) *fault.Error {
	i := slices.IndexFunc(members, func(e layout.Member) bool { return e.Type == perf.TypeBreakpoint })
	if i < 0 || !h.breakpointsAreSilent() {
		return nil
	}
	return fault.New(fault.ErrNotSupported, "breakpoints never fire on this machine, "+
		"as under a hypervisor that ignores the debug registers").
		Advise("use bare metal or another virtual machine").About(members[i].Name)
}

// breakpointsAreSilent reports whether a breakpoint opens, yet misses a write.
func (h *Host) breakpointsAreSilent() bool {
	trial := layout.Member{Attr: perf.Attr{
		Type: perf.TypeBreakpoint, Access: perf.AccessWrite,
		Config1: uint64(uintptr(unsafe.Pointer(&tripwire))), Config2: 4,
		ExcludeKernel: true, ExcludeHV: true,
	}}
	p := newPart(h.kernel, []layout.Member{trial})
	if _, errno := p.openAt(kernel.CallingThread, 0); errno != 0 {
		return false // the user's own breakpoint will meet this error, and explain it
	}
	defer func() { _ = p.close() }()
	if h.kernel.Ioctl(p.leaders[0], unix.PERF_EVENT_IOC_ENABLE, 0) != nil {
		return false
	}
	tripwire.Store(1)
	ok, _ := p.fetch(p.leaders[0])
	return ok && p.buf[headerWords] == 0
}
