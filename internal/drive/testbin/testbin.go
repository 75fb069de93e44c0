// Package testbin lists and runs the benchmarks of a compiled test binary, each
// in a process of its own, and says in one line why such a process went wrong.
package testbin

import (
	"bytes"
	"context"
	"debug/buildinfo"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/measure/hook"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Binary is the output of `go test -c`.
type Binary struct {
	Path string
	// Dir is where it runs: its package's folder, or "" for the current one.
	Dir string
	// Package is the import path, or "" if that is unknown.
	Package string
	// Hooked says that it was built with the hooks, so that its plain benchmarks
	// can take turns.
	Hooked bool
	// Env is added to its environment, and Args to its command line.
	Env, Args []string
}

// Options say how to start a Binary.
type Options struct {
	// CPU is the value of -test.cpu, or 0 for the default.
	CPU int
	// Timeout, unless 0, is when a process is killed with its process group.
	Timeout time.Duration
	// Env is added to the environment.
	Env []string
	// Debug is a setting for GODEBUG. Those of the environment take precedence.
	Debug string
	// Launcher is the command line that the binary's is appended to.
	Launcher []string
	// Args are more flags for the binary.
	Args []string
	// Remark, if set, receives what tpbtest says during Run, less "TPBench: ".
	Remark func(string)
	// Unit, if set, receives the Unit lines that are printed during Run.
	Unit func(result.UnitInfo)
}

// Open returns the Binary in a file, which it checks without running it.
func Open(path string) (Binary, error) {
	// Other files may be huge, or devices.
	info, err := buildinfo.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Binary{}, err
	}
	var data []byte
	if err == nil {
		data, err = os.ReadFile(path)
	}
	// Its path does not tell: that of a command's tests is the command's.
	if err != nil || !hasFunction(data, "testing", "(*M).Run") && !hasFunction(data, "testing", "MainStart") {
		return Binary{}, fmt.Errorf("%s is not a Go test binary: make one with `go test -c`", path)
	}
	return Binary{
		Path:    absolute(path),
		Package: strings.TrimSuffix(info.Path, ".test"),
		Hooked:  hasFunction(data, "testing", hook.Entry),
	}, nil
}

// hasFunction looks in a binary's table of functions. In one piece, the name would
// be in every program that asks.
//
//go:noinline
func hasFunction(binary []byte, pkg, name string) bool {
	return bytes.Contains(binary, []byte("\x00"+pkg+"."+name+"\x00"))
}

// Built returns the toolchain that built b, and how. Both are empty if b does not say.
func (b Binary) Built() (goVersion string, build result.Build) {
	if info, err := buildinfo.ReadFile(b.Path); err == nil {
		return info.GoVersion, result.BuildOf(info.Settings)
	}
	return "", ""
}

func (b Binary) command(ctx context.Context, opts Options, flags ...string) *exec.Cmd {
	args := slices.Concat(opts.Launcher, []string{absolute(b.Path), "-test.run=^$", "-test.benchmem"}, flags)
	if filepath.Base(args[0]) != args[0] {
		args[0] = absolute(args[0])
	}
	env := []string{follow.TotalsVariable + "=1"}
	if opts.CPU > 0 {
		// The flag alone may come too late for a benchmark's first call.
		args = append(args, "-test.cpu="+strconv.Itoa(opts.CPU))
		env = append(env, "GOMAXPROCS="+strconv.Itoa(opts.CPU))
	}
	cmd := exec.CommandContext(ctx, args[0], slices.Concat(args[1:], opts.Args, b.Args)...)
	cmd.Dir = b.Dir
	cmd.Env = slices.Concat(cmd.Environ(), env, b.Env, opts.Env)
	if opts.Debug != "" {
		cmd.Env = withDebug(cmd.Env, opts.Debug)
	}
	process.Confine(cmd)
	return cmd
}

// withDebug returns an environment whose GODEBUG begins with a setting.
func withDebug(env []string, setting string) []string {
	const prefix = "GODEBUG="
	for _, entry := range slices.Backward(env) {
		if settings, ok := strings.CutPrefix(entry, prefix); ok {
			return append(env, prefix+setting+","+settings)
		}
	}
	return append(env, prefix+setting)
}

// absolute keeps a path's meaning for a command that runs in another folder.
func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// Run runs one benchmark in a fresh process, which the calling thread starts.
// The error is that of ctx, or else one line as from Explain.
func (b Binary) Run(ctx context.Context, name, benchtime string, opts Options) (*result.Result, error) {
	t := &transcript{remark: opts.Remark, unit: opts.Unit}
	return t.conclude(ctx, name, b.watch(ctx, opts, t, append(text.OnlyBenchmark(name), "-test.benchtime="+benchtime)...))
}

// conclude returns the result of a process that ended with err.
func (t *transcript) conclude(ctx context.Context, name string, err error) (*result.Result, error) {
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && !t.failedOnlyAfter(name, err):
		return nil, explained(t.output.Bytes(), err)
	}
	for _, e := range t.entries {
		if e.name == name && e.line != "" {
			return t.result(e)
		}
	}
	return nil, errors.New(Explain(t.output.Bytes(), nil))
}

// watch runs the binary into t. Each new benchmark gets the whole timeout, so
// that none is blamed for the time that its siblings took.
func (b Binary) watch(ctx context.Context, opts Options, t *transcript, flags ...string) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if opts.Timeout > 0 {
		timer := awake.AfterFunc(opts.Timeout, cancel)
		defer timer.Stop()
		t.progress = func() { timer.Reset(opts.Timeout) }
	}
	cmd := b.command(ctx, opts, append(flags, verbose)...)
	cmd.Stdout, cmd.Stderr = t, t
	err := cmd.Run()
	if cmd.Process != nil {
		_ = cmd.Cancel() // what it left running would disturb the next one
	}
	switch {
	case errors.Is(err, exec.ErrWaitDelay):
		return nil
	case err != nil && ctx.Err() != nil:
		return Hang(opts.Timeout)
	}
	return err
}
