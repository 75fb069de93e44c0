package tpbtest_test

import (
	"errors"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/pmu"
	"github.com/tpbench/tpbench/tpbtest"
)

func TestTracepointCountsCallsPerOperation(t *testing.T) {
	const event = "syscalls:sys_enter_getppid"
	if strconv.IntSize == 32 {
		t.Skip("a 64-bit kernel does not trace 32-bit system calls")
	}
	if _, err := pmu.Host().Tracepoint(event); errors.Is(err, pmu.ErrPermission) ||
		errors.Is(err, pmu.ErrNotSupported) || errors.Is(err, pmu.ErrUnknownEvent) {
		t.Skip(err)
	}
	need(t, event)
	thrice := func() { syscall.Getppid(); syscall.Getppid(); syscall.Getppid() }
	op := func(k *tpbtest.K) { thrice(); k.Pause(); thrice(); k.Resume() }
	for _, scope := range []string{"process", "thread"} {
		for _, name := range []string{event, event + ":u"} {
			got := measure(t, "500x", loopOver(op, thrice), "EVENTS="+name, "SCOPE="+scope)
			require.Contains(t, got, name+"/op")
			assert.InDelta(t, 3, got[name+"/op"], 0, "%s in %s", name, scope)
		}
	}
}
