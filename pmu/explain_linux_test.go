package pmu

import (
	"runtime"
	"strings"
	"syscall"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/measure/known"
)

func TestOrdinaryUser(t *testing.T) {
	needCounters(t)
	if !inChild(t) {
		return
	}
	needOrdinaryUser(t)
	c := start(t, Host(), Process(), "page-faults")
	assert.True(t, c.UserOnly())
	got := measure(t, c, func() { onThreads(2, func() { known.TouchPages(5000) }) })
	assert.InEpsilon(t, 10000, exact(t, got[0]), 0.05)
	assert.False(t, start(t, Host(), Thread(), "page-faults:u").UserOnly())

	says := map[string]string{
		"page-faults:k": "the modifiers ask for it", "page-faults:uk": "the modifiers ask for it",
		"context-switches": "happens only there", "cpu-migrations": "happens only there",
		"cgroup-switches": "happens only there",
	}
	if Host().tree.Device("msr") != nil {
		says["msr/tsc/"] = "cannot be limited to user space"
	}
	for event, why := range says {
		err := refusal(t, Host(), Process(), "{task-clock,"+event+"}")
		assert.Equal(t, event, err.Event)
		assert.ErrorIs(t, err, ErrPermission)
		assert.ErrorIs(t, err, unix.EACCES)
		assert.ErrorContains(t, err, why)
		assert.Contains(t, err.Remedy, "perf_event_paranoid=1")
	}
}

func TestNoPMU(t *testing.T) {
	needCounters(t)
	if len(Host().tree.Cores()) > 0 {
		t.Skip("needs a machine without a PMU")
	}
	// The second machine has no sysfs to ask.
	for _, m := range []*Machine{Host(), machineWith()} {
		cycles := refusal(t, m, Process(), "{page-faults,cycles}")
		assert.Equal(t, "cycles", cycles.Event)
		assert.ErrorIs(t, cycles, ErrNoPMU)
		for _, event := range []string{"instructions:k", "LLC-loads", "r1a8"} {
			assert.Equal(t, cycles.Reason(), refusal(t, m, Thread(), event).Reason())
		}
	}
}

func TestBadBreakpoints(t *testing.T) {
	needCounters(t)
	if Host().tree.Device("breakpoint") == nil {
		t.Skip("needs a kernel with breakpoints")
	}
	var many []string
	for i := range watched {
		many = append(many, watch(i))
	}
	err := refusal(t, Host(), Process(), "{"+strings.Join(many, ",")+"}")
	assert.ErrorIs(t, err, ErrResources)
	assert.ErrorContains(t, err, "debug registers")
	assert.ErrorContains(t, refusal(t, Host(), Thread(), "{faults,mem:0x1000/99:w}"), "align the address")
	assert.ErrorContains(t, refusal(t, Host(), Thread(), "software/config=999/"), "this kernel does not have the event")
}

func TestKernelBreakpointNeedsAnAdministrator(t *testing.T) {
	needCounters(t)
	if Host().tree.Device("breakpoint") == nil {
		t.Skip("needs a kernel with breakpoints")
	}
	if !inChild(t) {
		return
	}
	needOrdinaryUser(t)
	for _, event := range []string{"mem:0xffffffff81000000/8:w", "mem:0xffffffff81000000/8:w:k"} {
		err := refusal(t, Host(), Thread(), event)
		assert.ErrorIs(t, err, ErrPermission)
		assert.Contains(t, err.Remedy, "CAP_SYS_ADMIN")
	}
}

func TestBreakpointCountsOrIsRefused(t *testing.T) {
	needCounters(t)
	c, err := Host().Open(Process(), parseGroup(t, Host(), watch(0)))
	if err != nil {
		assert.ErrorIs(t, err, ErrNotSupported)
		t.Log(err)
		return
	}
	require.NoError(t, c.Enable())
	assert.Equal(t, 10, exact(t, measure(t, c, func() { hit(0, 10) })[0]))
	assert.NoError(t, c.Close())
}

func TestOutOfDescriptors(t *testing.T) {
	needCounters(t)
	if !inChild(t) {
		return
	}
	require.NoError(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: 32, Max: 32}))
	// The smaller group fits on one thread, but not on all.
	for _, size := range []int{15, 40} {
		err := refusal(t, Host(), Process(), "{faults"+strings.Repeat(",faults", size)+"}")
		assert.ErrorIs(t, err, ErrResources)
		assert.ErrorContains(t, err, "ulimit -n")
	}
}

// blockOpening makes perf_event_open fail on the calling thread, for good.
func blockOpening(t *testing.T, errno syscall.Errno) {
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_PERF_EVENT_OPEN, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ERRNO | uint32(errno)},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	require.NoError(t, unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
	if _, _, errno := syscall.RawSyscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP,
		unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(&program))); errno != 0 {
		t.Skipf("needs seccomp filters: %v", errno)
	}
}

func TestSeccomp(t *testing.T) {
	needCounters(t)
	if !inChild(t) {
		return
	}
	runtime.LockOSThread()
	for _, errno := range []syscall.Errno{unix.EPERM, unix.EACCES, unix.ENOSYS} {
		blockOpening(t, errno)
		for _, event := range []string{"page-faults", "cycles"} {
			err := refusal(t, Host(), Process(), event)
			assert.ErrorIs(t, err, ErrPermission)
			assert.ErrorIs(t, err, errno)
			assert.ErrorContains(t, err, "seccomp")
		}
	}
	// ENOSYS has other causes on machines that show no filter.
	for says, m := range map[string]*Machine{
		"gVisor":             machineWith("proc/version", "Linux version 4.4.0 #1 SMP Sun Jan 10 15:06:54 PST 2016"),
		"an emulator":        machineWith("proc/sys/kernel/perf_event_paranoid", "2"),
		"CONFIG_PERF_EVENTS": machineWith(),
	} {
		err := refusal(t, m, Thread(), "page-faults")
		assert.ErrorIs(t, err, ErrNotSupported)
		assert.ErrorContains(t, err, says)
	}
}
