package known

import (
	"encoding/binary"
	"math"
	"runtime"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/testenv"
)

// leastCost returns by how much work advances a counter of this thread, in the
// least disturbed of several tries.
func leastCost(read func() int64, work func()) int64 {
	least := int64(math.MaxInt64)
	for range 20 {
		before := read()
		work()
		least = min(least, read()-before)
	}
	return least
}

func TestTouchPages(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	faults := func() int64 {
		var usage unix.Rusage
		require.NoError(t, unix.Getrusage(unix.RUSAGE_THREAD, &usage))
		return int64(usage.Minflt) //nolint:unconvert // int32 on 32-bit systems
	}
	for _, n := range []int{-1, 0, 1, 100, 1500} { // the last has room for huge pages
		assert.Equal(t, int64(max(n, 0)), leastCost(faults, func() { TouchPages(n) }))
	}
}

func TestNoAllocations(t *testing.T) {
	assert.Zero(t, testing.AllocsPerRun(10, func() { TouchPages(3); Spin(3); Spin(0); Spin(-1) }))
}

func TestHardwareSpin(t *testing.T) {
	if !Exact {
		t.Skip("needs Spin in assembly, which " + runtime.GOARCH + " lacks")
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	attr := unix.PerfEventAttr{
		Type:   unix.PERF_TYPE_HARDWARE,
		Config: unix.PERF_COUNT_HW_INSTRUCTIONS,
		Bits:   unix.PerfBitExcludeKernel,
	}
	attr.Size = uint32(unsafe.Sizeof(attr))
	fd, err := unix.PerfEventOpen(&attr, 0, -1, -1, unix.PERF_FLAG_FD_CLOEXEC)
	if err != nil {
		testenv.NoPMU(t, err)
	}
	defer func() { assert.NoError(t, unix.Close(fd)) }()
	count := make([]byte, 8)
	instructions := func() int64 {
		// require walks the stack even on success, at a cost that varies.
		if _, err := unix.Read(fd, count); err != nil {
			t.Fatal(err)
		}
		return int64(binary.NativeEndian.Uint64(count))
	}
	short := leastCost(instructions, func() { Spin(1) })
	long := leastCost(instructions, func() { Spin(10_001) })
	if short == 0 && !testenv.Emulated() {
		t.Skip("needs a counter that runs on this thread's core, which on a hybrid CPU it may not")
	}
	assert.InDelta(t, 20_000, long-short, 2)
}
