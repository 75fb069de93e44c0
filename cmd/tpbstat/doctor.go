package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/hook/cycles"
	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/pmu"
)

var doctorCommand = command{
	name:    "doctor",
	summary: "Say what this machine can count and time, and how to get the rest",
	example: "tpbstat doctor",
	setUp: func(flags *flag.FlagSet) action {
		var db string
		dbFlag(flags, &db)
		return func(ctx context.Context, c console, operands []string) error {
			if len(operands) > 0 {
				return usageError("doctor takes no arguments")
			}
			w := tabwriter.NewWriter(c.stdout, 0, 0, 2, ' ', 0)
			examineMachine(w)
			examineEvents(w)
			examineCounts(w, pmu.Host(), known.Spin)
			fmt.Fprintf(w, "\nSimulation\n  %s\n", text.Plain(examineSimulation(ctx)))
			examineCoreClock(w)
			examineTimers(w)
			fmt.Fprintf(w, "\nWorkspace\n  %s\n", text.Plain(examineWorkspace(db)))
			return w.Flush()
		}
	},
}

func examineMachine(w io.Writer) {
	fmt.Fprintf(w, "Machine\n  system\t%s/%s, %s\n", runtime.GOOS, runtime.GOARCH, text.Count(runtime.NumCPU(), "CPU"))
	if name := origin.Config("").Get(result.KeyCPU); name != "" {
		fmt.Fprintf(w, "  cpu\t%s\n", text.Plain(name))
	}
	for _, name := range []string{"osrelease", "perf_event_paranoid", "nmi_watchdog", "perf_user_access"} {
		if value, err := os.ReadFile("/proc/sys/kernel/" + name); err == nil {
			fmt.Fprintf(w, "  kernel.%s\t%s\n", name, text.Plain(strings.TrimSpace(string(value))))
		}
	}
}

// watched is what the doctor's breakpoint is set on.
var watched uint64

func examineEvents(w io.Writer) {
	var answers []string
	names := map[string][]string{}
	breakpoint := fmt.Sprintf("mem:%p/8:w", &watched)
	events := []string{
		"cycles", "instructions", "branch-misses", "cache-misses",
		"page-faults", "task-clock", "context-switches", breakpoint,
	}
	for _, event := range events {
		answer := examineEvent(event)
		if names[answer] == nil {
			answers = append(answers, answer)
		}
		names[answer] = append(names[answer], strings.Replace(event, breakpoint, "breakpoints", 1))
	}
	fmt.Fprintln(w, "\nEvents")
	for _, answer := range answers {
		fmt.Fprintf(w, "  %s\n    %s\n", text.List(names[answer]), text.Plain(answer))
	}
}

// examineEvent tries to count an event, and says how that went.
func examineEvent(name string) string {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var counter *pmu.Counter
	groups, err := pmu.Host().Parse(name)
	if err == nil {
		counter, err = pmu.Host().Open(pmu.Thread(), groups[0])
	}
	if omitted := meter.Omissions(err); len(omitted) > 0 {
		return "no: " + omitted[0].Reason
	} else if err != nil {
		return "no: " + err.Error()
	}
	count := make([]pmu.Count, 1)
	err = counter.Enable()
	answer := "yes"
	if counter.UserOnly() {
		answer += ", in user space only; to include the kernel, run as root or set kernel.perf_event_paranoid to 1"
	}
	if counter.FastRead() {
		answer += "; thread scope reads them without a system call"
	}
	if err = errors.Join(err, counter.Disable(), counter.Read(count), counter.Close()); err != nil {
		return "no: " + err.Error()
	}
	if _, state := count[0].Value(); state == pmu.NotCounted {
		return "no: the kernel accepts the event but gives it no counter; stop other users of the PMU, " +
			"such as kernel.nmi_watchdog"
	}
	return answer
}

func examineSimulation(ctx context.Context) string {
	const what = "instructions, branches and cache misses"
	if err := simulate.Installed(); err != nil {
		return what + " cannot be simulated: " + err.Error()
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, "valgrind", "--tool=callgrind", "--version")
	process.Confine(cmd)
	out, err := cmd.CombinedOutput()
	if err != nil {
		return fmt.Sprintf("Valgrind's callgrind does not start (%v); install the package valgrind again", err)
	}
	return strings.TrimSpace(string(out)) + " simulates " + what + " where they are named and cannot be counted"
}

// examineCoreClock measures the core's clock as a benchmark does, around some work.
func examineCoreClock(w io.Writer) {
	const stretches, chains = 20, 1000 // some 10 ms in each stretch
	e := cycles.NewEstimator(cycles.ProcessTime)
	e.Sample()
	for range stretches {
		start := time.Now()
		e.Start()
		for range chains {
			known.MultiplyChain()
		}
		e.Stop(time.Since(start), 0)
		e.Keep()
		e.Sample()
	}
	usage := e.Usage()
	fmt.Fprintln(w, "\nEstimated cycles")
	if c := usage.Clock; c.Low > 0 {
		fmt.Fprintf(w, "  core clock\t%.2f GHz; half of the readings lie from %.2f to %.2f\n", c.Mean, c.Low, c.High)
	}
	if total, err := usage.Cycles(); err != nil {
		fmt.Fprintf(w, "  there is no estimate now: %v\n", err)
	} else {
		fmt.Fprintf(w, "  a multiplication\treads %.2f cycles; it takes 3 on most x86 cores\n",
			total/(stretches*chains*known.ChainLength))
	}
	fmt.Fprint(w, aboutEstimates)
}

const aboutEstimates = `  Where cycles are named and cannot be counted, est-cycles/op is the loop's CPU time, times the
  core's clock as a chain of additions measures it between stretches of work. It has the kernel's
  work and no sleeps. It is no count: it misses a clock that drops only while the work runs, as
  under wide vectors, and it is never compared with cycles/op. -tpb.strict does not accept it.
`

func examineTimers(w io.Writer) {
	fmt.Fprintln(w, "\nTimers")
	for _, kind := range clock.Available() {
		fmt.Fprintf(w, "  %s\ttells apart times of %v\n", kind, max(clock.Get(kind, false).Grain, time.Nanosecond))
	}
}

func examineWorkspace(db string) string {
	dir, off, err := store.Dir(db)
	if off {
		return "off: nothing is recorded"
	}
	if err != nil {
		return err.Error()
	}
	// Try the nearest folder that exists, and leave nothing behind.
	for _, nearest := range ancestors(filepath.Join(dir, "rafdb", "task")) {
		var probe string
		if probe, err = os.MkdirTemp(nearest, ".doctor"); err == nil {
			err = os.Remove(probe)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	if err != nil {
		return fmt.Sprintf("%s cannot be written (%v); choose another folder with TPB_WORKSPACE", dir, err)
	}
	return dir + " can be written"
}

// ancestors returns dir and every folder above it.
func ancestors(dir string) []string {
	if parent := filepath.Dir(dir); parent != dir {
		return append([]string{dir}, ancestors(parent)...)
	}
	return []string{dir}
}
