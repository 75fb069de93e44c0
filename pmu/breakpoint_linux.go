package pmu

import (
	"slices"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// tripwire is the word on which breakpoints are tried out.
var tripwire atomic.Uint32

// watchesKernel reports whether the event is a breakpoint in the upper half of
// a 64-bit address space, which is the kernel's.
func (a Attr) watchesKernel() bool { return a.Type == typeBreakpoint && a.Config1>>63 != 0 }

// checkBreakpoints refuses the breakpoints among members if they would read a
// false zero. Some hypervisors let a guest set the debug registers, and never
// raise their exceptions. The caller holds its thread.
func checkBreakpoints(members []member) *EventError {
	i := slices.IndexFunc(members, func(e member) bool { return e.Type == typeBreakpoint })
	if i < 0 || !breakpointsAreSilent() {
		return nil
	}
	return fail(ErrNotSupported, "breakpoints never fire on this machine, as under a hypervisor that ignores the debug registers").
		advise("use bare metal or another virtual machine").about(members[i].name)
}

// breakpointsAreSilent reports whether a breakpoint opens, yet misses a write.
func breakpointsAreSilent() bool {
	trial := member{Attr: Attr{
		Type: typeBreakpoint, Access: AccessWrite, Config1: uint64(uintptr(unsafe.Pointer(&tripwire))), Config2: 4,
		ExcludeKernel: true, ExcludeHV: true,
	}}
	p := newPart([]member{trial})
	if _, errno := p.openAt(callingThread, 0); errno != 0 {
		return false // the user's own breakpoint will meet this error, and explain it
	}
	defer func() { _ = p.close() }()
	if unix.IoctlSetInt(p.leaders[0], unix.PERF_EVENT_IOC_ENABLE, 0) != nil {
		return false
	}
	tripwire.Store(1)
	ok, _ := p.fetch(p.leaders[0])
	return ok && p.buf[headerWords] == 0
}
