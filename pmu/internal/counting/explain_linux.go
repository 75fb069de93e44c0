package counting

import (
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// explainMember explains the refusal of the event at a position in its group.
// If the event opens by itself, the group is at fault.
func (h *Host) explainMember(e layout.Member, position int, errno syscall.Errno) *fault.Error {
	crowded := errno == unix.EINVAL || errno == unix.E2BIG || errno == unix.ENOSPC && e.Type != perf.TypeBreakpoint
	if position == 0 || !crowded {
		return h.explain(e.Attr, errno)
	}
	fd, _, alone := h.negotiate(e.Attr, kernel.NoLeader)
	if alone != 0 {
		return h.explain(e.Attr, alone)
	}
	_ = h.kernel.Close(fd) // nothing was counted
	return fault.New(fault.ErrGroupTooLarge, "the PMU cannot count it together with the %d before it in its group",
		position).
		Advise("split the group").From(errno)
}

// explain turns the kernel's refusal into its cause and the remedy.
func (h *Host) explain(a perf.Attr, errno syscall.Errno) *fault.Error {
	return h.findCause(a, errno).From(errno)
}

func (h *Host) findCause(a perf.Attr, errno syscall.Errno) *fault.Error {
	if err := exhausted(a, errno); err != nil {
		return err
	}
	// The kernel checks the flags before anything else, so another answer to
	// impossible flags means that the call does not reach it.
	if _, gate := h.kernel.OpenAttr(new(kernel.Attr), kernel.CallingThread, kernel.NoLeader, -1); gate != unix.EINVAL {
		return h.unreachable(gate)
	}
	if h.tree.OnCore(a) && h.lacksPMU() {
		return h.tree.NoPMU()
	}
	if errno == unix.EPERM && h.opensUnfiltered(a) {
		return refusedModifiers(a)
	}
	if denied(errno) {
		return h.forbidden(a, h.kernel.Try(perf.Harmless(), 0) == 0)
	}
	return h.unsupported(a, errno)
}

// opensUnfiltered reports whether an event opens once it excludes less, which
// never takes fewer rights. Some PMUs answer EPERM to a filter that they lack.
func (h *Host) opensUnfiltered(a perf.Attr) bool {
	wide := a
	wide.ExcludeUser = false
	wide.ExcludeHV = false
	wide.ExcludeIdle = false
	widest := wide
	widest.ExcludeKernel = false
	return widest != a && (h.kernel.Try(widest, 0) == 0 || wide != a && h.kernel.Try(wide, 0) == 0)
}

func refusedModifiers(a perf.Attr) *fault.Error {
	return fault.New(fault.ErrNotSupported, "the PMU %s does not take these modifiers", a.PMU).Advise("remove them")
}

// exhausted explains the errors that mean that something ran out, or returns nil.
func exhausted(a perf.Attr, errno syscall.Errno) *fault.Error {
	switch {
	case errno == unix.EMFILE:
		return fault.New(fault.ErrResources, "the process is out of file descriptors, "+
			"of which each event takes one for each thread, CPU or box").
			Advise("raise the limit with ulimit -n, or count fewer events, threads or CPUs")
	case errno == unix.ENFILE:
		return fault.New(fault.ErrResources, "the system is out of file descriptors").Advise(
			"raise the sysctl fs.file-max")
	case errno == unix.ENOMEM:
		return fault.New(fault.ErrResources, "the kernel is out of memory").Advise("free some, or count fewer events")
	case errno == unix.EBUSY:
		return fault.New(fault.ErrResources, "another program has the PMU to itself").Advise(
			"stop the other profiler or tracer")
	case errno == unix.ENOSPC && a.Type == perf.TypeBreakpoint:
		return fault.New(fault.ErrResources, "the CPU's debug registers, usually four, are all taken").
			Advise("use fewer breakpoints at a time, and no debugger")
	}
	return nil
}

// unreachable explains why perf_event_open fails whatever its arguments.
func (h *Host) unreachable(errno syscall.Errno) *fault.Error {
	_, hasPerf := h.tree.Paranoid()
	version := sysfs.ReadText(h.tree.Root, "proc/version")
	switch {
	// gVisor gives a fixed, made-up build date.
	case strings.Contains(version, "Sun Jan 10 15:06:54 PST 2016") ||
		strings.Contains(strings.ToLower(version), "gvisor"):
		return fault.New(fault.ErrNotSupported, "the gVisor sandbox does not implement perf_event_open").
			Advise("run under another container runtime, such as runc")
	case denied(errno) || hasPerf && h.tree.UnderSeccomp():
		return fault.New(fault.ErrPermission, "a seccomp filter, "+
			"such as a container's default, blocks perf_event_open").
			Advise("allow that call in the seccomp profile, or start the container with --cap-add PERFMON")
	case hasPerf:
		return fault.New(fault.ErrNotSupported,
			"an emulator or a sandbox does not pass perf_event_open on to the kernel").
			Advise("run the program directly")
	}
	return fault.New(fault.ErrNotSupported, "this kernel has no perf_event_open").Advise(
		"use one built with CONFIG_PERF_EVENTS")
}

// lacksPMU asks sysfs, or the kernel where sysfs is hidden.
func (h *Host) lacksPMU() bool {
	if len(h.tree.Devices()) > 0 {
		return len(h.tree.Cores()) == 0
	}
	return h.kernel.Try(perf.Attr{Type: perf.TypeHardware, ExcludeKernel: true, ExcludeHV: true}, 0) == unix.ENOENT
}

// forbidden explains a lack of rights. userSpaceAllowed says whether the
// process may count anything at all.
func (h *Host) forbidden(a perf.Attr, userSpaceAllowed bool) *fault.Error {
	level, known := h.tree.Paranoid()
	needsKernel := !a.ExcludeKernel && (a.HasLevels() || a.KernelOnly() ||
		a.Type != perf.TypeSoftware && a.Type != perf.TypeBreakpoint && !h.tree.OnCore(a))
	lower := "run sysctl -w kernel.perf_event_paranoid=2 as root"
	if needsKernel {
		lower = "run sysctl -w kernel.perf_event_paranoid=1 as root"
	}
	switch {
	case level > 2 && !userSpaceAllowed:
		return fault.New(fault.ErrPermission, "kernel.perf_event_paranoid is %d, "+
			"which forbids all counting to ordinary users", level).Advise(lower)
	case userSpaceAllowed && a.WatchesKernel():
		return fault.New(fault.ErrPermission, "the address is in the kernel, "+
			"where only an administrator may set a breakpoint").
			Advise("check the address, run as root, or grant CAP_SYS_ADMIN")
	case level >= 2 && userSpaceAllowed && needsKernel:
		why := "the event cannot be limited to user space"
		other := ""
		switch {
		case a.PMU == "tracepoint":
			why = "most tracepoints fire only there"
			other = "add :u if it is one of syscalls or a uprobe, "
		case a.KernelOnly():
			why = "the event happens only there"
		case a.HasLevels():
			why = "the modifiers ask for it"
			other = "count user space with the modifier u, "
		}
		return fault.New(fault.ErrPermission, "kernel.perf_event_paranoid is %d, "+
			"which forbids counting in the kernel, and %s", level, why).
			Advise(other + lower + ", or grant CAP_PERFMON")
	case userSpaceAllowed:
		return fault.New(fault.ErrPermission, "the kernel reserves this event for privileged users").Advise(
			"run as root, or grant CAP_PERFMON")
	case !known:
		return fault.New(fault.ErrPermission, "the kernel forbids counting, "+
			"and kernel.perf_event_paranoid cannot be read").Advise(lower)
	}
	return fault.New(fault.ErrPermission, "a security policy such as SELinux forbids counting, "+
		"although kernel.perf_event_paranoid (%d) allows it", level).
		Advise("allow perf_event in that policy")
}

// unsupported explains an event that the PMU does not take.
func (h *Host) unsupported(a perf.Attr, errno syscall.Errno) *fault.Error {
	plain := a
	syntax.ApplyModifiers(&plain, "")
	plain.ExcludeUser = false
	plain.ExcludeKernel = false
	plain.ExcludeHV = false
	if plain != a {
		fd, _, without := h.negotiate(plain, kernel.NoLeader)
		if without == 0 {
			_ = h.kernel.Close(fd) // nothing was counted
		}
		if without == 0 || denied(without) {
			return refusedModifiers(a)
		}
	}
	switch {
	case a.Type == perf.TypeBreakpoint && errno != unix.ENOENT:
		return fault.New(fault.ErrNotSupported, "the CPU cannot watch this address with this length and access").
			Advise("align the address to a length of 1, 2, 4 or 8, and use the access w, rw or x")
	case a.Type == perf.TypeBreakpoint || a.Type == perf.TypeSoftware:
		return fault.New(fault.ErrNotSupported, "this kernel does not have the event").Advise(
			"leave it out, or use a newer kernel")
	case a.TopDown() && errno == unix.EINVAL:
		return fault.New(fault.ErrNotSupported, "top-down events count only in a group led by slots").Advise(
			"write {slots,topdown-retiring}")
	case h.tree.OnCore(a) && len(h.tree.Cores()) > 1:
		return fault.New(fault.ErrNotSupported, "the %s cores of this CPU do not have the event", a.PMU).
			Advise("name a core type that has it, as in PMU/EVENT/")
	case a.Type == perf.TypeHardware || a.Type == perf.TypeCache:
		return fault.New(fault.ErrNotSupported, "this CPU does not have the event").
			Advise("choose one in /" + sysfs.DevicesDir + "/" + a.PMU + "/events")
	}
	return fault.New(fault.ErrNotSupported, "the PMU %s refuses this encoding (%v)", a.PMU, errno).Advise(
		"check it against the CPU's manual")
}
