package counting

import (
	"errors"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// checkWholeCPU explains why this process may not count on a CPU, if so.
func (h *Host) checkWholeCPU(cpu int) *fault.Error {
	errno := h.kernel.TryAt(perf.Harmless(), kernel.CPUSite(cpu), 0)
	if errno == 0 {
		return nil
	}
	level, known := h.tree.Paranoid()
	if denied(errno) && known && level > 0 && (level > 2 || h.kernel.Try(perf.Harmless(), 0) == 0) {
		other := "grant CAP_PERFMON"
		if level > 2 { // where that is not enough
			other = "count as root"
		}
		return fault.New(fault.ErrPermission, "kernel.perf_event_paranoid is %d, "+
			"which forbids ordinary users to count for whole CPUs, sockets and cgroups", level).
			Advise("run sysctl -w kernel.perf_event_paranoid=0 as root, or " + other).From(errno)
	}
	return h.explainOnCPU(perf.Harmless(), cpu, errno)
}

func (h *Host) explainOnCPU(a perf.Attr, cpu int, errno syscall.Errno) *fault.Error {
	if errno == unix.ENODEV && h.kernel.TryAt(perf.Harmless(), kernel.CPUSite(cpu), 0) == unix.ENODEV {
		return fault.New(fault.ErrTarget, "CPU %d has gone offline", cpu).Advise("try again").From(errno)
	}
	return h.explain(a, errno)
}

// checkTask explains why a process or a thread cannot be counted, if so. It
// asks about the first of its threads that is still there.
func (h *Host) checkTask(noun string, id int, tids []int) *fault.Error {
	for _, tid := range tids {
		switch errno := h.kernel.TryAt(perf.Harmless(), kernel.ThreadSite(tid), 0); {
		case errno == 0:
			return nil
		case denied(errno):
			return fault.New(fault.ErrPermission, "%s %d belongs to another user, "+
				"or is protected from tracing", noun, id).
				Advise("run as its user or as root, or grant CAP_PERFMON").From(errno)
		case errno != unix.ESRCH:
			return h.explain(perf.Harmless(), errno)
		}
	}
	return fault.New(fault.ErrTarget, "no %s with the ID %d is running", noun, id).Advise("look it up with ps").From(
		unix.ESRCH)
}

const cgroupRemedy = "name a folder of the cgroup2 file system, or of the perf_event controller, under /sys/fs/cgroup"

func explainCgroupFolder(path string, err error) *fault.Error {
	errno, _ := errors.AsType[syscall.Errno](err)
	if refusal := exhausted(perf.Harmless(), errno); refusal != nil {
		return refusal.From(errno)
	}
	if denied(errno) {
		return fault.New(fault.ErrPermission, "the cgroup %s may not be read",
			fault.Printable(path)).Advise("run as root").From(err)
	}
	return fault.New(fault.ErrTarget, "%s is not a cgroup (%v)", fault.Printable(path), err).Advise(cgroupRemedy).From(
		err)
}

// explainCgroup explains why the kernel does not take an open folder as a cgroup.
func (h *Host) explainCgroup(path string, dir int, errno syscall.Errno) *fault.Error {
	var info unix.Statfs_t
	_ = unix.Fstatfs(dir, &info) // without a type it is no cgroup
	switch {
	case info.Type != unix.CGROUP2_SUPER_MAGIC && info.Type != unix.CGROUP_SUPER_MAGIC:
		return fault.New(fault.ErrTarget, "%s is not a cgroup", fault.Printable(path)).Advise(cgroupRemedy).From(errno)
	case errno == unix.ENOENT || errno == unix.EBADF:
		return fault.New(fault.ErrTarget, "the cgroup %s is in a hierarchy without the perf_event controller",
			fault.Printable(path)).
			Advise(cgroupRemedy).From(errno)
	case errno == unix.EINVAL:
		return fault.New(fault.ErrNotSupported, "this kernel cannot count by cgroup").Advise(
			"use one built with CONFIG_CGROUP_PERF").From(errno)
	}
	return h.explain(perf.Harmless(), errno)
}
