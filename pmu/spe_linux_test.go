package pmu

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The software PMU stands in for SPE: it opens, and has a ring, but no AUX area.
func TestSPEOpensAsFarAsTheAUXArea(t *testing.T) {
	needCounters(t)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	a := harmless()
	for _, target := range []Target{Thread(), Process(), Children()} {
		before := openCounters(t)
		var s SPESampler
		err := s.openPMU(Host(), target, a, spePlan{period: 4096, bufferBytes: 256 << 10}, []int{0})
		require.NotNil(t, err)
		assert.Contains(t, err.Reason(), "gives no AUX buffer (operation not supported)")
		require.NoError(t, s.Close())
		assert.Equal(t, before, openCounters(t))
	}
}
