package pmu

import (
	"encoding/binary"
	"math/bits"
	"runtime"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// open settles the attributes in a trial, where a failure is easy to explain.
// The target then gets the same groups at each of its sites.
func (c *Counter) open(m *Machine, t Target, parts []placement, events int) (err *EventError) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer func() {
		if err != nil {
			_ = c.close() // the failure to open is the one to report
		}
	}()
	first := parts[0].members[0]
	if t.perCPU() {
		if err := m.checkWholeCPU(parts[0].cpus[0]); err != nil {
			return err.about(first.name)
		}
	}
	c.events, c.apart = events, !t.own()
	for _, p := range parts {
		c.parts = append(c.parts, newPart(p.members))
	}
	silent := checkBreakpoints(parts[0].members) // while a debug register is still free
	fast := t.scope == scopeThread && len(parts) == 1 && m.requestUserRead(parts[0].members)
	for i := range c.parts {
		if err := c.negotiatePart(m, &c.parts[i]); err != nil {
			return err
		}
		if t.scope != scopeThread { // whose trial is the real thing
			_ = c.parts[i].close() // nothing was counted
		}
	}
	if silent != nil {
		return silent
	}
	switch {
	case t.perCPU():
		err = c.openCPUs(m, t, parts)
	case t.scope == scopeChildren:
		err = c.openChildren(m)
	case t.scope != scopeThread:
		err = c.openTasks(m, t)
	case fast:
		c.mapPages()
	}
	c.makeTally(t)
	return err
}

// negotiatePart opens a part at its trial site, and leaves in its members
// the attributes that the kernel took.
func (c *Counter) negotiatePart(m *Machine, p *part) *EventError {
	for _, e := range p.members {
		first := &p.members[0]
		first.Pinned, first.Exclusive = first.Pinned || e.Pinned, first.Exclusive || e.Exclusive
	}
	leader := noLeader
	for i := range p.members {
		e := &p.members[i]
		fd, taken, errno := m.negotiate(e.Attr, leader)
		if errno != 0 {
			return m.explainMember(*e, i, errno).about(e.name)
		}
		c.userOnly = c.userOnly || taken.ExcludeKernel != e.ExcludeKernel
		e.Attr = taken
		p.fds = append(p.fds, fd)
		leader = p.fds[0]
	}
	p.leaders, p.sites = []int{leader}, []site{threadSite(unix.Gettid())}
	return nil
}

// negotiate opens an event at its trial site. It gives up counting the
// kernel's side if that is forbidden and the user did not ask for it.
func (m *Machine) negotiate(a Attr, leader int) (fd int, taken Attr, errno syscall.Errno) {
	at := m.trialSite(a)
	fd, taken, errno = openAnyGuest(a, at, leader)
	if !denied(errno) || a.hasLevels() || a.kernelOnly() || a.watchesKernel() || a.Type == typeTracepoint {
		return fd, taken, errno
	}
	a.ExcludeKernel, a.ExcludeHV = true, true
	fd, taken, second := openAnyGuest(a, at, leader)
	if second == unix.EINVAL && a.Type > typeBreakpoint && !m.onCore(a) {
		return fd, taken, errno // a PMU such as msr counts everywhere or not at all
	}
	return fd, taken, second
}

// openAnyGuest stops excluding guests if the PMU cannot tell them apart and the
// user did not ask for it.
func openAnyGuest(a Attr, at site, leader int) (int, Attr, syscall.Errno) {
	// Arm's check that a group fits overlooks a disabled leader unless it has
	// this bit, which does nothing else to a descriptor that closes on exec.
	const flags = unix.PerfBitEnableOnExec
	fd, errno := openEvent(a, at, leader, flags)
	if (errno == unix.EINVAL || errno == unix.EOPNOTSUPP) && a.ExcludeGuest && !a.exactGuest {
		a.ExcludeGuest = false
		fd, errno = openEvent(a, at, leader, flags)
	}
	return fd, a, errno
}

