package pmu

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

func needPMU(t *testing.T) {
	if !known.Exact {
		t.Skip("needs a loop of known length, which this architecture lacks")
	}
	c, err := Host().Open(Process(), parseGroup(t, Host(), "instructions"))
	if errors.Is(err, ErrNoPMU) || errors.Is(err, ErrPermission) {
		testenv.NoPMU(t, err)
	}
	require.NoError(t, err)
	require.NoError(t, c.Close())
}

// spinCosts returns what each of several calls of Spin reads as on the first
// event, least first. Interrupts and signals add to some.
func spinCosts(t *testing.T, c *Counter, turns int) []int {
	costs := make([]int, 21)
	for i := range costs {
		costs[i] = exact(t, measure(t, c, func() { known.Spin(turns) })[0])
	}
	slices.Sort(costs)
	return costs
}

func TestHardwareThreadIsExact(t *testing.T) {
	needPMU(t)
	// The software event makes the second group read through the kernel.
	for _, group := range []string{"{instructions:u,cycles:u}", "{instructions:u,page-faults}"} {
		t.Run(group, func(t *testing.T) {
			c := start(t, Host(), Thread(), group)
			short, long := spinCosts(t, c, 1), spinCosts(t, c, 1001)
			t.Logf("a read costs %d instructions in user space; FastRead is %v", short[0], c.FastRead())
			assert.InDelta(t, 2000, long[0]-short[0], 2)
			assert.InDelta(t, short[0], short[len(short)/2], 2, "the cost of a read is steady")
		})
	}
}

// A readSpy is this machine, and counts the reads that go through the kernel.
type readSpy struct {
	fs.FS
	kernel.Calls
	reads int
}

func (s *readSpy) ReadWords(fd int, words []uint64) (int, syscall.Errno) {
	s.reads++
	return s.Calls.ReadWords(fd, words)
}

func TestHardwareFastRead(t *testing.T) {
	needPMU(t)
	size := 2
	if testenv.Emulated() {
		size = 6 // every counter there is
	}
	spy := &readSpy{FS: Host().tree.Root, Calls: running.Calls}
	c := start(t, NewMachine(spy), Thread(), "{cycles"+strings.Repeat(",instructions", size)+"}:u")
	if testenv.Emulated() {
		require.Equal(t, sysfs.ReadText(Host().tree.Root, "proc/sys/kernel/perf_user_access") == "1", c.FastRead())
	}
	if !c.FastRead() {
		t.Skip("the kernel does not allow reading from user space")
	}
	fast := make([]Count, size+1)
	slow := make([]Count, size+1)
	for _, count := range measure(t, c, func() { known.Spin(1e7) })[1:] {
		assert.InEpsilon(t, 2e7, exact(t, count), 0.005)
	}
	assert.Zero(t, testing.AllocsPerRun(10, func() { _ = c.Read(fast) }))

	// The kernel's own reading, of the disabled group, goes on from the registers'.
	known.Spin(1e7)
	spy.reads = 0
	require.NoError(t, c.Read(fast))
	require.Zero(t, spy.reads)
	require.NoError(t, c.Disable())
	require.NoError(t, c.Read(slow))
	for i := range fast {
		assert.GreaterOrEqual(t, slow[i].Raw, fast[i].Raw)
		assert.InEpsilon(t, slow[i].Raw, fast[i].Raw, 0.01)
		assert.InEpsilon(t, int64(slow[i].Running), int64(fast[i].Running), 0.05)
	}
	require.NoError(t, c.Close())
	assert.Error(t, c.Read(fast))
	maps, err := os.ReadFile("/proc/self/maps")
	require.NoError(t, err)
	assert.NotContains(t, string(maps), "perf_event")
}

func TestHardwareProcess(t *testing.T) {
	needPMU(t)
	c := start(t, Host(), Process(), "{instructions,cycles}")
	assert.Equal(t, running.Try(perf.Attr{Type: perf.TypeSoftware}, 0) != 0, c.UserOnly())
	c = start(t, Host(), Process(), "instructions:u")
	got := measure(t, c, func() { onThreads(8, func() { known.Spin(1e7) }) })
	assert.InEpsilon(t, 8*2e7, exact(t, got[0]), 0.01)
}

