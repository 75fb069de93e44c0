package pmu

import "slices"

// A Target says whose events to count. The zero Target is [Process].
type Target struct {
	scope scope
	ids   []int  // of processes, threads or CPUs: sorted, each once
	path  string // of a cgroup
}

type scope int

const (
	scopeProcess scope = iota
	scopeThread
	scopeChildren
	scopePIDs
	scopeThreads
	scopeCPUs
	scopeCgroup
	scopeSystem
)

// Thread is the thread that calls [Machine.Open]. The caller must hold
// [runtime.LockOSThread] from before Open until its last [Counter.Read], and
// read from that goroutine only.
func Thread() Target { return Target{scope: scopeThread} }

// Process is every thread of this process, present and future, each counted
// once. Child processes are left out, except on kernels before Linux 5.13,
// which cannot follow new threads without following new processes too.
//
// It takes a descriptor for each event and each thread that exists at Open.
func Process() Target { return Target{scope: scopeProcess} }

// Children is the processes that the calling thread starts after
// [Machine.Open], each from its exec on, with all its threads and descendants.
// The caller must hold [runtime.LockOSThread] from before Open until it has
// started the last of them. Nothing of the calling process is counted.
//
// Counting starts by itself, so [Counter.Enable] does nothing, and it cannot be
// paused, so [Counter.Disable] fails. The counts outlast the processes.
func Children() Target { return Target{scope: scopeChildren} }

// PIDs is every thread of some running processes, present and future, each
// counted once. Their child processes are left out, as for [Process]. The
// counts outlast the processes. Another user's process needs CAP_PERFMON.
func PIDs(pids ...int) Target { return Target{scope: scopePIDs, ids: sortedSet(pids)} }

// Threads is some running threads of any processes, by the kernel's thread ID.
// The threads that they start are left out.
func Threads(tids ...int) Target { return Target{scope: scopeThreads, ids: sortedSet(tids)} }

// CPUs is whatever runs on some CPUs. Those that are offline are skipped. A
// machine-wide event counts for the whole of each socket that the list touches.
// It needs the same rights as [System].
func CPUs(cpus ...int) Target { return Target{scope: scopeCPUs, ids: sortedSet(cpus)} }

// Cgroup is the threads of a control group and of the groups below it, for as
// long as they are in it. The path is the group's folder, such as
// /sys/fs/cgroup/system.slice. It needs the same rights as [System].
func Cgroup(path string) Target { return Target{scope: scopeCgroup, path: path} }

// System is whatever runs on any CPU that is online at [Machine.Open]. A
// machine-wide event counts once on each box of each socket. It needs
// CAP_PERFMON, or kernel.perf_event_paranoid at 0 or below.
func System() Target { return Target{scope: scopeSystem} }

func sortedSet(ids []int) []int { return slices.Compact(slices.Sorted(slices.Values(ids))) }

// wholeCPUs reports whether the target is all that happens on its CPUs.
func (t Target) wholeCPUs() bool { return t.scope == scopeCPUs || t.scope == scopeSystem }

// perCPU reports whether descriptors go on CPUs, and not on threads.
func (t Target) perCPU() bool { return t.wholeCPUs() || t.scope == scopeCgroup }

// own reports whether the target is this process, or comes from it.
func (t Target) own() bool {
	return t.scope == scopeProcess || t.scope == scopeThread || t.scope == scopeChildren
}
