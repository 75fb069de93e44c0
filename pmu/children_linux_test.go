package pmu_test

import (
	"errors"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/pmu"
)

func TestChildrenAreCountedAndTheParentIsNot(t *testing.T) {
	const variable, threads = "PMU_TEST_CHILD_PAGES", 4
	if pages, err := strconv.Atoi(os.Getenv(variable)); err == nil {
		var wg sync.WaitGroup
		for range threads {
			wg.Go(func() { runtime.LockOSThread(); known.TouchPages(pages / threads) })
		}
		wg.Wait()
		return
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	groups, err := pmu.Host().Parse("{task-clock,page-faults}")
	require.NoError(t, err)
	c, err := pmu.Host().Open(pmu.Children(), groups[0])
	if errors.Is(err, pmu.ErrPermission) || errors.Is(err, pmu.ErrNotSupported) {
		t.Skip(err)
	}
	require.NoError(t, err)
	defer func() { assert.NoError(t, c.Close()) }()
	require.NoError(t, c.Enable())
	assert.ErrorIs(t, c.Disable(), errors.ErrUnsupported)
	read := func() pmu.Count {
		counts := make([]pmu.Count, 2)
		require.NoError(t, c.Read(counts))
		return counts[1]
	}
	known.TouchPages(100)
	assert.Zero(t, read())

	self, err := os.Executable()
	require.NoError(t, err)
	faults := func(pages int) float64 {
		before := read()
		cmd := exec.Command(self, "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), variable+"="+strconv.Itoa(pages))
		require.NoError(t, cmd.Run())
		known.TouchPages(pages)
		n, state := read().Sub(before).Value()
		require.Equal(t, pmu.Counted, state)
		return float64(n)
	}
	start := faults(threads)
	for range 3 {
		assert.InDelta(t, 8000, faults(8000+threads)-start, 200)
	}
}
