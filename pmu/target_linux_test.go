package pmu

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A worker is another process, which does known work on request.
type worker struct {
	pid     int
	orders  io.WriteCloser
	replies *bufio.Reader
}

// startWorker returns a worker that is ready. In the worker itself, which runs
// the same test, it does the work and exits.
func startWorker(t *testing.T) worker {
	const variable = "PMU_TEST_WORKER"
	if os.Getenv(variable) != "" {
		for pages, turns := 0, 0; ; {
			if _, err := fmt.Scanln(&pages, &turns); err != nil {
				unix.Exit(0)
			}
			onThreads(8, func() { known.TouchPages(pages / 8); known.Spin(turns / 8) }) // more threads than it has
			fmt.Println()
		}
	}
	needCounters(t)
	cmd := exec.Command("/proc/self/exe", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), variable+"=1")
	in, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = in.Close(); assert.NoError(t, cmd.Wait()) })
	w := worker{cmd.Process.Pid, in, bufio.NewReader(out)}
	w.work(t, 8, 8)
	return w
}

func (w worker) work(t *testing.T, pages, turns int) {
	fmt.Fprintln(w.orders, pages, turns)
	_, err := w.replies.ReadString('\n')
	require.NoError(t, err)
}

func collect(t *testing.T, m *Machine, target Target, by Aggregation, group string) *Collection {
	t.Helper()
	c, err := m.Collect(target, by, parseGroup(t, m, group))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, c.Close()) })
	return c
}

// counted returns an event's value in each place that has one.
func counted(t *testing.T, c *Collection, event string) map[string]float64 {
	t.Helper()
	places, err := c.Read()
	require.NoError(t, err)
	values := map[string]float64{}
	for _, a := range places {
		if value, ok := a.Value(event); ok {
			values[a.Place.String()] = value
		}
	}
	return values
}

// needWholeCPUs returns a CPU on which the test may run and count.
func needWholeCPUs(t *testing.T) (cpu int) {
	needCounters(t)
	var allowed unix.CPUSet
	require.NoError(t, unix.SchedGetaffinity(0, &allowed))
	for !allowed.IsSet(cpu) {
		cpu++
	}
	if errno := running.TryAt(perf.Harmless(), kernel.CPUSite(cpu), 0); errors.Is(errno, fs.ErrPermission) {
		t.Skip("needs root: ", errno)
	}
	return cpu
}

// pinTo keeps the test on one CPU. Its thread ends with it.
func pinTo(t *testing.T, cpu int) {
	runtime.LockOSThread()
	var set unix.CPUSet
	set.Set(cpu)
	require.NoError(t, unix.SchedSetaffinity(0, &set))
}

func TestPIDsUntilTheyExit(t *testing.T) {
	a := startWorker(t)
	b := startWorker(t)
	bystander := startWorker(t)
	c := collect(t, Host(), PIDs(a.pid, b.pid, a.pid), BySystem, "{task-clock,page-faults}")
	a.work(t, 8000, 0)
	bystander.work(t, 8000, 0)
	require.NoError(t, a.orders.Close())
	soon, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	assert.False(t, c.Wait(soon))
	b.work(t, 4000, 0)
	require.NoError(t, b.orders.Close())
	assert.True(t, c.Wait(t.Context()))
	assert.InEpsilon(t, 12000, counted(t, c, "page-faults")["all"], 0.1)

	assert.ErrorIs(t, refusal(t, Host(), PIDs(os.Getpid(), a.pid), "faults"), ErrTarget, "a zombie")
	require.NoError(t, c.Close())
	_, err := c.Read()
	assert.ErrorIs(t, err, fs.ErrClosed)
}

func TestThreadsAreToldApart(t *testing.T) {
	needCounters(t)
	tids := make(chan int)
	gate := make(chan struct{})
	done := make(chan struct{})
	pages := map[int]int{}
	for _, n := range []int{1000, 3000} {
		go onThreads(1, func() { tids <- unix.Gettid(); <-gate; known.TouchPages(n); done <- struct{}{} })
		pages[<-tids] = n
	}
	var ids []int
	for tid := range pages {
		ids = append(ids, tid)
	}
	listed := collect(t, Host(), Threads(ids...), ByThread, "faults")
	process := collect(t, Host(), PIDs(os.Getpid()), ByThread, "faults")
	close(gate)
	<-done
	<-done
	assert.Len(t, counted(t, listed, "faults"), 2)
	for tid, n := range pages {
		for _, c := range []*Collection{listed, process} {
			assert.InDelta(t, n, counted(t, c, "faults")[fmt.Sprint("thread ", tid)], 100)
		}
	}
}

// Other processes fault too, so the least of some tries is the known count.
func TestCPUCountsPageFaults(t *testing.T) {
	cpu := needWholeCPUs(t)
	pinTo(t, cpu)
	c := start(t, Host(), CPUs(cpu), "faults")
	least := 1 << 30
	for range 50 {
		least = min(least, exact(t, measure(t, c, func() { known.TouchPages(100) })[0]))
	}
	assert.InDelta(t, 102, least, 2)
	counts := make([]Count, 1)
	assert.Zero(t, testing.AllocsPerRun(5, func() { _ = c.Read(counts) }))
}

