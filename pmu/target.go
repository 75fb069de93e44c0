package pmu

import "github.com/tpbench/tpbench/pmu/internal/perf"

// A Target says whose events to count. The zero Target is [Process].
type Target struct{ inner perf.Target }

// Thread is the thread that calls [Machine.Open]. The caller must hold
// [runtime.LockOSThread] from before Open until its last [Counter.Read], and
// read from that goroutine only.
func Thread() Target { return Target{perf.Target{Scope: perf.ScopeThread}} }

// Process is every thread of this process, present and future, each counted
// once. Child processes are left out, except on kernels before Linux 5.13,
// which cannot follow new threads without following new processes too.
//
// It takes a descriptor for each event and each thread that exists at Open.
func Process() Target { return Target{perf.Target{Scope: perf.ScopeProcess}} }

// Children is the processes that the calling thread starts after
// [Machine.Open], each from its exec on, with all its threads and descendants.
// The caller must hold [runtime.LockOSThread] from before Open until it has
// started the last of them. Nothing of the calling process is counted.
//
// Counting starts by itself, so [Counter.Enable] does nothing, and it cannot be
// paused, so [Counter.Disable] fails. The counts outlast the processes.
func Children() Target { return Target{perf.Target{Scope: perf.ScopeChildren}} }

// PIDs is every thread of some running processes, present and future, each
// counted once. Their child processes are left out, as for [Process]. The
// counts outlast the processes. Another user's process needs CAP_PERFMON.
func PIDs(pids ...int) Target {
	return Target{perf.Target{Scope: perf.ScopePIDs, IDs: perf.SortedSet(pids)}}
}

// Threads is some running threads of any processes, by the kernel's thread ID.
// The threads that they start are left out.
func Threads(tids ...int) Target {
	return Target{perf.Target{Scope: perf.ScopeThreads, IDs: perf.SortedSet(tids)}}
}

// CPUs is whatever runs on some CPUs. Those that are offline are skipped. A
// machine-wide event counts for the whole of each socket that the list touches.
// It needs the same rights as [System].
func CPUs(cpus ...int) Target {
	return Target{perf.Target{Scope: perf.ScopeCPUs, IDs: perf.SortedSet(cpus)}}
}

// Cgroup is the threads of a control group and of the groups below it, for as
// long as they are in it. The path is the group's folder, such as
// /sys/fs/cgroup/system.slice. It needs the same rights as [System].
func Cgroup(path string) Target { return Target{perf.Target{Scope: perf.ScopeCgroup, Path: path}} }

// System is whatever runs on any CPU that is online at [Machine.Open]. A
// machine-wide event counts once on each box of each socket. It needs
// CAP_PERFMON, or kernel.perf_event_paranoid at 0 or below.
func System() Target { return Target{perf.Target{Scope: perf.ScopeSystem}} }
