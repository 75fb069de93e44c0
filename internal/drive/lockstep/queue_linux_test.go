package lockstep

import (
	"fmt"
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestQueueAgreesWithTheKernel(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	kernel := func() (waited time.Duration) {
		text, err := os.ReadFile("/proc/thread-self/schedstat")
		if err != nil {
			t.Skip("this kernel keeps no scheduler statistics:", err)
		}
		_, err = fmt.Sscan(string(text), new(int64), &waited)
		require.NoError(t, err)
		return waited
	}
	var q queue
	before := kernel()
	assert.Zero(t, q.lap(), "the first reading")
	first := q.waited
	for range 20 {
		time.Sleep(time.Millisecond) // each waking is a short wait
	}
	lap := q.lap()
	assert.Equal(t, q.waited-first, lap)
	assert.LessOrEqual(t, before, first)
	assert.LessOrEqual(t, q.waited, kernel())

	q.thread, q.waited = -1, 0
	assert.Zero(t, q.lap(), "the last reading was another thread's")
	assert.Zero(t, testing.AllocsPerRun(10, func() { q.lap() }))
}
