// Emulate runs a linux/arm64 binary in a QEMU machine with an emulated PMU, so
// that hardware counters can be tested on a host that has none.
//
// Usage, through the script that builds it:
//
//	scripts/emulate [flags] BINARY [ARG...]
//	GOARCH=arm64 go test -exec "$PWD/scripts/emulate -user" ./pmu
//
// The flags are:
//
//	-user              run as uid 65534, not as root
//	-paranoid N        kernel.perf_event_paranoid (default 2)
//	-useraccess=false  forbid reading counters from user space
//	-smp N             virtual CPUs (default 1; see below)
//	-timeout D         the host's time to allow (default 10m; 0 for no limit)
//	-file PATH         copy a file or folder to the same path in the guest; repeatable
//	-kernel PATH       an arm64 Linux image (default: that of Debian's installer)
//
// The guest has /proc, /sys, /dev, a /tmp in memory and a writable home. Its
// working directory has the host's path, is writable, and holds a copy of
// testdata. Of the environment it gets TPB_*, CI and the Go runtime's
// variables. It has no network, shell, C library or standard input, and the
// files that it writes are lost.
//
// Standard output and standard error arrive apart and unchanged. The exit
// status is the binary's (128 plus the number of a signal that killed it), or
// 125 if the machine could not start, died or ran out of time.
//
// # What the counters mean
//
// The PMU has six counters and a cycle counter, and knows cycles, instructions
// and stalled cycles; cache and branch events do not exist. One instruction is
// one cycle and one nanosecond of the guest's clock, so counts are exact and
// times mean nothing.
//
// QEMU keeps one instruction count for the whole machine. With -smp 2 the CPUs
// take turns, and the counters of each include what the other executes
// meanwhile: two threads of 100 million instructions each read 224 million in
// one trial. That is why the default is one CPU, where the kernel switches
// counters with the threads and the same work reads 200.06 million. For several
// running threads there, set GOMAXPROCS or -cpu. Use -smp to test topology and
// pinning, not counts.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"time"
)

// statusBroken is the exit status of a failure that is not the binary's own.
const statusBroken = 125

// options is the command line.
type options struct {
	user       bool
	paranoid   int
	userAccess bool
	cpus       int
	timeout    time.Duration
	files      []string
	kernel     string
	init       string
	args       []string // the binary, then its arguments
}

func main() {
	status, err := run(os.Args[1:], os.Stdout, os.Stderr)
	if err != nil {
		fmt.Fprintln(os.Stderr, "emulate:", err)
		status = statusBroken
	}
	os.Exit(status)
}

// run returns the binary's exit status, or why there is none.
func run(args []string, stdout, stderr io.Writer) (status int, err error) {
	opts, err := parseFlags(args, stderr)
	if errors.Is(err, flag.ErrHelp) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	if err := errors.Join(checkInstalled(opts.kernel), checkBinary(opts.args[0])); err != nil {
		return 0, err
	}
	image, err := os.CreateTemp("", "emulate-*.cpio")
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, os.Remove(image.Name())) }()
	if err := errors.Join(writeImage(image, opts), image.Close()); err != nil {
		return 0, err
	}
	return boot(opts, image.Name(), stdout, stderr)
}

func parseFlags(args []string, stderr io.Writer) (options, error) {
	var o options
	flags := flag.NewFlagSet("scripts/emulate", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.BoolVar(&o.user, "user", false, "run as uid 65534, not as root")
	flags.IntVar(&o.paranoid, "paranoid", 2, "the guest's kernel.perf_event_paranoid")
	flags.BoolVar(&o.userAccess, "useraccess", true, "allow reading counters from user space")
	flags.IntVar(&o.cpus, "smp", 1, "virtual CPUs; with more than 1, each counts the others' instructions too")
	flags.DurationVar(&o.timeout, "timeout", 10*time.Minute, "the host's time to allow; 0 for no limit")
	flags.StringVar(&o.kernel, "kernel", debianKernel, "an arm64 Linux `image`")
	flags.StringVar(&o.init, "init", "", "the guest's first `program`, which scripts/emulate builds")
	flags.Func("file", "copy this `path` to the same place in the guest; repeatable", func(path string) error {
		o.files = append(o.files, path)
		return nil
	})
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	o.args = flags.Args()
	switch {
	case len(o.args) == 0 || o.init == "":
		return o, errors.New("usage: scripts/emulate [flags] BINARY [ARG...]")
	case o.cpus < 1 || o.cpus > maxCPUs:
		return o, fmt.Errorf("-smp must be from 1 to %d", maxCPUs)
	case o.timeout < 0:
		return o, errors.New("-timeout must not be negative")
	}
	return o, nil
}
