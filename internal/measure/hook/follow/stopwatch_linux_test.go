//go:build !tpbportable

package follow

import (
	"fmt"
	"os"
	"runtime"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestThreadsAgreeWithTheKernel(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	kernel := func() (a account) {
		text, err := os.ReadFile("/proc/thread-self/schedstat")
		if err != nil {
			t.Skip("this kernel keeps no scheduler statistics:", err)
		}
		_, err = fmt.Sscan(string(text), &a.ran, &a.queued)
		require.NoError(t, err)
		return a
	}
	var all threads
	var own account
	before := kernel()
	all.each(func(a account) {
		if a.id == syscall.Gettid() {
			own = a
		}
	})
	after := kernel()
	assert.True(t, own.id != 0 && before.ran <= own.ran && own.ran <= after.ran, "%v %v %v", before, own, after)
	assert.True(t, before.queued <= own.queued && own.queued <= after.queued, "%v %v %v", before, own, after)

	var watch stopwatch
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		watch.threads.marked = time.Time{}
		watch.start()
		watch.stop(time.Hour)
		watch.threads.queued(0)
	}))
}

// burn uses so much of the calling thread's processor time.
func burn(d time.Duration) {
	for start, now := readUsage(true).own, time.Duration(0); now < d; {
		now = readUsage(true).own - start
	}
}

func TestProbeTellsWhoIsAlone(t *testing.T) {
	const length = 20 * time.Millisecond
	probe := func(work func()) (alone bool, counted time.Duration) {
		var watch stopwatch
		watch.reset(true)
		watch.start()
		start := time.Now()
		work()
		watch.stop(time.Since(start))
		return watch.endProbe(), watch.wall - watch.queued
	}
	// A busy machine can only make it seem not to be.
	require.Eventually(t, func() bool {
		alone, _ := probe(func() { burn(length) })
		return alone
	}, time.Minute, time.Millisecond)

	alone, counted := probe(func() { time.Sleep(10 * length) })
	assert.False(t, alone, "it sleeps")
	assert.Greater(t, counted, 5*length, "a wait is not time without a processor")

	alone, _ = probe(func() {
		var wg sync.WaitGroup
		wg.Go(func() {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			burn(length)
		})
		burn(length)
		wg.Wait()
	})
	assert.False(t, alone, "it has a helper")
}
