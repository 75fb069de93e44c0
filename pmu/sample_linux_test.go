package pmu

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// startSampler opens and enables a sampler for the rest of the test.
func startSampler(t *testing.T, m *Machine, target Target, event string, o SampleOptions) *Sampler {
	t.Helper()
	needCounters(t)
	runtime.LockOSThread()
	t.Cleanup(runtime.UnlockOSThread)
	s, err := m.OpenSampler(target, parseGroup(t, m, event)[0], o)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	require.NoError(t, s.Enable())
	return s
}

// samplesIn drains the samples that were taken in a function of package known.
func samplesIn(t *testing.T, s *Sampler, function string) (samples []Sample) {
	t.Helper()
	var all []Sample
	require.NoError(t, s.Drain(func(s *Sample) {
		c := *s
		c.Stack = slices.Clone(s.Stack)
		c.Raw = slices.Clone(s.Raw)
		all = append(all, c)
	}))
	for _, one := range all {
		if strings.HasSuffix(functionAt(one.IP), "known."+function) {
			samples = append(samples, one)
		}
	}
	return samples
}

func functionAt(pc uint64) string { return runtime.FuncForPC(uintptr(pc)).Name() }

func monotonicNow(t *testing.T) time.Duration {
	var now unix.Timespec
	require.NoError(t, unix.ClockGettime(unix.CLOCK_MONOTONIC, &now))
	return time.Duration(now.Nano())
}

func TestSampleHasItsFields(t *testing.T) {
	cpus, err := Host().Topology()
	require.NoError(t, err)
	for _, o := range []SampleOptions{{Period: 1, Stack: true}, {Frequency: 100, Stack: true}} {
		s := startSampler(t, Host(), Thread(), "page-faults", o)
		before := monotonicNow(t)
		known.TouchPages(300)
		after := monotonicNow(t)
		require.NoError(t, s.Disable())
		known.TouchPages(50)
		samples := samplesIn(t, s, "TouchPages")
		require.Len(t, samples, 300)
		for _, got := range samples {
			require.Equal(t, Sample{
				Event: "page-faults", Time: min(max(got.Time, before), after),
				PID: os.Getpid(), TID: unix.Gettid(), Place: got.Place,
				Command: sysfs.ReadText(Host().tree.Root, "proc/thread-self/comm"),
				Period:  1, IP: got.Stack[0], Stack: got.Stack, Link: got.Link,
			}, got)
			require.Contains(t, cpus, got.Place)
		}
		if runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64" {
			assert.Contains(t, functionAt(samples[0].Stack[1]), t.Name())
		}
		assert.Zero(t, s.Losses())
	}
}

func TestSamplerKeepsToItsPeriod(t *testing.T) {
	s := startSampler(t, Host(), Thread(), "page-faults", SampleOptions{Period: 10})
	known.TouchPages(1000)
	samples := samplesIn(t, s, "TouchPages")
	require.InDelta(t, 100, len(samples), 1)
	assert.EqualValues(t, 10, samples[0].Period)
	assert.Empty(t, samples[0].Stack)
}

func TestSamplerCoversThreadsOldAndNew(t *testing.T) {
	s := startSampler(t, Host(), Process(), "page-faults", SampleOptions{Period: 1})
	onThreads(20, func() {
		assert.NoError(t, os.WriteFile("/proc/thread-self/comm", []byte("toucher"), 0))
		known.TouchPages(50)
	})
	byThread := map[int]int{}
	for _, got := range samplesIn(t, s, "TouchPages") {
		byThread[got.TID]++
		require.Equal(t, "toucher", got.Command)
	}
	assert.Len(t, byThread, 20)
	for _, n := range byThread {
		assert.Equal(t, 50, n)
	}
	cpus, err := Host().Topology()
	require.NoError(t, err)
	assert.Equal(t, len(cpus),
		strings.Count(sysfs.ReadText(Host().tree.Root, "proc/self/maps"), "perf_event"), "a ring for each CPU")
}

func TestSamplerOfOtherProcesses(t *testing.T) {
	w := startWorker(t)
	bystander := startWorker(t)
	check := func(t *testing.T, target Target) {
		s := startSampler(t, Host(), target, "page-faults", SampleOptions{Period: 1})
		w.work(t, 800, 0)
		bystander.work(t, 800, 0)
		byProcess := map[int]int{}
		require.NoError(t, s.Drain(func(s *Sample) { byProcess[s.PID]++ }))
		assert.Len(t, byProcess, 1)
		assert.GreaterOrEqual(t, byProcess[w.pid], 800)
	}
	check(t, PIDs(w.pid))
	t.Run("cgroup", func(t *testing.T) {
		needWholeCPUs(t)
		if _, err := os.Stat("/sys/fs/cgroup/perf_event"); err == nil {
			t.Skip("needs the perf_event controller in cgroup2")
		}
		dir := newCgroup(t)
		move := func(to string) {
			require.NoError(t, os.WriteFile(filepath.Join(to, "cgroup.procs"), []byte(strconv.Itoa(w.pid)), 0))
		}
		move(dir)
		defer move(filepath.Dir(dir))
		check(t, Cgroup(dir))
	})
}

