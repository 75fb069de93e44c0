// Package simulate counts the instructions, branches and cache misses of a benchmark
// where there is no PMU, by running it once more under Valgrind's callgrind.
//
// The benchmark leads itself there, as package follow describes, and has callgrind
// dump its counts after each stretch of the timer. Stretches around no work show what
// to take off for the timer itself.
package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// Installed returns an error, with the remedy, if nothing can be simulated here.
func Installed() error {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		return errors.New("that needs Linux on amd64 or arm64")
	}
	if _, err := exec.LookPath("valgrind"); err != nil {
		return errors.New("that needs Valgrind; install it, as with `sudo apt-get install valgrind`")
	}
	return nil
}

// Remark says what a simulated metric is.
const Remark = "metrics that begin with " + result.SimulatedPrefix +
	" come from another run, under Valgrind, and cover user space only"

// A Job is one benchmark to simulate.
type Job struct {
	// Command is the test binary with the user's flags, which runs in Dir with Env added.
	Command []string
	Dir     string
	Env     []string
	// Name is as b.Name has it, and Version tells a plain benchmark from one that uses tpbtest.
	Name    string
	Version follow.Version
	Events  Events
	// Ops is how many operations to count, or 0 to have that chosen.
	Ops int64
	// Each and SetUp are about how long one operation and the set-up take natively.
	Each, SetUp time.Duration
	// Procs is GOMAXPROCS of the native run.
	Procs int
	// Bytes is how many one operation is said to process, or 0.
	Bytes int64
	// Hurried says that somebody waits for each line, so that a long operation is refused.
	Hurried bool
	// Steady says that the loop does not allocate, so that few operations tell as much as many.
	Steady bool
}

// Run simulates a benchmark. The error is that of ctx, or else says in one line why
// there is no count.
func (j Job) Run(ctx context.Context) (*Count, error) {
	if err := Installed(); err != nil {
		return nil, err
	}
	if err := j.checkLength(); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "tpbench-simulation-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // at worst it is left to the system
	script := j.script(filepath.Join(dir, "counts"))
	watched, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// A file takes any amount of output, and nobody waits for a descendant to close it.
	output, err := os.Create(filepath.Join(dir, "output"))
	if err != nil {
		return nil, err
	}
	cmd := j.command(watched, script)
	cmd.Stdout = output
	cmd.Stderr = output
	ended := cmd.Start()
	if ended == nil {
		var watcher sync.WaitGroup
		running, exited := context.WithCancel(watched)
		watcher.Go(func() { j.watch(running, cmd.Process.Pid, script.File, stop) })
		ended = cmd.Wait()
		exited()
		watcher.Wait()
		_ = cmd.Cancel() // what it left running would disturb the next measurement
	}
	ended = errors.Join(ended, output.Close())
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case ended != nil && watched.Err() != nil:
		return nil, context.Cause(watched)
	case ended != nil:
		return nil, fmt.Errorf("it failed under Valgrind (%w)%s", ended, complaint(output.Name()))
	}
	return newCount(script.File, j.Command[0], j.Events)
}

func (j Job) script(file string) follow.Script {
	return follow.Script{
		Version: j.Version, Name: j.Name, File: file, Procs: j.Procs,
		Ops: j.Ops, Most: int64(longestLoop/max(j.Each, 1)) + 1,
		// Large caches take long to fill.
		Brief: j.Steady && !j.Events.needCaches(),
	}
}

func (j Job) command(ctx context.Context, script follow.Script) *exec.Cmd {
	options := []string{
		"--command-line-only=yes", "--tool=callgrind", "--quiet", "--vgdb=no", "--fair-sched=yes", "--instr-atstart=no",
		"--separate-threads=yes", "--combine-dumps=yes", "--dump-instr=yes", "--dump-line=no",
		"--compress-pos=no", "--compress-strings=no",
		"--callgrind-out-file=" + strings.ReplaceAll(script.File, "%", "%%"),
	}
	flags := []string{"-test.run=^$", "-test.benchtime=1x", "-test.count=1", "-test.cpu=1", "-test.timeout=0"}
	for _, name := range strings.Fields(
		"cpuprofile memprofile blockprofile mutexprofile coverprofile trace testlogfile") {
		flags = append(flags, "-test."+name+"=")
	}
	args := slices.Concat(options, j.Events.options(), j.Command, flags, text.OnlyBenchmark(j.Name))
	cmd := exec.CommandContext(ctx, "valgrind", args...)
	cmd.Dir = j.Dir
	cmd.Env = append(cmd.Environ(), j.Env...)
	// Valgrind cannot follow the runtime's signals, and claims RDTSCP where it lacks it.
	// A concurrent collection lasts by the clock, and so would its write barriers.
	debug := "asyncpreemptoff=1,gcstoptheworld=1"
	if runtime.GOARCH == "amd64" {
		debug += ",cpu.rdtscp=off"
	}
	for _, setting := range slices.Backward(cmd.Env) {
		if own, ok := strings.CutPrefix(setting, "GODEBUG="); ok {
			debug = strings.TrimPrefix(own+","+debug, ",")
			break
		}
	}
	cmd.Env = append(cmd.Env, "GODEBUG="+debug, "GOMAXPROCS=1", "TPB_DB=off",
		follow.SimulationVariable+"="+script.String())
	process.Confine(cmd)
	return cmd
}

var complaintLine = regexp.MustCompile(`(?m)(?:panic: |fatal error: |\bSIG[A-Z]+: |valgrind: |^vex |\w+\.go:\d+: ).*`)

// complaint returns the first line of an output that tells of trouble, or else the
// last, as the end of a sentence.
func complaint(path string) string {
	const most, longest = 1 << 20, 200
	data := make([]byte, most)
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	n, _ := f.Read(data) // a part will do
	_ = f.Close()
	all := strings.TrimSpace(string(data[:n]))
	line := cmp.Or(complaintLine.FindString(all), all[strings.LastIndex(all, "\n")+1:])
	if line == "" {
		return ""
	}
	return ": " + text.Plain(strings.ToValidUTF8(line[:min(len(line), longest)], ""))
}