func denied(errno syscall.Errno) bool { return errno == unix.EACCES || errno == unix.EPERM }

// try reports what the kernel says to an event by itself, and closes it again.
func try(a Attr, flags uint64) syscall.Errno { return tryAt(a, callingThread, flags) }

func tryAt(a Attr, at site, flags uint64) syscall.Errno {
	fd, errno := openEvent(a, at, noLeader, flags)
	if errno == 0 {
		_ = unix.Close(fd) // nothing was counted
	}
	return errno
}

// harmless returns an event that any process may open if it may open any.
func harmless() Attr {
	return Attr{Type: typeSoftware, Config: swDummy, ExcludeKernel: true, ExcludeHV: true}
}

const (
	noLeader = -1

	bitInheritThread = 1 << 35 // Linux 5.13
)

// kernelAttr is perf_event_attr as of Linux 6.3. Older kernels accept it while
// the fields that they lack are zero.
type kernelAttr struct {
	unix.PerfEventAttr
	config3 uint64
}

// openEvent calls perf_event_open. Only a leader starts disabled: the kernel's
// check that a group fits the PMU skips disabled members.
func openEvent(a Attr, at site, leader int, flags uint64) (int, syscall.Errno) {
	leads := leader == noLeader
	flags |= uint64(a.Precise&3) * unix.PerfBitPreciseIPBit1
	for _, f := range [...]struct {
		on  bool
		bit uint64
	}{
		{leads, unix.PerfBitDisabled},
		{leads && a.Pinned, unix.PerfBitPinned},
		{leads && a.Exclusive, unix.PerfBitExclusive},
		{a.ExcludeUser, unix.PerfBitExcludeUser},
		{a.ExcludeKernel, unix.PerfBitExcludeKernel},
		{a.ExcludeHV, unix.PerfBitExcludeHv},
		{a.ExcludeIdle, unix.PerfBitExcludeIdle},
		{a.ExcludeHost, unix.PerfBitExcludeHost},
		{a.ExcludeGuest, unix.PerfBitExcludeGuest},
	} {
		if f.on {
			flags |= f.bit
		}
	}
	attr := kernelAttr{config3: a.Config3, PerfEventAttr: unix.PerfEventAttr{
		Type: a.Type, Size: uint32(unsafe.Sizeof(kernelAttr{})),
		Config: a.Config, Ext1: a.Config1, Ext2: a.Config2, Bp_type: uint32(a.Access),
		Read_format: unix.PERF_FORMAT_GROUP | unix.PERF_FORMAT_TOTAL_TIME_ENABLED | unix.PERF_FORMAT_TOTAL_TIME_RUNNING,
		Bits:        bitFields(flags),
	}}
	if a.sampling != (sampling{}) {
		a.sampling.apply(&attr, flags)
	}
	return perfEventOpen(&attr, at, leader, unix.PERF_FLAG_FD_CLOEXEC)
}

// bitFields orders flags as C does: from the top on a big-endian machine.
func bitFields(flags uint64) uint64 {
	if binary.NativeEndian.Uint16([]byte{0, 1}) != 1 {
		return flags
	}
	const precise = unix.PerfBitPreciseIPBit1 | unix.PerfBitPreciseIPBit2
	return bits.Reverse64(flags&^precise) | (flags&precise)<<32 // one field, whose two bits keep their order
}

func perfEventOpen(attr *kernelAttr, at site, leader, flags int) (int, syscall.Errno) {
	if at.cgroup {
		flags |= unix.PERF_FLAG_PID_CGROUP
	}
	for {
		fd, _, errno := syscall.Syscall6(unix.SYS_PERF_EVENT_OPEN, uintptr(unsafe.Pointer(attr)),
			uintptr(at.pid), uintptr(at.cpu), uintptr(leader), uintptr(flags), 0)
		if errno != unix.EINTR {
			return int(fd), errno
		}
	}
}
