package counting

import (
	"runtime"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// Open opens a group for a target, disabled.
func (h *Host) Open(t perf.Target, g perf.Group) (*Counter, *fault.Error) {
	parts, err := layout.Place(h.tree, t, g)
	if err != nil {
		return nil, err
	}
	if !t.PerCPU() {
		parts = h.onWillingCores(parts)
	}
	s := new(Counter)
	return s, s.open(h, t, parts, len(g))
}

// open settles the attributes in a trial, where a failure is easy to explain.
// The target then gets the same groups at each of its sites.
func (s *Counter) open(h *Host, t perf.Target, parts []layout.Placement, events int) (err *fault.Error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer func() {
		if err != nil {
			_ = s.Close() // the failure to open is the one to report
		}
	}()
	first := parts[0].Members[0]
	if t.PerCPU() {
		if err := h.checkWholeCPU(parts[0].CPUs[0]); err != nil {
			return err.About(first.Name)
		}
	}
	s.kernel = h.kernel
	s.events = events
	s.apart = !t.Own()
	for _, p := range parts {
		s.parts = append(s.parts, newPart(h.kernel, p.Members))
	}
	silent := h.checkBreakpoints(parts[0].Members) // while a debug register is still free
	// A thread may move to a core type that lacks the register which it is about to read.
	fast := t.Scope == perf.ScopeThread && len(parts) == 1 &&
		len(h.tree.Cores()) <= 1 && h.requestUserRead(parts[0].Members)
	for i := range s.parts {
		if err := s.negotiatePart(h, &s.parts[i]); err != nil {
			return err
		}
		if t.Scope != perf.ScopeThread { // whose trial is the real thing
			_ = s.parts[i].close() // nothing was counted
		}
	}
	if silent != nil {
		return silent
	}
	switch {
	case t.PerCPU():
		err = s.openCPUs(h, t, parts)
	case t.Scope == perf.ScopeChildren:
		err = s.openChildren(h)
	case t.Scope != perf.ScopeThread:
		err = s.openTasks(h, t)
	case fast:
		s.pages = s.kernel.MapPages(s.parts[0].fds)
	}
	s.makeTally(t)
	return err
}

// negotiatePart opens a part at its trial site, and leaves in its members
// the attributes that the kernel took.
func (s *Counter) negotiatePart(h *Host, p *part) *fault.Error {
	for _, e := range p.members {
		first := &p.members[0]
		first.Pinned = first.Pinned || e.Pinned
		first.Exclusive = first.Exclusive || e.Exclusive
	}
	leader := kernel.NoLeader
	for i := range p.members {
		e := &p.members[i]
		fd, taken, errno := h.negotiate(e.Attr, leader)
		if errno != 0 {
			return h.explainMember(*e, i, errno).About(e.Name)
		}
		s.UserOnly = s.UserOnly || taken.ExcludeKernel != e.ExcludeKernel
		e.Attr = taken
		p.fds = append(p.fds, fd)
		leader = p.fds[0]
	}
	p.leaders = []int{leader}
	p.sites = []kernel.Site{kernel.ThreadSite(unix.Gettid())}
	return nil
}

// negotiate opens an event at its trial site. It gives up counting the
// kernel's side if that is forbidden and the user did not ask for it.
func (h *Host) negotiate(a perf.Attr, leader int) (fd int, taken perf.Attr, errno syscall.Errno) {
	a, ok := h.routed(a)
	if !ok {
		return -1, a, unix.ENOENT
	}
	at := h.trialSite(a)
	fd, taken, errno = h.openAnyGuest(a, at, leader)
	if !denied(errno) || a.HasLevels() || a.KernelOnly() || a.WatchesKernel() || a.Type == perf.TypeTracepoint {
		return fd, taken, errno
	}
	a.ExcludeKernel = true
	a.ExcludeHV = true
	fd, taken, second := h.openAnyGuest(a, at, leader)
	if second == unix.EINVAL && a.Type > perf.TypeBreakpoint && !h.tree.OnCore(a) {
		return fd, taken, errno // a PMU such as msr counts everywhere or not at all
	}
	return fd, taken, second
}

// openAnyGuest stops excluding guests if the PMU cannot tell them apart and the
// user did not ask for it.
func (h *Host) openAnyGuest(a perf.Attr, at kernel.Site, leader int) (int, perf.Attr, syscall.Errno) {
	// Arm's check that a group fits overlooks a disabled leader unless it has
	// this bit, which does nothing else to a descriptor that closes on exec.
	const flags = unix.PerfBitEnableOnExec
	fd, errno := h.kernel.Open(a, at, leader, flags)
	if (errno == unix.EINVAL || errno == unix.EOPNOTSUPP) && a.ExcludeGuest && !a.ExactGuest {
		a.ExcludeGuest = false
		fd, errno = h.kernel.Open(a, at, leader, flags)
	}
	return fd, a, errno
}

func denied(errno syscall.Errno) bool { return errno == unix.EACCES || errno == unix.EPERM }

// requestUserRead reports whether a thread may be able to read all of these
// events from user space. On arm64 it adds the request to their attributes.
func (h *Host) requestUserRead(members []layout.Member) bool {
	if !kernel.CanReadRegisters() || slices.ContainsFunc(members,
		func(e layout.Member) bool { return !h.tree.OnCore(e.Attr) || e.TopDown() }) {
		return false
	}
	if runtime.GOARCH != "arm64" {
		return true
	}
	// With the sysctl off the page still claims that reading is allowed.
	d := h.tree.Device(members[0].PMU)
	if d == nil || sysfs.ReadText(h.tree.Root, "proc/sys/kernel/perf_user_access") != "1" {
		return false
	}
	request, err := d.Field("rdpmc")
	if err != nil {
		return false
	}
	for i := range members {
		request.Set(&members[i].Attr, 1)
	}
	return true
}
