//go:build darwin || tpbportable

package follow

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestCPUClocksTellWhoIsAlone(t *testing.T) {
	const length = 10 * time.Millisecond
	isAlone := func(work func(start time.Time)) bool {
		var watch stopwatch
		watch.reset(true)
		watch.start()
		start := time.Now()
		work(start)
		watch.stop(time.Since(start))
		return watch.endProbe()
	}
	compute := func(start time.Time) {
		for time.Since(start) < length {
			continue
		}
	}
	// A busy machine can only make it seem not to be.
	assert.Eventually(t, func() bool { return isAlone(compute) }, 30*time.Second, time.Millisecond)
	assert.False(t, isAlone(func(time.Time) { time.Sleep(length) }))
}
