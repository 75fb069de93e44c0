package kernel

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// No CPU has this counter, so reading it faults even where RDPMC is allowed.
const absentCounter = 0x1234

// Only the first thread is traced, and init runs on that.
func init() {
	if os.Getenv("PMU_TEST_TRACEE") == "" {
		return
	}
	counts := make([]perf.Count, 1)
	fmt.Print(Pages{livePage(absentCounter+1, 1000, 48)}.Read(counts), " ", counts[0].Raw, " ", counts[0].Running > 300)
	os.Exit(0)
}

// The parent plays the CPU: it catches the fault, and supplies EDX and EAX.
func TestRDPMC(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	r, w, err := os.Pipe()
	require.NoError(t, err)
	pid, err := syscall.ForkExec("/proc/self/exe", []string{"tracee"}, &syscall.ProcAttr{
		Env: []string{"PMU_TEST_TRACEE=1"}, Files: []uintptr{0, w.Fd(), 2},
		Sys: &syscall.SysProcAttr{Ptrace: true, Pdeathsig: unix.SIGKILL},
	})
	if errors.Is(err, unix.EPERM) {
		t.Skip("needs ptrace: ", err)
	}
	require.NoError(t, errors.Join(err, w.Close()))
	var asked []uint32
	for {
		var status unix.WaitStatus
		_, err := unix.Wait4(pid, &status, 0, nil)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		require.NoError(t, err)
		if !status.Stopped() {
			break
		}
		if status.StopSignal() == unix.SIGSEGV {
			var regs unix.PtraceRegs
			require.NoError(t, unix.PtraceGetRegs(pid, &regs))
			code := make([]byte, 2)
			_, err := unix.PtracePeekText(pid, uintptr(regs.Rip), code)
			require.NoError(t, err)
			require.Equal(t, []byte{0x0f, 0x33}, code)
			asked = append(asked, uint32(regs.Rcx))
			regs.Rdx = 5
			regs.Rax = 0x8000_0007
			regs.Rip += 2
			require.NoError(t, unix.PtraceSetRegs(pid, &regs))
		}
		_ = unix.PtraceCont(pid, 0) // it may be ending
	}
	out, err := io.ReadAll(r)
	require.NoError(t, errors.Join(err, r.Close()))
	assert.Equal(t, []uint32{absentCounter}, asked)
	assert.Equal(t, fmt.Sprint("true ", 1000+5<<32+0x8000_0007, " true"), string(out))
}