func TestHardwareMultiplexing(t *testing.T) {
	needPMU(t)
	if !testenv.Emulated() {
		t.Skip("needs the emulator's six counters and even pace")
	}
	counters := make([]*Counter, 12)
	for i := range counters {
		counters[i] = start(t, Host(), Thread(), "instructions:u")
	}
	before := make([]Count, 12)
	after := make([]Count, 12)
	readAll := func(dst []Count) {
		for i, c := range counters {
			require.NoError(t, c.Read(dst[i:]))
		}
	}
	readAll(before)
	known.Spin(2e8)
	readAll(after)
	worst := 0.0
	for i := range counters {
		value, state := after[i].Sub(before[i]).Value()
		assert.Equal(t, Scaled, state)
		worst = max(worst, math.Abs(float64(value)/4e8-1))
	}
	t.Logf("the worst estimate is off by %.2f%%", 100*worst)
	assert.Less(t, worst, 0.005)
}

func TestHardwareWithoutRoom(t *testing.T) {
	needPMU(t)
	err := refusal(t, Host(), Process(), "{instructions"+strings.Repeat(",instructions", 40)+"}")
	assert.ErrorIs(t, err, ErrGroupTooLarge)
	if !testenv.Emulated() {
		return
	}
	assert.ErrorContains(t, err, "with the 6 before it")

	start(t, Host(), Thread(), "{instructions"+strings.Repeat(",instructions", 5)+"}:D")
	_, state := measure(t, start(t, Host(), Thread(), "instructions"), func() { known.Spin(1e7) })[0].Value()
	assert.Equal(t, NotCounted, state)
	assert.ErrorIs(t, start(t, Host(), Thread(), "instructions:D").Read(make([]Count, 1)), ErrResources)
}

func TestHardwareNamesAndRefusals(t *testing.T) {
	needPMU(t)
	if !testenv.Emulated() || runtime.GOARCH != "arm64" {
		t.Skip("needs the emulator's set of events")
	}
	c := start(t, Host(), Thread(), "{r8,INST_RETIRED,"+Host().tree.Cores()[0].Name+"/event=8/}:u")
	for _, count := range measure(t, c, func() { known.Spin(1e7) }) {
		assert.InEpsilon(t, 2e7, exact(t, count), 0.005)
	}
	err := refusal(t, Host(), Process(), "{cycles,branch-misses}")
	assert.Equal(t, "branch-misses", err.Event)
	assert.ErrorIs(t, err, ErrNotSupported)
	assert.ErrorContains(t, err, "this CPU does not have the event")
	assert.ErrorContains(t, refusal(t, Host(), Thread(), "cycles:I"), "does not take these modifiers")
}

// The kernel may hand a thread's own events to its child, and later children then go
// uncounted. That depends on who runs next, so the test takes many rounds.
func TestHardwareEveryChildIsCounted(t *testing.T) {
	const variable, turns = "PMU_TEST_CHILD_SPINS", 5_000_000
	if os.Getenv(variable) != "" {
		known.Spin(turns)
		return
	}
	needPMU(t)
	self, err := os.Executable()
	require.NoError(t, err)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	// A hardware member takes a software leader with it to the hardware's events.
	for _, group := range []string{"{cycles:u,instructions:u}", "{page-faults,instructions:u}"} {
		for round := range 15 {
			c, err := Host().Open(Children(), parseGroup(t, Host(), group))
			require.NoError(t, err)
			for child := range 3 {
				cmd := exec.Command(self, "-test.run=^"+t.Name()+"$")
				cmd.Env = append(os.Environ(), variable+"=1")
				known.Spin(1 + round*300_000) // to vary whom the scheduler prefers
				before := make([]Count, 2)
				after := make([]Count, 2)
				require.NoError(t, errors.Join(c.Read(before), cmd.Run(), c.Read(after)))
				assert.GreaterOrEqual(t, after[1].Sub(before[1]).Raw,
					uint64(2*turns), "%s, round %d, child %d", group, round, child)
			}
			require.NoError(t, c.Close())
		}
	}
}
