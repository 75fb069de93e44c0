package pmu

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func hostTracepoint(t *testing.T, name string) *Tracepoint {
	needCounters(t)
	tp, err := Host().Tracepoint(name)
	if errors.Is(err, ErrPermission) || errors.Is(err, ErrNotSupported) || errors.Is(err, ErrUnknownEvent) {
		if _, statErr := os.Stat("/sys/kernel/tracing/events/syscalls/sys_enter_lseek/id"); statErr != nil ||
			errors.Is(err, ErrPermission) {
			t.Skip(err)
		}
	}
	require.NoError(t, err)
	return tp
}

// traceOnce returns the one sample that work causes.
func traceOnce(t *testing.T, name string, work func()) (*Tracepoint, []byte) {
	tp := hostTracepoint(t, name)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	s, err := Host().OpenSampler(Thread(), parseOne(t, Host(), name), SampleOptions{Period: 1})
	if errors.Is(err, ErrPermission) {
		t.Skip(err)
	}
	require.NoError(t, err)
	defer func() { assert.NoError(t, s.Close()) }()
	require.NoError(t, s.Enable())
	work()
	require.NoError(t, s.Disable())
	var raws [][]byte
	require.NoError(t, s.Drain(func(s *Sample) { raws = append(raws, bytes.Clone(s.Raw)) }))
	require.Len(t, raws, 1)
	return tp, raws[0]
}

func TestTracepointSampleHasTheArguments(t *testing.T) {
	if runtime.GOARCH == "386" || runtime.GOARCH == "arm" {
		t.Skip("a 64-bit kernel does not trace 32-bit system calls")
	}
	tp, raw := traceOnce(t, "syscalls:sys_enter_lseek", func() {
		_, err := unix.Seek(98765, -0x123456789a, unix.SEEK_END)
		assert.ErrorIs(t, err, unix.EBADF)
	})
	for name, want := range map[string]int64{
		"fd": 98765, "offset": -0x123456789a, "whence": unix.SEEK_END, "__syscall_nr": unix.SYS_LSEEK,
	} {
		assert.Equal(t, want, fieldOf(t, tp.Int, raw, name), name)
	}
}

func TestEveryFormatOfTheHostParses(t *testing.T) {
	hostTracepoint(t, "syscalls:sys_enter_lseek")
	files, err := filepath.Glob("/sys/kernel/tracing/events/*/*/format")
	require.NoError(t, err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		tp, err := ParseTracepoint(string(text))
		require.NoError(t, err, file)
		assert.Len(t, tp.Fields, bytes.Count(text, []byte("\tfield:")), file)
	}
}

func TestKernelTracepointIsRefusedAndNotZero(t *testing.T) {
	hostTracepoint(t, "sched:sched_switch")
	if !inChild(t) {
		return
	}
	group := parseGroup(t, Host(), "sched:sched_switch")
	needOrdinaryUser(t)
	_, err := Host().Open(Process(), group)
	require.ErrorIs(t, err, ErrPermission)
	_, err = Host().OpenSampler(Process(), group[0], SampleOptions{Period: 1})
	require.ErrorIs(t, err, ErrPermission)
}
