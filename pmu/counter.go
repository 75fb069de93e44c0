package pmu

import (
	"errors"
	"os"
	"slices"

	"github.com/tpbench/tpbench/pmu/internal/counting"
)

// A Counter counts the events of one [Group] for one [Target]. Its methods
// must not be called concurrently.
type Counter struct{ inner counting.Counter }

// Open prepares to count a group, starting from zero at the first
// [Counter.Enable]. Either every event opens, or the error is an [EventError]
// for the first that did not and nothing stays open. The caller must Close the
// counter; its descriptors also close on exec.
//
// A group that opens may still never get its counters, for instance because
// the NMI watchdog holds one. Its counts are then [NotCounted].
func (m *Machine) Open(t Target, g Group) (*Counter, error) {
	c, err := m.host.Open(t.inner, g.inner())
	if err != nil {
		return nil, public(err)
	}
	return &Counter{*c}, nil
}

// Enable starts or resumes counting.
func (c *Counter) Enable() error { return c.inner.Enable() }

// Disable stops counting, and keeps the counts.
func (c *Counter) Disable() error { return c.inner.Disable() }

// Read puts the totals since Open in dst, one for each event of the group, in
// order. It allocates nothing. For [Thread], [Process] and [Children] it
// executes the same instructions each time, so that a caller can measure its
// cost and subtract it. After an error, dst holds nothing of use.
//
// For the other targets, each CPU, box or thread is scaled by itself from one
// Read to the next, and Running is weighted so that [Count.Value] of the
// difference gives their sum. If a whole CPU or a box had no counter in that
// time, the difference is [NotCounted].
func (c *Counter) Read(dst []Count) error {
	if err := c.inner.Read(innerCounts(dst)); err != nil {
		return readError(err)
	}
	return nil
}

func readError(err error) error {
	if leader, ok := errors.AsType[counting.Evicted](err); ok {
		return public(leader.Explain())
	}
	return err
}

// Close releases the counter. Closing it again does nothing, and the other
// methods then fail with [io/fs.ErrClosed].
func (c *Counter) Close() error { return c.inner.Close() }

// Switches returns copies of the descriptors that start and stop the group, for a
// process that inherits them, as through [os/exec.Cmd.ExtraFiles]. It can then
// choose what is counted of it, by PERF_EVENT_IOC_ENABLE on each in order, and
// PERF_EVENT_IOC_DISABLE in the reverse order. For [Children], that also counts
// the thread that opened the counter, which should therefore stand idle. The
// caller must close the files.
func (c *Counter) Switches() ([]*os.File, error) { return c.inner.Switches() }

// UserOnly reports whether the kernel refused to count its own side, so that
// the events without a u, k or h modifier count in user space only. The clocks,
// task-clock and cpu-clock, include the kernel's time all the same.
func (c *Counter) UserOnly() bool { return c.inner.UserOnly }

// FastRead reports whether Read takes the counts from the CPU's registers
// with no system call. That needs a [Thread] target, a group of hardware
// events, a CPU with one core type, and the kernel's consent: on amd64 the PMU's rdpmc
// setting (on by default) and the TSC as the scheduler's clock, on arm64
// kernel.perf_user_access=1. While the group is disabled or waits for its turn
// on the PMU, Read still makes the system call.
func (c *Counter) FastRead() bool { return c.inner.FastRead() }

// TrustsZero reports whether a total of 0 shows that the event did not happen. For a
// hardware event in a virtual machine it does not: a hypervisor may let an event open
// and run, and never count it. Any total above 0 shows that the event works.
func (m *Machine) TrustsZero(e Event) bool {
	hardware := e.MachineWide || slices.ContainsFunc(e.Attrs, func(a Attr) bool { return m.tree.OnCore(a.inner()) })
	return !hardware || !m.tree.Virtual()
}
