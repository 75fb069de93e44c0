package main

import (
	"context"
	"errors"
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/tpbench/tpbench/internal/drive/freshrun"
	"github.com/tpbench/tpbench/internal/drive/testbin"
)

var runCommand = command{
	name:     "run",
	operands: "[PACKAGE or TEST-BINARY ...] [-- FLAGS]",
	summary:  "Run each benchmark in fresh processes, and record the results",
	details: `The default is the package in this folder. Benchmarks need not use tpbtest. They
take turns, one process each, and every round has another link layout. Standard
output is benchmark text. A benchmark that crashes, fails or hangs is reported
and the rest go on; the exit status is then 2. FLAGS go to the benchmarks.`,
	example: "tpbstat run -label before ./... > before.txt\n" +
		"tpbstat run -bench IndexByte -benchtime 20ms -events page-faults strings",
	setUp: func(flags *flag.FlagSet) action {
		var job freshrun.Job
		flags.StringVar(&job.Bench, "bench", ".", "run the benchmarks that match this `pattern`, as go test does")
		flags.StringVar(&job.Skip, "skip", "", "leave out those that match this `pattern`")
		flags.IntVar(&job.Count, "count", 5, "measure each benchmark in `n` processes")
		flags.StringVar(&job.Benchtime, "benchtime", "1s",
			"measure for this `time` in each process, or as often as 100x says")
		cpuFlag(flags, &job.CPUs)
		flags.DurationVar(&job.Timeout, "timeout", 10*time.Minute, "kill a process after this `time`, or with 0 never")
		flags.StringVar(&job.Events, "events", "",
			"count these `events`, or none (default $TPB_EVENTS, else cycles,instructions where they can be counted)")
		flags.StringVar(&job.Label, "label", "", "record the run under this `name` (default $TPB_LABEL)")
		job.Events = os.Getenv("TPB_EVENTS")
		job.Label = os.Getenv("TPB_LABEL")
		const execUsage = "start each process through this `command`, such as 'taskset -c 2'"
		flags.Func("exec", execUsage, func(line string) (err error) {
			job.Launcher, err = launcherWords(line)
			return err
		})
		dbFlag(flags, &job.DB)
		countersFlag(flags, &job.Counters)
		job.Build.Define(flags)
		return func(ctx context.Context, c console, operands []string) (err error) {
			if job.Operands, job.Flags, err = splitFlags(operands); err != nil {
				return err
			}
			job.Label = strings.TrimSpace(job.Label)
			if len(job.Operands) == 0 {
				job.Operands = []string{"."}
			}
			return runIsolated(ctx, c, job)
		}
	},
}

func runIsolated(ctx context.Context, c console, job freshrun.Job) error {
	switch {
	case job.Count < 1:
		return usageError("-count must be 1 or more")
	case job.Timeout < 0:
		return usageError("-timeout cannot be negative")
	}
	if _, err := testbin.ParseBenchtime(job.Benchtime); err != nil {
		return usageError(err.Error())
	}
	if err := job.Check(); err != nil {
		return usageError(err.Error())
	}
	ctx, stop := untilSignal(ctx, syscall.SIGPIPE)
	defer stop()
	err := freshrun.Run(ctx, job, c.stdout, c.warnLines)
	switch {
	case errors.Is(err, freshrun.ErrIncomplete):
		return statusTrouble
	case errors.Is(err, context.Canceled):
		return errors.New("interrupted; the results so far are kept")
	}
	return err
}

// splitFlags separates operands from the flags for test binaries, which follow "--".
func splitFlags(words []string) (operands []string, flags testbin.Flags, err error) {
	first := slices.IndexFunc(words, func(word string) bool {
		_, err := os.Stat(word)
		return strings.HasPrefix(word, "-") && err != nil
	})
	if first < 0 {
		return words, nil, nil
	}
	if flags, err = testbin.ParseFlags(words[first:]); err != nil {
		return nil, nil, usageError(err.Error())
	}
	return words[:first], flags, nil
}

// launcherWords splits a command line as go test's -exec does: at spaces,
// except within a word that is quoted as a whole.
func launcherWords(line string) ([]string, error) {
	var words []string
	for _, m := range regexp.MustCompile(`'([^']*)'|"([^"]*)"|(\S+)`).FindAllStringSubmatch(line, -1) {
		if strings.IndexAny(m[3], `'"`) == 0 {
			return nil, errors.New("a quote is not closed")
		}
		words = append(words, m[1]+m[2]+m[3])
	}
	return words, nil
}
