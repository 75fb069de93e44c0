//go:build linux

// Guest is process 1 of the emulated machine. It sets the system up, runs one
// job, sends its output and status to the console, and powers off.
package main

import (
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/tools/emulate/wire"
)

func main() {
	if os.Getpid() != 1 {
		fmt.Fprintln(os.Stderr, "this program is the emulated machine's init; use scripts/emulate")
		os.Exit(2)
	}
	// There is nobody to tell if these fail. The host notices a missing status.
	if status, err := run(); err != nil {
		_ = wire.Write(os.Stdout, wire.Failure, []byte(err.Error()))
	} else {
		_ = wire.Write(os.Stdout, wire.Exit, []byte{status})
	}
	_ = unix.IoctlSetInt(unix.Stdout, unix.TCSBRK, 1) // tcdrain
	_ = unix.Reboot(unix.LINUX_REBOOT_CMD_POWER_OFF)
}

func run() (status byte, err error) {
	job, err := readJob()
	if err != nil {
		return 0, err
	}
	if err := errors.Join(mountAll(), setSysctls(job), makeFolders(job)); err != nil {
		return 0, err
	}
	return execute(job)
}

func readJob() (job wire.Job, err error) {
	f, err := os.Open(wire.JobPath)
	if err != nil {
		return job, err
	}
	err = gob.NewDecoder(f).Decode(&job)
	return job, errors.Join(err, f.Close())
}

// mountAll mounts the kernel's file systems. /tmp needs no mount, which would
// hide the host's files there: the root is a tmpfs already.
func mountAll() error {
	for _, m := range []struct{ kind, dir string }{{"proc", "/proc"}, {"sysfs", "/sys"}, {"devtmpfs", "/dev"}} {
		if err := os.MkdirAll(m.dir, 0o755); err != nil {
			return err
		}
		if err := unix.Mount(m.kind, m.dir, m.kind, 0, ""); err != nil {
			return fmt.Errorf("mount %s: %w", m.dir, err)
		}
	}
	return nil
}

func setSysctls(job wire.Job) error {
	access := 0
	if job.UserAccess {
		access = 1
	}
	return errors.Join(sysctl("perf_event_paranoid", job.Paranoid), sysctl("perf_user_access", access))
}

func sysctl(name string, value int) error {
	return os.WriteFile("/proc/sys/kernel/"+name, []byte(strconv.Itoa(value)), 0)
}

func makeFolders(job wire.Job) error {
	for _, dir := range []string{"/tmp", job.Home, job.Dir} {
		if err := errors.Join(os.MkdirAll(dir, 0o755), os.Chown(dir, job.UID, job.UID)); err != nil {
			return err
		}
	}
	return os.Chmod("/tmp", os.ModeSticky|0o777)
}

// execute runs the job and returns its status as a shell would.
func execute(job wire.Job) (status byte, err error) {
	cmd := exec.Command(job.Args[0], job.Args[1:]...)
	cmd.Dir = job.Dir
	cmd.Env = job.Env
	cmd.Stdout = stream(wire.Stdout)
	cmd.Stderr = stream(wire.Stderr)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(job.UID), Gid: uint32(job.UID)}}
	cmd.WaitDelay = 5 * time.Second // for a child left behind with the pipes open
	err = cmd.Run()
	if cmd.ProcessState == nil {
		return 0, err
	}
	wait := cmd.ProcessState.Sys().(syscall.WaitStatus)
	if wait.Signaled() {
		fmt.Fprintf(cmd.Stderr, "emulate: %s: %v\n", job.Args[0], cmd.ProcessState)
		return 128 + byte(wait.Signal()), nil
	}
	return byte(wait.ExitStatus()), nil
}

// A stream sends what is written to it to the host, as frames of its kind.
type stream wire.Kind

func (s stream) Write(p []byte) (int, error) {
	if err := wire.Write(os.Stdout, wire.Kind(s), p); err != nil {
		return 0, err
	}
	return len(p), nil
}