func TestSamplerOfChildren(t *testing.T) {
	s := startSampler(t, Host(), Children(), "page-faults", SampleOptions{Period: 1})
	known.TouchPages(10)
	child := exec.Command("/proc/self/exe", "-test.run=^$")
	require.NoError(t, child.Run())
	commands := map[int]string{}
	require.NoError(t, s.Drain(func(s *Sample) { commands[s.PID] = s.Command }))
	assert.Equal(t, map[int]string{child.Process.Pid: "exe"}, commands)
}

func TestSamplerOfCPUsAndThreads(t *testing.T) {
	cpu := needWholeCPUs(t)
	pinTo(t, cpu)
	for _, target := range []Target{CPUs(cpu), System(), Threads(unix.Gettid())} {
		s := startSampler(t, Host(), target, "page-faults", SampleOptions{Period: 1})
		known.TouchPages(200)
		require.NoError(t, s.Disable())
		own := slices.DeleteFunc(samplesIn(t, s, "TouchPages"), func(s Sample) bool { return s.TID != unix.Gettid() })
		require.Len(t, own, 200)
		assert.Equal(t, cpu, own[0].Place.CPU)
	}
}

// Two PMUs that count page faults stand in for the core types of a hybrid CPU.
func TestSamplerOfCoreTypes(t *testing.T) {
	var allowed unix.CPUSet
	require.NoError(t, unix.SchedGetaffinity(0, &allowed))
	if !allowed.IsSet(0) || !allowed.IsSet(1) {
		t.Skip("needs CPUs 0 and 1")
	}
	m := machineWith(
		"big/type", "1", "big/cpus", "0", "big/events/touches", "config=2",
		"little/type", "1", "little/cpus", "1", "little/events/touches", "config=5")
	m.tree.Root.(fstest.MapFS)[sysfs.CPUsDir+"/online"] = &fstest.MapFile{Data: []byte("0-1")}
	s := startSampler(t, m, Process(), "touches", SampleOptions{Period: 1})
	for cpu := range 2 {
		pinTo(t, cpu)
		known.TouchPages(100)
		assert.Len(t, samplesIn(t, s, "TouchPages"), 100)
	}
}

func TestSamplerReportsLosses(t *testing.T) {
	s := startSampler(t, Host(), Thread(), "page-faults", SampleOptions{Period: 2, Stack: true})
	probe := perf.Harmless()
	probe.Sampling = perf.Sampling{Period: 1, ReadLost: true}
	if running.Try(probe, 0) != 0 {
		t.Skip("needs PERF_FORMAT_LOST, from Linux 6.0")
	}
	for range 20 {
		known.TouchPages(1000)
	}
	require.NoError(t, s.Disable())
	kept := 0
	lost := s.Losses().Lost
	require.NoError(t, s.Drain(func(*Sample) { kept++ }))
	assert.Positive(t, lost)
	assert.InDelta(t, 10000, kept+int(lost), 100)

	require.NoError(t, s.Enable())
	known.TouchPages(10)
	require.NoError(t, s.Drain(func(*Sample) {}))
	require.NoError(t, s.Close())
	assert.Equal(t, lost, s.Losses().Lost, "the kernel's announcement is not added again")
	for _, err := range []error{s.Enable(), s.Disable(), s.Drain(nil)} {
		assert.ErrorIs(t, err, fs.ErrClosed)
	}
}

func TestDrainAllocatesNothing(t *testing.T) {
	s := startSampler(t, Host(), Thread(), "page-faults", SampleOptions{Period: 2, Stack: true})
	n := 0
	assert.Zero(t, testing.AllocsPerRun(20, func() { known.TouchPages(1000); _ = s.Drain(func(*Sample) { n++ }) }))
	assert.InDelta(t, 10500, n, 100, "which is more than the ring holds")
}

func TestSamplerRefusesBadOptions(t *testing.T) {
	clock := parseGroup(t, Host(), "cpu-clock")[0]
	for o, want := range map[SampleOptions]string{
		{}:                         "exactly one",
		{Period: 1, Frequency: 1}:  "exactly one",
		{Frequency: -1}:            "above 0",
		{Period: 1 << 63}:          "too long",
		{Period: 100}:              "nanoseconds",
		{Frequency: math.MaxInt32}: "perf_event_max_sample_rate",
	} {
		_, err := Host().OpenSampler(Process(), clock, o)
		assert.ErrorContains(t, err, want)
	}
}

