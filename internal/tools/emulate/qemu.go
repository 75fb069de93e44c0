package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"strings"
	"syscall"

	"github.com/tpbench/tpbench/internal/tools/emulate/wire"
)

const (
	qemu         = "qemu-system-aarch64"
	debianKernel = "/usr/lib/debian-installer/images/12/arm64/text/debian-installer/arm64/linux"
	install      = "apt-get install --no-install-recommends qemu-system-arm debian-installer-12-netboot-arm64"

	memoryMiB = 1024
	maxCPUs   = 8 // the limit of the machine's interrupt controller
)

func checkInstalled(kernel string) error {
	if _, err := exec.LookPath(qemu); err != nil {
		return fmt.Errorf("%s is not installed; on Debian 12: %s", qemu, install)
	}
	if _, err := os.Stat(kernel); err != nil {
		return fmt.Errorf("no kernel: %w; on Debian 12: %s", err, install)
	}
	return nil
}

// boot runs the machine until it powers off, and returns the job's status.
func boot(o options, image string, stdout, stderr io.Writer) (int, error) {
	// go test sends SIGQUIT to a test that is overdue. QEMU must end with us.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt,
		syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGHUP, syscall.SIGPIPE)
	defer stop()
	if o.timeout > 0 {
		ctx, stop = context.WithTimeoutCause(ctx, o.timeout,
			fmt.Errorf("it did not finish in %v (-timeout)", o.timeout))
		defer stop()
	}
	cmd := exec.CommandContext(ctx, qemu,
		"-M", "virt", "-cpu", "neoverse-n1", "-smp", strconv.Itoa(o.cpus), "-m", strconv.Itoa(memoryMiB),
		"-icount", "shift=0,sleep=off", // the PMU counts instructions only with this
		"-nodefaults", "-nic", "none", "-display", "none", "-serial", "stdio", "-no-reboot",
		"-kernel", o.kernel, "-initrd", image, "-append", "console=ttyAMA0 quiet panic=-1")
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	console, err := cmd.StdoutPipe()
	if err != nil {
		return 0, err
	}
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	status, err := relay(console, stdout, stderr)
	cause := context.Cause(ctx)
	_ = cmd.Process.Kill() // nothing more is needed from it, and it may have ended
	_ = cmd.Wait()         // the job's status is the one that counts
	if err == nil {
		return status, nil
	}
	if cause != nil {
		return 0, fmt.Errorf("stopped the guest: %w", cause)
	}
	return 0, errors.New(strings.TrimSpace(err.Error() + "\n" + complaints.String()))
}

// relay passes the job's output on until its status arrives. What else the
// console shows is kept to explain a death.
func relay(console io.Reader, stdout, stderr io.Writer) (int, error) {
	var noise strings.Builder
	lines := bufio.NewScanner(console)
	lines.Buffer(nil, 1<<20)
	for lines.Scan() {
		kind, data, err := wire.Parse(lines.Bytes())
		switch {
		case kind == wire.Stdout:
			_, err = stdout.Write(data)
		case kind == wire.Stderr:
			_, err = stderr.Write(data)
		case kind == wire.Exit && len(data) == 1:
			return int(data[0]), nil
		case kind == wire.Failure:
			err = fmt.Errorf("the guest could not run the program: %s", data)
		default:
			fmt.Fprintf(&noise, "\n%s", lines.Bytes())
		}
		if err != nil {
			return 0, err
		}
	}
	return 0, errors.Join(lines.Err(), fmt.Errorf("the guest died before the program finished%s", noise.String()))
}
