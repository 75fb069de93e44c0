package pmu

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

var running = kernel.Behind(nil)

// needCounters ends the test if the kernel lets this process count nothing.
func needCounters(t testing.TB) {
	c, err := Host().Open(Thread(), parseGroup(t, Host(), "dummy:u"))
	if err != nil {
		testenv.Missing(t, "perf_event_open: "+err.Error())
	}
	require.NoError(t, c.Close())
}

// start opens and enables a group for the rest of the test.
func start(t testing.TB, m *Machine, target Target, group string) *Counter {
	t.Helper()
	needCounters(t)
	if target.inner.Scope == perf.ScopeThread {
		runtime.LockOSThread()
		t.Cleanup(runtime.UnlockOSThread)
	}
	c, err := m.Open(target, parseGroup(t, m, group))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, c.Close()) })
	require.NoError(t, c.Enable())
	return c
}

// measure returns what c counts during work.
func measure(t *testing.T, c *Counter, work func()) []Count {
	t.Helper()
	events := 0
	for _, cell := range c.inner.Tally.Cells {
		events = max(events, cell.Slot+1)
	}
	before := make([]Count, events)
	after := make([]Count, events)
	errBefore := c.Read(before)
	work()
	errAfter := c.Read(after)
	require.NoError(t, errBefore)
	require.NoError(t, errAfter)
	for i := range after {
		after[i] = after[i].Sub(before[i])
	}
	return after
}

// exact returns a value that must not be an estimate.
func exact(t *testing.T, c Count) int {
	t.Helper()
	value, state := c.Value()
	require.Equal(t, Counted, state, c)
	return int(value)
}

// refusal returns the error of a group that must not open, and checks that the
// attempt left no descriptor behind.
func refusal(t *testing.T, m *Machine, target Target, group string) *EventError {
	t.Helper()
	before := openCounters(t)
	c, err := m.Open(target, parseGroup(t, m, group))
	assert.Nil(t, c)
	var refused *EventError
	require.ErrorAs(t, err, &refused, group)
	assert.Equal(t, before, openCounters(t), "descriptors")
	return refused
}

func openCounters(t *testing.T) int { return len(eventDescriptors(t)) }

func eventDescriptors(t *testing.T) (fds []int) {
	entries, err := os.ReadDir("/proc/self/fd")
	require.NoError(t, err)
	for _, e := range entries {
		if link, _ := os.Readlink("/proc/self/fd/" + e.Name()); strings.Contains(link, "perf_event") {
			fd, err := strconv.Atoi(e.Name())
			require.NoError(t, err)
			fds = append(fds, fd)
		}
	}
	return fds
}

var watched [32]uint64

// watch returns the event that counts writes to watched[i].
func watch(i int) string { return fmt.Sprintf("mem:%#x/8:w", uintptr(unsafe.Pointer(&watched[i]))) }

// needBreakpoints ends the test where the debug registers do not work.
func needBreakpoints(t *testing.T) {
	needCounters(t)
	c, err := Host().Open(Process(), parseGroup(t, Host(), watch(0)))
	if errors.Is(err, ErrNotSupported) {
		testenv.NoPMU(t, err)
	}
	require.NoError(t, err)
	require.NoError(t, c.Close())
}

// hit writes to watched[i] n times.
//
//go:norace
func hit(i, n int) {
	for range n {
		store(&watched[i])
	}
}

//go:noinline
//go:norace
func store(p *uint64) { *p = 1 }

// onThreads runs work on n threads at once, which end afterwards.
func onThreads(n int, work func()) {
	var started, done sync.WaitGroup
	started.Add(n)
	for range n {
		done.Go(func() {
			runtime.LockOSThread()
			started.Done()
			started.Wait()
			work()
		})
	}
	done.Wait()
}

// inChild reports whether this is a process of the test's own, which it may
// restrict. If not, it runs the test in one and passes on the result.
func inChild(t *testing.T) bool {
	const variable = "PMU_TEST_CHILD"
	if os.Getenv(variable) != "" {
		return true
	}
	cmd := exec.Command("/proc/self/exe", "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), variable+"=1", "GORACE=atexit_sleep_ms=0")
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	if strings.Contains(string(out), "--- SKIP") {
		t.Skipf("%s", out)
	}
	require.Contains(t, string(out), "--- PASS: "+t.Name())
	return false
}

// needOrdinaryUser gives up root's rights for good, in a child process, and
// ends the test unless the kernel then forbids counting its own side.
func needOrdinaryUser(t *testing.T) {
	if os.Getuid() == 0 {
		if err := syscall.Setuid(ownUser); err != nil {
			t.Skipf("cannot become an ordinary user: %v", err)
		}
	}
	if level, _ := Host().tree.Paranoid(); level != 2 {
		t.Skipf("needs kernel.perf_event_paranoid=2, not %d", level)
	}
}

// ownUser is a user that no other package's tests become, since all of a user's
// processes share one allowance of locked memory.
const ownUser = 65533
