package pmu

import (
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// explainMember explains the refusal of the event at a position in its group.
// If the event opens by itself, the group is at fault.
func (m *Machine) explainMember(e member, position int, errno syscall.Errno) *EventError {
	crowded := errno == unix.EINVAL || errno == unix.E2BIG || errno == unix.ENOSPC && e.Type != typeBreakpoint
	if position == 0 || !crowded {
		return m.explain(e.Attr, errno)
	}
	fd, _, alone := m.negotiate(e.Attr, noLeader)
	if alone != 0 {
		return m.explain(e.Attr, alone)
	}
	_ = unix.Close(fd) // nothing was counted
	return fail(ErrGroupTooLarge, "the PMU cannot count it together with the %d before it in its group", position).
		advise("split the group").from(errno)
}

// explain turns the kernel's refusal into its cause and the remedy.
func (m *Machine) explain(a Attr, errno syscall.Errno) *EventError {
	return m.findCause(a, errno).from(errno)
}

func (m *Machine) findCause(a Attr, errno syscall.Errno) *EventError {
	if err := exhausted(a, errno); err != nil {
		return err
	}
	// The kernel checks the flags before anything else, so another answer to
	// impossible flags means that the call does not reach it.
	if _, gate := perfEventOpen(new(kernelAttr), callingThread, noLeader, -1); gate != unix.EINVAL {
		return m.unreachable(gate)
	}
	if m.onCore(a) && m.lacksPMU() {
		return m.noPMU()
	}
	if errno == unix.EPERM && opensUnfiltered(a) {
		return refusedModifiers(a)
	}
	if denied(errno) {
		return m.forbidden(a, try(harmless(), 0) == 0)
	}
	return m.unsupported(a, errno)
}

// opensUnfiltered reports whether an event opens once it excludes less, which
// never takes fewer rights. Some PMUs answer EPERM to a filter that they lack.
func opensUnfiltered(a Attr) bool {
	wide := a
	wide.ExcludeUser, wide.ExcludeHV, wide.ExcludeIdle = false, false, false
	widest := wide
	widest.ExcludeKernel = false
	return widest != a && (try(widest, 0) == 0 || wide != a && try(wide, 0) == 0)
}

func refusedModifiers(a Attr) *EventError {
	return fail(ErrNotSupported, "the PMU %s does not take these modifiers", a.PMU).advise("remove them")
}

// exhausted explains the errors that mean that something ran out, or returns nil.
func exhausted(a Attr, errno syscall.Errno) *EventError {
	switch {
	case errno == unix.EMFILE:
		return fail(ErrResources, "the process is out of file descriptors, of which each event takes one for each thread, CPU or box").
			advise("raise the limit with ulimit -n, or count fewer events, threads or CPUs")
	case errno == unix.ENFILE:
		return fail(ErrResources, "the system is out of file descriptors").advise("raise the sysctl fs.file-max")
	case errno == unix.ENOMEM:
		return fail(ErrResources, "the kernel is out of memory").advise("free some, or count fewer events")
	case errno == unix.EBUSY:
		return fail(ErrResources, "another program has the PMU to itself").advise("stop the other profiler or tracer")
	case errno == unix.ENOSPC && a.Type == typeBreakpoint:
		return fail(ErrResources, "the CPU's debug registers, usually four, are all taken").
			advise("use fewer breakpoints at a time, and no debugger")
	}
	return nil
}

// unreachable explains why perf_event_open fails whatever its arguments.
func (m *Machine) unreachable(errno syscall.Errno) *EventError {
	_, hasPerf := m.paranoid()
	version := readText(m.root, "proc/version")
	switch {
	// gVisor gives a fixed, made-up build date.
	case strings.Contains(version, "Sun Jan 10 15:06:54 PST 2016") || strings.Contains(strings.ToLower(version), "gvisor"):
		return fail(ErrNotSupported, "the gVisor sandbox does not implement perf_event_open").
			advise("run under another container runtime, such as runc")
	case denied(errno) || hasPerf && m.underSeccomp():
		return fail(ErrPermission, "a seccomp filter, such as a container's default, blocks perf_event_open").
			advise("allow that call in the seccomp profile, or start the container with --cap-add PERFMON")
	case hasPerf:
		return fail(ErrNotSupported, "an emulator or a sandbox does not pass perf_event_open on to the kernel").
			advise("run the program directly")
	}
	return fail(ErrNotSupported, "this kernel has no perf_event_open").advise("use one built with CONFIG_PERF_EVENTS")
}

func (m *Machine) underSeccomp() bool {
	_, mode, _ := strings.Cut(readText(m.root, "proc/thread-self/status"), "\nSeccomp:")
	return strings.HasPrefix(strings.TrimSpace(mode), "2")
}

// paranoid returns the sysctl's present value, which a user may just have changed.
func (m *Machine) paranoid() (int, bool) {
	level, err := strconv.Atoi(readText(m.root, "proc/sys/kernel/perf_event_paranoid"))
	return level, err == nil
}

// lacksPMU asks sysfs, or the kernel where sysfs is hidden.
func (m *Machine) lacksPMU() bool {
	if len(m.devices()) > 0 {
		return len(m.cores()) == 0
	}
	return try(Attr{Type: typeHardware, ExcludeKernel: true, ExcludeHV: true}, 0) == unix.ENOENT
}

// forbidden explains a lack of rights. userSpaceAllowed says whether the
// process may count anything at all.
func (m *Machine) forbidden(a Attr, userSpaceAllowed bool) *EventError {
	level, known := m.paranoid()
	needsKernel := !a.ExcludeKernel && (a.hasLevels() || a.kernelOnly() || a.Type != typeSoftware && a.Type != typeBreakpoint && !m.onCore(a))
	lower := "run sysctl -w kernel.perf_event_paranoid=2 as root"
	if needsKernel {
		lower = "run sysctl -w kernel.perf_event_paranoid=1 as root"
	}
	switch {
	case level > 2 && !userSpaceAllowed:
		return fail(ErrPermission, "kernel.perf_event_paranoid is %d, which forbids all counting to ordinary users", level).advise(lower)
	case userSpaceAllowed && a.watchesKernel():
		return fail(ErrPermission, "the address is in the kernel, where only an administrator may set a breakpoint").
			advise("check the address, run as root, or grant CAP_SYS_ADMIN")
	case level >= 2 && userSpaceAllowed && needsKernel:
		why, other := "the event cannot be limited to user space", ""
		switch {
		case a.PMU == "tracepoint":
			why, other = "most tracepoints fire only there", "add :u if it is one of syscalls or a uprobe, "
		case a.kernelOnly():
			why = "the event happens only there"
		case a.hasLevels():
			why, other = "the modifiers ask for it", "count user space with the modifier u, "
		}
		return fail(ErrPermission, "kernel.perf_event_paranoid is %d, which forbids counting in the kernel, and %s", level, why).
			advise(other + lower + ", or grant CAP_PERFMON")
	case userSpaceAllowed:
		return fail(ErrPermission, "the kernel reserves this event for privileged users").advise("run as root, or grant CAP_PERFMON")
	case !known:
		return fail(ErrPermission, "the kernel forbids counting, and kernel.perf_event_paranoid cannot be read").advise(lower)
	}
	return fail(ErrPermission, "a security policy such as SELinux forbids counting, although kernel.perf_event_paranoid (%d) allows it", level).
		advise("allow perf_event in that policy")
}

// unsupported explains an event that the PMU does not take.
func (m *Machine) unsupported(a Attr, errno syscall.Errno) *EventError {
	plain := a
	plain.applyModifiers("")
	plain.ExcludeUser, plain.ExcludeKernel, plain.ExcludeHV = false, false, false
	if plain != a {
		fd, _, without := m.negotiate(plain, noLeader)
		if without == 0 {
			_ = unix.Close(fd) // nothing was counted
		}
		if without == 0 || denied(without) {
			return refusedModifiers(a)
		}
	}
	switch {
	case a.Type == typeBreakpoint && errno != unix.ENOENT:
		return fail(ErrNotSupported, "the CPU cannot watch this address with this length and access").
			advise("align the address to a length of 1, 2, 4 or 8, and use the access w, rw or x")
	case a.Type == typeBreakpoint || a.Type == typeSoftware:
		return fail(ErrNotSupported, "this kernel does not have the event").advise("leave it out, or use a newer kernel")
	case a.topDown() && errno == unix.EINVAL:
		return fail(ErrNotSupported, "top-down events count only in a group led by slots").advise("write {slots,topdown-retiring}")
	case m.onCore(a) && len(m.cores()) > 1:
		return fail(ErrNotSupported, "the %s cores of this CPU do not have the event", a.PMU).
			advise("name a core type that has it, as in PMU/EVENT/")
	case a.Type == typeHardware || a.Type == typeCache:
		return fail(ErrNotSupported, "this CPU does not have the event").
			advise("choose one in /" + devicesDir + "/" + a.PMU + "/events")
	}
	return fail(ErrNotSupported, "the PMU %s refuses this encoding (%v)", a.PMU, errno).advise("check it against the CPU's manual")
}