func TestSamplerOfAnOrdinaryUser(t *testing.T) {
	if !inChild(t) {
		return
	}
	needOrdinaryUser(t)
	require.NoError(t, unix.Setrlimit(unix.RLIMIT_MEMLOCK, &unix.Rlimit{}))
	faults := parseGroup(t, Host(), "page-faults")[0]
	if s, err := Host().OpenSampler(Process(), faults, SampleOptions{Period: 1}); err == nil {
		require.NoError(t, s.Close())
	} else if errors.Is(err, ErrResources) && os.Getuid() != ownUser {
		t.Skip("another of this user's processes is sampling:", err)
	}
	s := startSampler(t, Host(), Process(), "page-faults", SampleOptions{Period: 1})
	known.TouchPages(100)
	assert.Len(t, samplesIn(t, s, "TouchPages"), 100)
	assert.True(t, s.UserOnly())

	_, err := Host().OpenSampler(System(), faults, SampleOptions{Period: 1})
	assert.ErrorIs(t, err, ErrPermission)
	for range 1000 { // until the locked memory runs out
		before := openCounters(t)
		more, err := Host().OpenSampler(Process(), faults, SampleOptions{Period: 1})
		if err != nil {
			assert.ErrorIs(t, err, ErrResources)
			assert.ErrorContains(t, err, "ulimit -l")
			assert.Equal(t, before, openCounters(t))
			return
		}
		t.Cleanup(func() { assert.NoError(t, more.Close()) })
	}
	t.Error("the locked memory never ran out")
}

// spinSamples returns the samples of a loop, and checks that Link has its caller.
func spinSamples(t *testing.T, target Target, event string, o SampleOptions, turns int) []Sample {
	o.Stack = true
	s := startSampler(t, Host(), target, event, o)
	known.Spin(turns)
	require.NoError(t, s.Disable())
	samples := samplesIn(t, s, "Spin")
	require.NotEmpty(t, samples)
	if known.Exact {
		caller := functionAt(samples[len(samples)/2].Link - 1)
		// Or a wrapper.
		assert.True(t, strings.HasSuffix(caller, ".spinSamples") || strings.HasSuffix(caller, ".Spin"), caller)
	}
	return samples
}

func TestSamplerByTheClock(t *testing.T) {
	samples := spinSamples(t, Process(), "cpu-clock", SampleOptions{Frequency: 1000}, 100e6)
	assert.EqualValues(t, time.Millisecond, samples[len(samples)-1].Period)
}

func TestHardwareSampling(t *testing.T) {
	needPMU(t)
	// The emulator notices an overflow of instructions only at the next tick.
	t.Run("instructions", func(t *testing.T) {
		assert.InDelta(t, 20, len(spinSamples(t, Thread(), "instructions:u", SampleOptions{Period: 1e7}, 100e6)), 1)
	})
	for _, o := range []SampleOptions{{Period: 1e6}, {Frequency: 1000}} {
		s := startSampler(t, Host(), Process(), "cycles:u", o)
		known.Spin(200e6)
		require.NoError(t, s.Disable())
		var sampled, cycles uint64
		require.NoError(t, s.Drain(func(s *Sample) { sampled += s.Period }))
		for _, fd := range eventDescriptors(t) { // the kernel counts while it samples
			var reading [2]uint64
			_, errno := running.ReadWords(fd, reading[:])
			require.Zero(t, errno)
			cycles += reading[0]
		}
		require.NoError(t, s.Close())
		assert.InEpsilon(t, cycles, sampled, 0.03, "%+v", o)
	}
}

func TestSamplerOfATracepoint(t *testing.T) {
	needCounters(t)
	id, err := strconv.ParseUint(
		sysfs.ReadText(Host().tree.Root, "sys/kernel/tracing/events/syscalls/sys_enter_getpgid/id"), 10, 16)
	if err != nil || os.Getuid() != 0 {
		t.Skip("needs root, and the system calls' tracepoints in /sys/kernel/tracing")
	}
	const argument = 16 // its offset in the record
	s := startSampler(t, Host(), Thread(), fmt.Sprintf("tracepoint/config=%d/", id),
		SampleOptions{Period: 1, Stack: true})
	_, _ = unix.Getpgid(1234567) // only the call matters
	var got []uint64
	require.NoError(t, s.Drain(func(s *Sample) { got = append(got, binary.NativeEndian.Uint64(s.Raw[argument:])) }))
	assert.Equal(t, []uint64{1234567}, got)
}
