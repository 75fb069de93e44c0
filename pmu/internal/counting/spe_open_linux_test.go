package counting

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// The software PMU stands in for SPE: it opens, and has a ring, but no AUX area.
func TestSPEOpensAsFarAsTheAUXArea(t *testing.T) {
	needCounters(t)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	a := perf.Harmless()
	for _, scope := range []perf.Scope{perf.ScopeThread, perf.ScopeProcess, perf.ScopeChildren} {
		var s SPESampler
		err := s.openPMU(host, perf.Target{Scope: scope}, a, SPEPlan{Period: 4096, BufferBytes: 256 << 10}, []int{0})
		require.NotNil(t, err)
		assert.Contains(t, err.Err.Error(), "gives no AUX buffer (operation not supported)")
		fd := s.outputs[0].fds[0]
		require.NoError(t, s.Close())
		assert.ErrorIs(t, unix.IoctlSetInt(fd, unix.PERF_EVENT_IOC_DISABLE, 0), unix.EBADF)
	}
}
