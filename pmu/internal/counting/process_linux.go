package counting

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// openTasks opens the parts on every thread of the target. Unless that is a
// list of threads, new ones inherit them.
//
// A thread born meanwhile may have inherited all, some or none of the events,
// and nothing tells which. So the work is redone until no thread was born
// during it.
func (s *Counter) openTasks(h *Host, t perf.Target) *fault.Error {
	const patience = 10 * time.Second
	flags := h.inheritance(t)
	first := s.parts[0].members[0]
	refusals := 0
	for start := time.Now(); time.Since(start) < patience; {
		for i := range s.parts {
			_ = s.parts[i].close() // nothing was counted
		}
		before, err := h.liveThreads(t)
		if err != nil {
			return err.About(first.Name)
		}
		culprit, errno := s.openThreads(before, flags)
		// A birth between a leader and its member can make the kernel refuse
		// the member, and that thread may be gone again by now.
		if errno == unix.EINVAL && refusals < 100 {
			refusals++
			continue
		}
		if errno != 0 {
			return h.explain(culprit.Attr, errno).About(culprit.Name)
		}
		if t.Scope == perf.ScopeThreads {
			return nil
		}
		awaitBirths(before)
		after, err := h.liveThreads(t)
		if err != nil {
			return err.About(first.Name)
		}
		if !slices.ContainsFunc(after, func(tid int) bool { _, old := slices.BinarySearch(before, tid); return !old }) {
			return nil
		}
	}
	return fault.New(fault.ErrResources, "the process kept starting threads for %v", patience).
		Advise("open the counter at a quieter moment, or count one thread").About(first.Name)
}

// openThreads opens every part on each thread that is still there. On failure
// it returns the member that the kernel refused.
func (s *Counter) openThreads(tids []int, flags uint64) (layout.Member, syscall.Errno) {
	for _, tid := range tids {
		for i := range s.parts {
			at := kernel.ThreadSite(tid)
			culprit, errno := s.parts[i].openAt(at, flags)
			// If a thread ends after its group's leader was opened, new kernels blame the next event.
			if errno != 0 && errno != unix.ESRCH && s.parts[i].kernel.TryAt(perf.Harmless(), at, 0) != unix.ESRCH {
				return culprit, errno
			}
		}
	}
	return layout.Member{}, 0
}

// inheritance returns the bits that make events follow the target's new threads.
func (h *Host) inheritance(t perf.Target) uint64 {
	const threadsOnly = unix.PerfBitInherit | kernel.BitInheritThread
	switch {
	case t.Scope == perf.ScopeThreads:
		return 0
	case h.kernel.Try(perf.Harmless(), threadsOnly) == unix.EINVAL:
		return unix.PerfBitInherit
	}
	return threadsOnly
}

// liveThreads returns the sorted IDs of the target's threads. It fails if one
// of the processes or threads that the target names cannot be counted.
func (h *Host) liveThreads(t perf.Target) ([]int, *fault.Error) {
	if t.Scope == perf.ScopeThreads {
		for _, tid := range t.IDs {
			if err := h.checkTask("thread", tid, []int{tid}); err != nil {
				return nil, err
			}
		}
		return t.IDs, nil
	}
	all, err := ownThreads() // which also shows that /proc can be trusted
	if err != nil {
		return nil, h.explainListing(err)
	}
	if t.Scope == perf.ScopeProcess {
		return all, nil
	}
	all = nil
	for _, pid := range t.IDs {
		tids, err := listThreads(strconv.Itoa(pid))
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.ESRCH) {
			// The kernel knows whether it is gone or only hidden.
			if refusal := h.checkTask("process", pid, []int{pid}); refusal != nil {
				return nil, refusal
			}
		}
		if err != nil {
			return nil, h.explainListing(err)
		}
		if err := h.checkTask("process", pid, tids); err != nil {
			return nil, err
		}
		all = append(all, tids...)
	}
	return perf.SortedSet(all), nil
}

// ownThreads returns the sorted IDs of this process's threads.
func ownThreads() ([]int, error) {
	// The kernel's listing can skip an entry when a thread ends meanwhile.
	for range 10 {
		if tids, err := listThreads("self"); err != nil || slices.Contains(tids, unix.Gettid()) {
			return tids, err
		}
	}
	return nil, errors.New("/proc belongs to another PID namespace")
}

// listThreads lists real threads, whatever tree the Machine describes.
func listThreads(process string) ([]int, error) {
	entries, err := os.ReadDir("/proc/" + process + "/task")
	var tids []int
	for _, e := range entries {
		if tid, err := strconv.Atoi(e.Name()); err == nil {
			tids = append(tids, tid)
		}
	}
	slices.Sort(tids)
	return tids, err
}

func (h *Host) explainListing(err error) *fault.Error {
	if errno, _ := errors.AsType[syscall.Errno](err); errno == unix.EMFILE || errno == unix.ENFILE {
		return h.explain(perf.Harmless(), errno)
	}
	return fault.New(fault.ErrNotSupported, "the threads of the process cannot be listed (%v)", err).
		Advise("mount /proc, or count one thread").From(err)
}

// awaitBirths waits until each thread has been seen outside clone(2). A new
// thread inherits early in that call and is listed only late in it, so one that
// missed the events could otherwise escape the second listing too.
func awaitBirths(tids []int) {
	// The limit is for a thread of a C library that works with signals blocked.
	deadline := time.Now().Add(250 * time.Millisecond)
	for _, tid := range tids {
		for mayBeCloning(tid) && time.Now().Before(deadline) {
			nap()
		}
	}
}

// mayBeCloning reports whether a thread is busy with its signals blocked, which
// is how the Go runtime and the C libraries call clone.
func mayBeCloning(tid int) bool {
	// A thread rarely blocks both of these, unless it blocks all.
	const usuallyOpen = 1<<(unix.SIGSEGV-1) | 1<<(unix.SIGURG-1)
	stat, ok := readTaskStat(tid)
	return ok && (stat.state == "R" || stat.state == "D") && stat.blocked&usuallyOpen == usuallyOpen
}
