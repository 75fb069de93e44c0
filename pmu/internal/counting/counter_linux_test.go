package counting

import (
	"errors"
	"os"
	"runtime"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu/internal/catalog"
	"github.com/tpbench/tpbench/pmu/internal/encode"
	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

var host = New(sysfs.New(os.DirFS("/")))

func needCounters(t *testing.T) {
	if errno := host.kernel.Try(perf.Harmless(), 0); errno != 0 {
		testenv.Missing(t, "perf_event_open: "+errno.Error())
	}
}

func attrOf(t *testing.T, name string) perf.Attr {
	e, err := encode.New(host.tree, catalog.None(host.tree)).ParseEvent(name, "")
	require.Nil(t, err)
	return e.Attrs[0]
}

// measure returns what c counts during work, which must be no estimate.
func measure(t *testing.T, c *Counter, work func()) (values []int) {
	before := make([]perf.Count, c.events)
	after := make([]perf.Count, c.events)
	errBefore := c.Read(before)
	work()
	require.NoError(t, errors.Join(errBefore, c.Read(after)))
	for i := range after {
		value, state := after[i].Sub(before[i]).Value()
		require.Equal(t, perf.Counted, state)
		values = append(values, int(value))
	}
	return values
}

func TestThreadWithSignalsBlockedIsAwaited(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	assert.False(t, mayBeCloning(unix.Gettid()))
	var all, old unix.Sigset_t
	all.Val[0] = ^all.Val[0]
	require.NoError(t, unix.PthreadSigmask(unix.SIG_SETMASK, &all, &old))
	blocked := mayBeCloning(unix.Gettid())
	require.NoError(t, unix.PthreadSigmask(unix.SIG_SETMASK, &old, nil))
	assert.True(t, blocked)
}

// An event bound to one CPU runs only there, as one core type's event does.
func TestMovingBetweenCoreTypesIsNotMultiplexing(t *testing.T) {
	needCounters(t)
	var allowed unix.CPUSet
	require.NoError(t, unix.SchedGetaffinity(0, &allowed))
	if !allowed.IsSet(0) || !allowed.IsSet(1) {
		t.Skip("needs CPUs 0 and 1")
	}
	runtime.LockOSThread() // the thread ends with the test, and its affinity with it
	touchOn := func(cpu, pages int) {
		var set unix.CPUSet
		set.Set(cpu)
		require.NoError(t, unix.SchedSetaffinity(0, &set))
		known.TouchPages(pages)
	}
	touchOn(1, 1)
	c := &Counter{kernel: host.kernel, events: 1}
	for cpu := range 2 {
		fd, err := unix.PerfEventOpen(&unix.PerfEventAttr{
			Type: perf.TypeSoftware, Config: unix.PERF_COUNT_SW_PAGE_FAULTS,
			Bits: kernel.BitFields(unix.PerfBitDisabled | unix.PerfBitExcludeKernel),
			Read_format: unix.PERF_FORMAT_GROUP | unix.PERF_FORMAT_TOTAL_TIME_ENABLED |
				unix.PERF_FORMAT_TOTAL_TIME_RUNNING,
		}, 0, cpu, kernel.NoLeader, unix.PERF_FLAG_FD_CLOEXEC)
		require.NoError(t, err)
		p := newPart(host.kernel, make([]layout.Member, 1))
		p.leaders = []int{fd}
		p.fds = []int{fd}
		c.parts = append(c.parts, p)
	}
	defer func() { assert.NoError(t, c.Close()) }()
	require.NoError(t, c.Enable())
	for i := range 10 {
		got := measure(t, c, func() { touchOn(1-i%2, 100); touchOn(i%2, 200) })
		assert.InDelta(t, 300, got[0], 60)
	}
}

// This is the reason for refusing these events in user space.
func TestSwitchesHappenOnlyInTheKernel(t *testing.T) {
	if errno := host.kernel.Try(perf.Attr{Type: perf.TypeSoftware}, 0); errno != 0 {
		t.Skipf("needs the right to count in the kernel: %v", errno)
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	c, refusal := host.Open(perf.Target{Scope: perf.ScopeThread},
		perf.Group{{Attrs: []perf.Attr{attrOf(t, "context-switches")}}})
	require.Nil(t, refusal)
	defer func() { assert.NoError(t, c.Close()) }()
	require.NoError(t, c.Enable())
	fd, errno := host.kernel.Open(perf.Attr{
		Type: perf.TypeSoftware, Config: perf.SWContextSwitches, ExcludeKernel: true,
	}, kernel.CallingThread, c.parts[0].fds[0], 0)
	require.Zero(t, errno)
	p := &c.parts[0]
	p.fds = append(p.fds, fd)
	p.members = append(p.members, layout.Member{Slot: 1})
	p.buf = append(p.buf, 0)
	c.events = 2
	got := measure(t, c, func() {
		for range 10 {
			time.Sleep(time.Millisecond)
		}
	})
	assert.GreaterOrEqual(t, got[0], 5)
	assert.Zero(t, got[1])
}

// The kernel's answer is given here, as only some architectures give it.
func TestEPERMForAMissingFilter(t *testing.T) {
	needCounters(t)
	idle := attrOf(t, "faults:uI")
	assert.ErrorContains(t, host.explain(idle, unix.EPERM).Err, "does not take these modifiers")
	assert.ErrorIs(t, host.explain(idle, unix.EACCES).Err, fault.ErrPermission)
	assert.ErrorIs(t, host.explain(attrOf(t, "faults"), unix.EPERM).Err, fault.ErrPermission)
}

func TestEverythingForbidden(t *testing.T) {
	for level, says := range map[string]string{
		"3": "is 3, which forbids all counting to ordinary users; run sysctl -w kernel.perf_event_paranoid=2",
		"4": "is 4, which forbids all",
		"2": "SELinux",
		"":  "cannot be read",
	} {
		err := New(sysfs.New(fstest.MapFS{"proc/sys/kernel/perf_event_paranoid": {Data: []byte(level)}})).forbidden(
			perf.Attr{}, false)
		assert.Contains(t, err.Err.Error()+"; "+err.Remedy, says)
	}
}
