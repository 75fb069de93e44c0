package main

import (
	"context"
	"crypto/rand"
	"fmt"
	mathrand "math/rand/v2"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// slurmConfig takes the folder, the user, and the ports of the controller and the node.
// It needs neither cgroups nor root, and the node claims four processors whatever it has.
const slurmConfig = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=%[3]d
SlurmdPort=%[4]d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
MessageTimeout=60
SlurmUser=%[2]s
SlurmdUser=%[2]s
AuthInfo=socket=%[1]s/munge.socket
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=5
ReturnToService=2
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=node Default=YES
`

// clusterPatience bounds a wait that takes seconds on an idle machine.
const clusterPatience = 5 * time.Minute

// startSlurm starts a cluster of one node on the loopback interface, and points Slurm's
// commands at it until the test ends.
func startSlurm(t *testing.T) {
	t.Helper()
	host, err := os.Hostname()
	require.NoError(t, err)
	if addresses, _ := net.LookupHost(host); !slices.Contains(addresses, "127.0.0.1") {
		t.Skipf("Slurm listens at the address of the host's name, and %s is %v, not 127.0.0.1", host, addresses)
	}
	me, err := user.Current()
	require.NoError(t, err)

	// The variables of a job in which the tests run would lead to its cluster.
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "SLURM_") {
			t.Setenv(name, "")
			require.NoError(t, os.Unsetenv(name))
		}
	}
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")

	// munged wants a way to its socket that is open to all, and a socket's path must be short.
	dir, err := os.MkdirTemp("/tmp", "slurm") //nolint:usetesting // a test's own folder is neither
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })
	require.NoError(t, os.Chmod(dir, 0o755))
	in := func(name string) string { return filepath.Join(dir, name) }

	require.NoError(t, os.WriteFile(in("munge.key"), []byte(rand.Text()+rand.Text()), 0o600))
	munged := startDaemon(t, dir, testenv.Command(t, "munged", "munge"), "--foreground", "--origin=127.0.0.1",
		"--key-file="+in("munge.key"), "--socket="+in("munge.socket"), "--pid-file="+in("munge.pid"),
		"--seed-file="+in("munge.seed"))
	await(t, "munged answers", func() bool {
		_, status := testenv.Exec(t, nil, "munge", "--no-input", "--socket="+in("munge.socket"))
		return status == 0
	}, munged)

	ports := freePorts(t, 2)
	config := fmt.Sprintf(slurmConfig, dir, me.Username, ports[0], ports[1])
	require.NoError(t, os.WriteFile(in("slurm.conf"), []byte(config), 0o644))
	require.NoError(t, os.Mkdir(in("spool"), 0o755))
	t.Setenv("SLURM_CONF", in("slurm.conf"))
	controller := startDaemon(t, dir, testenv.Command(t, "slurmctld", "slurm-wlm"), "-D")
	node := startDaemon(t, dir, testenv.Command(t, "slurmd", "slurm-wlm"), "-D", "-N", "node")
	await(t, "the node is idle", func() bool {
		state, _ := testenv.Exec(t, nil, "sinfo", "--noheader", "--format=%t")
		return state == "idle\n"
	}, munged, controller, node)

	// The processes of a job outlive the daemons.
	t.Cleanup(func() {
		assert.NoError(t, exec.Command("scancel", "--partition=all").Run())
		awaitEmptyQueue(t)
	})
}

// freePorts returns ports below 32768, where Linux begins those that it hands out, so that
// no other test is given one before a daemon has it.
func freePorts(t *testing.T, n int) (ports []int) {
	t.Helper()
	for _, offset := range mathrand.Perm(10_000) {
		port := 20_000 + offset
		if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			require.NoError(t, listener.Close())
			ports = append(ports, port)
		}
		if len(ports) == n {
			break
		}
	}
	require.Len(t, ports, n)
	return ports
}

// A daemon runs until its test ends, which shows its log if it has failed.
type daemon struct {
	name  string
	ended chan struct{}
}

func startDaemon(t *testing.T, dir, program string, args ...string) daemon {
	t.Helper()
	d := daemon{name: filepath.Base(program), ended: make(chan struct{})}
	log, err := os.Create(filepath.Join(dir, d.name+".log"))
	require.NoError(t, err)

	// The test's own context ends before its clean-ups, which need the daemons.
	ctx, stop := context.WithCancel(context.WithoutCancel(t.Context()))
	t.Cleanup(stop)
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = dir
	cmd.Stdout = log
	cmd.Stderr = log
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	// A test that times out has no clean-up.
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	started := make(chan error)
	go func() {
		defer close(d.ended)
		// That signal comes when the thread ends that started the process.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		started <- cmd.Start()
		_ = cmd.Wait() // the log says more than the status
	}()
	require.NoError(t, <-started)

	t.Cleanup(func() {
		stop()
		<-d.ended
		assert.NoError(t, log.Close())
		if t.Failed() {
			printed, err := os.ReadFile(log.Name())
			assert.NoError(t, err)
			t.Logf("%s printed:\n%s", d.name, printed)
		}
	})
	return d
}

// await waits until something holds, and gives up at once if a daemon that it needs has ended.
func await(t *testing.T, what string, holds func() bool, needs ...daemon) {
	t.Helper()
	for deadline := time.Now().Add(clusterPatience); !holds(); time.Sleep(100 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "waited in vain until %s", what)
		for _, d := range needs {
			select {
			case <-d.ended:
				require.FailNow(t, d.name+" has ended")
			default:
			}
		}
	}
}

// awaitEmptyQueue is quicker than sbatch --wait, which looks after 2, 10 and 42 seconds.
func awaitEmptyQueue(t *testing.T) {
	t.Helper()
	await(t, "all jobs have ended", func() bool {
		jobs, err := exec.Command("squeue", "--noheader").Output()
		return err == nil && len(jobs) == 0
	})
}
