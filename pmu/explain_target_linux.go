package pmu

import (
	"errors"
	"syscall"

	"golang.org/x/sys/unix"
)

// checkWholeCPU explains why this process may not count on a CPU, if so.
func (m *Machine) checkWholeCPU(cpu int) *EventError {
	errno := tryAt(harmless(), cpuSite(cpu), 0)
	if errno == 0 {
		return nil
	}
	level, known := m.paranoid()
	if denied(errno) && known && level > 0 && (level > 2 || try(harmless(), 0) == 0) {
		other := "grant CAP_PERFMON"
		if level > 2 { // where that is not enough
			other = "count as root"
		}
		return fail(ErrPermission, "kernel.perf_event_paranoid is %d, which forbids ordinary users to count for whole CPUs, sockets and cgroups", level).
			advise("run sysctl -w kernel.perf_event_paranoid=0 as root, or " + other).from(errno)
	}
	return m.explainOnCPU(harmless(), cpu, errno)
}

func (m *Machine) explainOnCPU(a Attr, cpu int, errno syscall.Errno) *EventError {
	if errno == unix.ENODEV && tryAt(harmless(), cpuSite(cpu), 0) == unix.ENODEV {
		return fail(ErrTarget, "CPU %d has gone offline", cpu).advise("try again").from(errno)
	}
	return m.explain(a, errno)
}

// checkTask explains why a process or a thread cannot be counted, if so. It
// asks about the first of its threads that is still there.
func (m *Machine) checkTask(noun string, id int, tids []int) *EventError {
	for _, tid := range tids {
		switch errno := tryAt(harmless(), threadSite(tid), 0); {
		case errno == 0:
			return nil
		case denied(errno):
			return fail(ErrPermission, "%s %d belongs to another user, or is protected from tracing", noun, id).
				advise("run as its user or as root, or grant CAP_PERFMON").from(errno)
		case errno != unix.ESRCH:
			return m.explain(harmless(), errno)
		}
	}
	return fail(ErrTarget, "no %s with the ID %d is running", noun, id).advise("look it up with ps").from(unix.ESRCH)
}

const cgroupRemedy = "name a folder of the cgroup2 file system, or of the perf_event controller, under /sys/fs/cgroup"

func explainCgroupFolder(path string, err error) *EventError {
	errno, _ := errors.AsType[syscall.Errno](err)
	if refusal := exhausted(harmless(), errno); refusal != nil {
		return refusal.from(errno)
	}
	if denied(errno) {
		return fail(ErrPermission, "the cgroup %s may not be read", printable(path)).advise("run as root").from(err)
	}
	return fail(ErrTarget, "%s is not a cgroup (%v)", printable(path), err).advise(cgroupRemedy).from(err)
}

// explainCgroup explains why the kernel does not take an open folder as a cgroup.
func (m *Machine) explainCgroup(path string, dir int, errno syscall.Errno) *EventError {
	var info unix.Statfs_t
	_ = unix.Fstatfs(dir, &info) // without a type it is no cgroup
	switch {
	case info.Type != unix.CGROUP2_SUPER_MAGIC && info.Type != unix.CGROUP_SUPER_MAGIC:
		return fail(ErrTarget, "%s is not a cgroup", printable(path)).advise(cgroupRemedy).from(errno)
	case errno == unix.ENOENT || errno == unix.EBADF:
		return fail(ErrTarget, "the cgroup %s is in a hierarchy without the perf_event controller", printable(path)).
			advise(cgroupRemedy).from(errno)
	case errno == unix.EINVAL:
		return fail(ErrNotSupported, "this kernel cannot count by cgroup").advise("use one built with CONFIG_CGROUP_PERF").from(errno)
	}
	return m.explain(harmless(), errno)
}
