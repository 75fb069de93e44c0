package pmu

import (
	"io/fs"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

func TestThreadCountsPageFaults(t *testing.T) {
	c := start(t, Host(), Thread(), "{page-faults,minor-faults,major-faults,task-clock}")
	// The runtime and the race detector have faults of their own now and then.
	var got []Count
	for range 20 {
		if got = measure(t, c, func() { known.TouchPages(500) }); got[0].Raw <= 500 {
			break
		}
	}
	assert.Equal(t, 500, exact(t, got[0]))
	assert.Equal(t, got[0], got[1])
	assert.Equal(t, 0, exact(t, got[2]))
	assert.InEpsilon(t, int(got[3].Running), exact(t, got[3]), 0.2)
	assert.False(t, c.FastRead())
}

func TestHardwareBreakpointsOfOneThread(t *testing.T) {
	needBreakpoints(t)
	c := start(t, Host(), Thread(), "{"+watch(0)+","+watch(1)+"}")
	got := measure(t, c, func() {
		hit(0, 100)
		hit(1, 7)
		onThreads(3, func() { hit(0, 10) })
	})
	assert.Equal(t, 100, exact(t, got[0]))
	assert.Equal(t, 7, exact(t, got[1]))
}

func TestHardwareBreakpointsOfThreadsOldAndNew(t *testing.T) {
	needBreakpoints(t)
	var started, old sync.WaitGroup
	gate := make(chan struct{})
	started.Add(4)
	old.Go(func() { onThreads(4, func() { started.Done(); <-gate; hit(0, 100) }) })
	started.Wait()
	c := start(t, Host(), Process(), "{task-clock,"+watch(0)+"}")
	got := measure(t, c, func() {
		close(gate)
		old.Wait()
		onThreads(40, func() { hit(0, 10) })
	})
	assert.Equal(t, 4*100+40*10, exact(t, got[1]))
}

// A thread that is missed or counted twice moves the sum by all of its pages.
func TestProcessCountsThreadsBornDuringOpen(t *testing.T) {
	const threads, pages = 12, 400
	for range 10 {
		t.Run("", func(t *testing.T) {
			var born, worked sync.WaitGroup
			born.Add(threads)
			worked.Add(threads)
			gate := make(chan struct{})
			go func() {
				for range threads {
					go onThreads(1, func() { born.Done(); <-gate; known.TouchPages(pages); worked.Done() })
					_ = unix.Nanosleep(&unix.Timespec{Nsec: 50_000}, nil)
				}
			}()
			c := start(t, Host(), Process(), "{task-clock,page-faults}")
			born.Wait()
			got := measure(t, c, func() { close(gate); worked.Wait() })
			assert.InDelta(t, threads*pages+pages/4, exact(t, got[1]), pages/2)
		})
	}
}

func TestReadingWhileThreadsComeAndGo(t *testing.T) {
	c := start(t, Host(), Process(), "{task-clock,page-faults,minor-faults}")
	var done atomic.Bool
	go func() {
		for range 100 {
			onThreads(4, func() { known.TouchPages(10) })
		}
		done.Store(true)
	}()
	got := make([]Count, 3)
	for last := false; !last; runtime.Gosched() {
		last = done.Load()
		require.NoError(t, c.Read(got))
	}
	assert.GreaterOrEqual(t, exact(t, got[1]), 100*4*10)
}

func TestProcessLeavesOutChildProcesses(t *testing.T) {
	const pages = 10000
	if os.Getenv("PMU_TEST_CHILD") != "" {
		known.TouchPages(pages)
		assert.Zero(t, openCounters(t), "descriptors must close on exec")
		return
	}
	c := start(t, Host(), Process(), "page-faults")
	if running.Try(perf.Harmless(), unix.PerfBitInherit|kernel.BitInheritThread) != 0 {
		t.Skip("needs Linux 5.13")
	}
	got := measure(t, c, func() { inChild(t) })
	assert.Less(t, exact(t, got[0]), pages/2)
}

// Two PMUs that count page faults stand in for the core types of a hybrid CPU.
func TestCoreTypesAreAdded(t *testing.T) {
	m := machineWith(
		"big/type", "1", "big/cpus", "0", "big/events/touches", "config=2",
		"little/type", "1", "little/cpus", "1", "little/events/touches", "config=5")
	got := measure(t, start(t, m, Thread(), "{touches,big/touches/}"), func() { known.TouchPages(300) })
	assert.InDelta(t, 300, exact(t, got[1]), 60)
	assert.InDelta(t, 600, exact(t, got[0]), 120)
}

func TestLifeOfACounter(t *testing.T) {
	needCounters(t)
	descriptors := openCounters(t)
	c, err := Host().Open(Process(), parseGroup(t, Host(), "{task-clock,page-faults}"))
	require.NoError(t, err)
	got := make([]Count, 2)
	known.TouchPages(1)
	require.NoError(t, c.Read(got))
	assert.Equal(t, make([]Count, 2), got, "nothing counts before Enable")
	for range 2 {
		require.NoError(t, c.Enable())
		known.TouchPages(1000)
		require.NoError(t, c.Disable())
		known.TouchPages(1000)
	}
	require.NoError(t, c.Read(got))
	assert.InDelta(t, 2000, exact(t, got[1]), 100)
	assert.Zero(t, testing.AllocsPerRun(10, func() { err = c.Read(got) }))
	assert.NoError(t, err)
	assert.ErrorContains(t, c.Read(got[:1]), "the group has 2 events")

	assert.NoError(t, c.Close())
	assert.NoError(t, c.Close())
	assert.Equal(t, descriptors, openCounters(t))
	for _, err := range []error{c.Read(got), c.Enable(), c.Disable()} {
		assert.ErrorIs(t, err, fs.ErrClosed)
	}
}

func TestPMUWithoutExcludeBits(t *testing.T) {
	if _, err := Host().Parse("msr/tsc/"); err != nil || running.Try(perf.Attr{Type: perf.TypeSoftware}, 0) != 0 {
		t.Skip("needs the msr PMU and the right to count in the kernel")
	}
	got := measure(t, start(t, Host(), Process(), "{task-clock,msr/tsc/}"), func() { known.Spin(1e6) })
	assert.Greater(t, exact(t, got[1]), 100_000)
	assert.ErrorContains(t, refusal(t, Host(), Thread(), "msr/tsc/u"), "does not take these modifiers")
}

func BenchmarkRead(b *testing.B) {
	for name, target := range map[string]Target{"thread": Thread(), "process": Process()} {
		b.Run(name, func(b *testing.B) {
			c := start(b, Host(), target, "{page-faults,task-clock}")
			counts := make([]Count, 2)
			b.ReportAllocs()
			for b.Loop() {
				if err := c.Read(counts); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