// Two PMUs that count CPU time stand in for the boxes of an uncore unit.
func TestBoxesAreAddedAndScaled(t *testing.T) {
	cpu := strconv.Itoa(needWholeCPUs(t))
	m := machineWith("unit_0/type", "1", "unit_0/cpumask", cpu,
		"unit_0/events/ticks", "config=0", "unit_0/events/ticks.scale", "1e-9",
		"unit_1/type", "1", "unit_1/cpumask", cpu, "unit_1/events/ticks",
		"config=0", "unit_1/events/ticks.scale", "1e-9")
	m.tree.Root.(fstest.MapFS)[sysfs.CPUsDir+"/online"] = &fstest.MapFile{
		Data: []byte(sysfs.ReadText(Host().tree.Root, sysfs.CPUsDir+"/online")),
	}
	outer := time.Now()
	c := collect(t, m, System(), BySystem, "ticks")
	inner := time.Now()
	time.Sleep(50 * time.Millisecond)
	least := time.Since(inner).Seconds()
	seconds := counted(t, c, "ticks")["all"] / 2
	assert.Greater(t, seconds, 0.98*least)
	assert.Less(t, seconds, 1.02*time.Since(outer).Seconds())
}

// newCgroup makes a cgroup for the rest of the test.
func newCgroup(t *testing.T) string {
	for line := range strings.Lines(sysfs.ReadText(Host().tree.Root, "proc/mounts")) {
		if f := strings.Fields(line); f[2] == "cgroup2" {
			dir := filepath.Join(f[1], fmt.Sprint("pmu-test-", os.Getpid()))
			if err := os.Mkdir(dir, 0o755); err != nil {
				t.Skip("needs to make a cgroup: ", err)
			}
			t.Cleanup(func() { assert.NoError(t, os.Remove(dir)) })
			return dir
		}
	}
	t.Skip("needs a mounted cgroup2 file system")
	return ""
}

func TestCgroupCountsItsMembersOnly(t *testing.T) {
	outside := startWorker(t)
	needWholeCPUs(t)
	dir := newCgroup(t)
	if _, err := os.Stat("/sys/fs/cgroup/perf_event"); err == nil {
		t.Skip("needs the perf_event controller in cgroup2")
	}
	inside := startWorker(t)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "cgroup.procs"), []byte(strconv.Itoa(inside.pid)), 0))
	whole := collect(t, Host(), Cgroup(dir), BySystem, "faults")
	byCPU := collect(t, Host(), Cgroup(dir), ByCPU, "faults")
	inside.work(t, 8000, 0)
	outside.work(t, 8000, 0)
	assert.InEpsilon(t, 8000, counted(t, whole, "faults")["all"], 0.1)
	sum := 0.0
	for _, value := range counted(t, byCPU, "faults") {
		sum += value
	}
	assert.InEpsilon(t, 8000, sum, 0.1)
}

func TestWhatIsNotACgroup(t *testing.T) {
	needWholeCPUs(t)
	for _, path := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent"), "/proc/version", ""} {
		err := refusal(t, Host(), Cgroup(path), "faults")
		assert.ErrorIs(t, err, ErrTarget)
		assert.ErrorContains(t, err, "is not a cgroup")
	}
}

func TestCollectLeavesOutWhatDoesNotOpen(t *testing.T) {
	needCounters(t)
	c, err := Host().Collect(Process(), BySystem, nil, parseGroup(t, Host(), "{cs:u,faults,software/config=999/}"))
	require.NotNil(t, c)
	assert.Len(t, joined(t, err), 3)
	known.TouchPages(1)
	places, err := c.Read()
	require.NoError(t, errors.Join(err, c.Close()))
	require.Len(t, places[0].Totals, 1)
	assert.Equal(t, "faults", places[0].Totals[0].Event.Name)
	assert.Equal(t, 1, places[0].Totals[0].Group)
	for _, target := range []Target{PIDs(1 << 30), Threads(1 << 30)} {
		assert.ErrorContains(t, refusal(t, Host(), target, "faults"), "with the ID 1073741824 is running")
	}
}

func TestTargetsThatAnOrdinaryUserMayNotCount(t *testing.T) {
	needCounters(t)
	if !inChild(t) {
		return
	}
	wasRoot := os.Getuid() == 0
	needOrdinaryUser(t)
	says := map[string]Target{"paranoid is 2": System(), "perf_event_paranoid=0": Cgroup("/sys/fs/cgroup")}
	if wasRoot { // as the test's own parent still is
		says["belongs to another user"] = PIDs(os.Getppid())
	}
	for text, target := range says {
		err := refusal(t, Host(), target, "faults")
		assert.ErrorIs(t, err, ErrPermission)
		assert.ErrorContains(t, err, text)
	}
}

func TestHardwarePIDs(t *testing.T) {
	w := startWorker(t)
	needPMU(t)
	c := collect(t, Host(), PIDs(w.pid), BySystem, "instructions:u")
	w.work(t, 0, 4e7)
	known.Spin(4e7)
	assert.InEpsilon(t, 8e7, counted(t, c, "instructions:u")["all"], 0.02)
}

func TestHardwareWholeSystem(t *testing.T) {
	needPMU(t)
	pinTo(t, needWholeCPUs(t))
	if !testenv.Emulated() || runtime.NumCPU() > 1 {
		t.Skip("needs a machine where nothing else runs, as the emulator with one CPU")
	}
	// The groups do not fit the PMU together.
	g := parseGroup(t, Host(), "{instructions,instructions,instructions,instructions}:u")
	for state, groups := range map[State][]Group{Counted: {g}, Scaled: {g, g}} {
		c, err := Host().Collect(System(), BySocket, groups...)
		require.NoError(t, err)
		known.Spin(1e8)
		places, err := c.Read()
		require.NoError(t, errors.Join(err, c.Close()))
		require.Len(t, places, 1)
		for _, total := range places[0].Totals {
			assert.Equal(t, state, total.State)
			assert.InEpsilon(t, 2e8, total.Value, 0.02)
		}
	}
}
