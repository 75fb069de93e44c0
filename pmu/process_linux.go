package pmu

import (
	"errors"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// tasksDir lists the real threads, whatever tree the Machine describes.
const tasksDir = "/proc/self/task"

// openProcess opens the parts on every thread, to be inherited by new ones.
//
// A thread born meanwhile may have inherited all, some or none of the events,
// and nothing tells which. So the work is redone until no thread was born
// during it.
func (s *system) openProcess(m *Machine) *EventError {
	const patience = 10 * time.Second
	flags := uint64(unix.PerfBitInherit)
	if try(harmless(), flags|bitInheritThread) != unix.EINVAL {
		flags |= bitInheritThread
	}
	first, refusals := s.parts[0].members[0], 0
	for start := time.Now(); time.Since(start) < patience; {
		for i := range s.parts {
			_ = s.parts[i].close() // nothing was counted
		}
		before, err := listThreads()
		if err != nil {
			return m.explainListing(first, err)
		}
		culprit, errno := s.openThreads(before, flags)
		// A birth between a leader and its member can make the kernel refuse
		// the member, and that thread may be gone again by now.
		if errno == unix.EINVAL && refusals < 100 {
			refusals++
			continue
		}
		if errno != 0 {
			return m.explain(culprit.Attr, errno).about(culprit.name)
		}
		awaitBirths(before)
		after, err := listThreads()
		if err != nil {
			return m.explainListing(first, err)
		}
		if !slices.ContainsFunc(after, func(tid int) bool { _, old := slices.BinarySearch(before, tid); return !old }) {
			return nil
		}
	}
	return fail(ErrResources, "the process kept starting threads for %v", patience).
		advise("open the counter at a quieter moment, or count one thread").about(first.name)
}

// openThreads opens every part on each thread that is still there. On failure
// it returns the member that the kernel refused.
func (s *system) openThreads(tids []int, flags uint64) (member, syscall.Errno) {
	for _, tid := range tids {
		for i := range s.parts {
			if culprit, errno := s.parts[i].openThread(tid, flags); errno != 0 && errno != unix.ESRCH {
				return culprit, errno
			}
		}
	}
	return member{}, 0
}

func (p *part) openThread(tid int, flags uint64) (member, syscall.Errno) {
	var fds []int
	leader := noLeader
	for _, e := range p.members {
		fd, errno := openEvent(e.Attr, tid, leader, flags)
		if errno != 0 {
			_ = closeAll(fds) // nothing was counted
			return e, errno
		}
		fds = append(fds, fd)
		leader = fds[0]
	}
	p.fds, p.leaders = append(p.fds, fds...), append(p.leaders, leader)
	return member{}, 0
}

// listThreads returns the sorted IDs of this process's threads.
func listThreads() ([]int, error) {
	// The kernel's listing can skip an entry when a thread ends meanwhile.
	for range 10 {
		entries, err := os.ReadDir(tasksDir)
		if err != nil {
			return nil, err
		}
		var tids []int
		for _, e := range entries {
			if tid, err := strconv.Atoi(e.Name()); err == nil {
				tids = append(tids, tid)
			}
		}
		if slices.Contains(tids, unix.Gettid()) {
			slices.Sort(tids)
			return tids, nil
		}
	}
	return nil, errors.New("/proc belongs to another PID namespace")
}

func (m *Machine) explainListing(e member, err error) *EventError {
	if errno, _ := errors.AsType[syscall.Errno](err); errno == unix.EMFILE || errno == unix.ENFILE {
		return m.explain(e.Attr, errno).about(e.name)
	}
	return fail(ErrNotSupported, "the threads of this process cannot be listed (%v)", err).
		advise("mount /proc, or count one thread").from(err).about(e.name)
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
	const (
		state, blocked = 0, 29 // the fields of stat, counted after the thread's name
		witnesses      = 1<<(unix.SIGSEGV-1) | 1<<(unix.SIGURG-1)
	)
	data, _ := os.ReadFile(tasksDir + "/" + strconv.Itoa(tid) + "/stat")
	stat := string(data)
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	if len(fields) <= blocked || fields[state] != "R" && fields[state] != "D" {
		return false
	}
	mask, _ := strconv.ParseUint(fields[blocked], 10, 64)
	return mask&witnesses == witnesses
}
