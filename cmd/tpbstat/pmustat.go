package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/pmu"
)

const defaultStatEvents = "task-clock,context-switches,cpu-migrations,page-faults," +
	"{cycles,instructions},{branches,branch-misses}"

var pmuStatCommand = command{
	name:     "pmu stat",
	operands: "[-- COMMAND ...]",
	summary:  "Count events for a command, processes, CPUs, a cgroup or the whole system",
	details: `A command is counted from its exec on, with its descendants. With -p, -cpu,
-cgroup or -a, that target is counted instead, while the command runs. Counting
also ends after -time, when the processes of -p have exited, or at Ctrl-C, and
a command that is still running is then stopped. Events that cannot be counted
are explained and left out. The exit status is 2 if none is left, or if the
command fails. With JSON or CSV, the command's output goes to standard error.`,
	example: "tpbstat pmu stat -e page-faults,topdown -- gzip -k big.txt\n" +
		"tpbstat pmu stat -a -time 5s -by socket -e cas_count_read,energy-pkg",
	verbatim: true,
	setUp: func(flags *flag.FlagSet) action {
		var job statJob
		job.define(flags)
		return func(ctx context.Context, c console, operands []string) error {
			job.command = operands
			if err := job.chooseTarget(); err != nil {
				return err
			}
			ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
			defer stop()
			return job.run(ctx, c)
		}
	},
}

// A statJob is one use of pmu stat.
type statJob struct {
	lists      []string // of events
	pids, cpus []int
	cgroup     string
	all        bool
	limit      time.Duration
	by         pmu.Aggregation
	catalog    string
	format     render.Format
	command    []string

	target pmu.Target
}

func (j *statJob) define(flags *flag.FlagSet) {
	addEvents := func(list string) error {
		j.lists = append(j.lists, list)
		return nil
	}
	flags.Func("events",
		"count this `list` of events and metric sets, such as topdown (default "+defaultStatEvents+")", addEvents)
	flags.Func("e", "short for -events `list`", addEvents)
	flags.Func("p", "count the running processes with these `PIDs`, such as 812,977", appendNumbers(&j.pids))
	flags.Func("cpu", "count all that runs on this `list` of CPUs, such as 0-3,8", appendNumbers(&j.cpus))
	flags.Func("cgroup", "count the cgroup in this `folder`", func(dir string) error {
		j.cgroup = dir
		if dir == "" {
			return errors.New("name a folder under /sys/fs/cgroup")
		}
		return nil
	})
	flags.BoolVar(&j.all, "a", false, "count the whole system")
	flags.DurationVar(&j.limit, "time", 0, "stop after this `time`")
	const byUsage = "give totals for each `place`: system (the default), socket, node, core, cpu, thread"
	flags.Func("by", byUsage, func(word string) error {
		for j.by = pmu.BySystem; j.by <= pmu.ByThread; j.by++ {
			if j.by.String() == word {
				return nil
			}
		}
		return errors.New("choose one of system, socket, node, core, cpu, thread")
	})
	flags.StringVar(&j.catalog, "catalog", "", "look up vendors' event names in this `folder`")
	choose(flags, &j.format, "format", "the output's `format`", render.Text, render.JSON, render.CSV)
}

// appendNumbers returns the parser of a flag that takes numbers and ranges.
func appendNumbers(numbers *[]int) func(string) error {
	const most = 1 << 16
	return func(list string) error {
		for span := range strings.SplitSeq(strings.Join(strings.Fields(strings.ReplaceAll(list, ",", " ")), ","), ",") {
			first, last, isRange := strings.Cut(span, "-")
			if !isRange {
				last = first
			}
			lo, errLo := strconv.ParseUint(first, 10, 31)
			hi, errHi := strconv.ParseUint(last, 10, 31)
			if errLo != nil || errHi != nil || lo > hi {
				return errors.New("write numbers and ranges, such as 1-3,8")
			}
			if uint64(len(*numbers))+hi-lo >= most {
				return fmt.Errorf("name at most %d", most)
			}
			for n := lo; n <= hi; n++ {
				*numbers = append(*numbers, int(n))
			}
		}
		return nil
	}
}

func (j *statJob) chooseTarget() error {
	var targets []pmu.Target
	offer := func(given bool, t pmu.Target) {
		if given {
			targets = append(targets, t)
		}
	}
	offer(j.pids != nil, pmu.PIDs(j.pids...))
	offer(j.cpus != nil, pmu.CPUs(j.cpus...))
	offer(j.cgroup != "", pmu.Cgroup(j.cgroup))
	offer(j.all, pmu.System())
	offer(targets == nil && len(j.command) > 0, pmu.Children())
	switch {
	case j.limit < 0:
		return usageError("-time cannot be negative")
	case len(targets) == 0:
		return usageError("name a command to count, or one of -p, -cpu, -cgroup and -a")
	case len(targets) > 1:
		return usageError("choose only one of -p, -cpu, -cgroup and -a")
	}
	j.target = targets[0]
	return nil
}

func (j *statJob) run(ctx context.Context, c console) error {
	machine := pmu.Host()
	if j.catalog != "" {
		if _, err := os.ReadDir(j.catalog); err != nil {
			return fmt.Errorf("-catalog takes a folder: %w", err)
		}
		machine = machine.WithCatalog(os.DirFS(j.catalog))
	}
	groups, sets, unknown := j.resolve(machine)
	runtime.LockOSThread() // the command must start from the thread that opens the counters
	defer runtime.UnlockOSThread()
	var collection *pmu.Collection
	var refused error
	if len(groups) > 0 {
		collection, refused = machine.Collect(j.target, j.by, groups...)
	}
	explainLeftOut(c, errors.Join(unknown, refused))
	if collection == nil {
		if refused != nil && meter.Omissions(refused) == nil {
			return refused
		}
		return statusTrouble
	}
	defer func() { _ = collection.Close() }() // the counts have been read

	ctx, end := context.WithCancel(ctx)
	defer end()
	began := time.Now()
	finish, err := j.startCommand(ctx, c, end)
	if err != nil {
		return err
	}
	if j.limit > 0 {
		defer time.AfterFunc(j.limit, end).Stop()
	}
	collection.Wait(ctx)
	places, err := collection.Read()
	report := statReport{job: j, places: places, sets: sets, elapsed: time.Since(began)}
	end()
	failure := finish()
	if err == nil {
		err = report.write(c)
	}
	return errors.Join(err, failure)
}

// resolve returns the groups to count, those of the metric sets among them.
func (j *statJob) resolve(machine *pmu.Machine) (groups []pmu.Group, sets []*pmu.MetricSet, err error) {
	list := defaultStatEvents
	if j.lists != nil {
		list = strings.Join(j.lists, ",")
	}
	items, err := pmu.Split(list)
	for i, item := range items {
		if !pmu.IsMetricSet(item) {
			parsed, unknown := machine.Parse(item)
			groups = append(groups, parsed...)
			err = errors.Join(err, unknown)
			continue
		}
		set, refusal := machine.MetricSet(item)
		err = errors.Join(err, refusal)
		if refusal != nil || slices.Contains(items[:i], item) {
			continue
		}
		if wholeCores := j.all && j.by != pmu.ByCPU; !wholeCores {
			set = set.ForTasks()
		}
		groups = append(groups, set.Groups...)
		sets = append(sets, set)
	}
	return groups, sets, err
}

// explainLeftOut gives each reason once, with all its events.
func explainLeftOut(c console, err error) {
	var reasons []string
	events := map[string][]string{}
	for _, o := range meter.Omissions(err) {
		if events[o.Reason] == nil {
			reasons = append(reasons, o.Reason)
		}
		events[o.Reason] = append(events[o.Reason], cmp.Or(o.Event, `""`))
	}
	for _, reason := range reasons {
		c.warn(text.Some(events[reason], 8) + " cannot be counted: " + reason)
	}
}

// startCommand starts the command, if there is one, and calls exited when it
// exits. It is stopped when ctx ends. finish waits for it, and returns its
// failure unless that came from being stopped.
func (j *statJob) startCommand(ctx context.Context, c console, exited func()) (finish func() error, err error) {
	if len(j.command) == 0 {
		return func() error { return nil }, nil
	}
	cmd := exec.CommandContext(ctx, j.command[0], j.command[1:]...)
	cmd.Stdin = c.stdin
	cmd.Stdout = c.stdout
	cmd.Stderr = c.stderr
	if j.format != render.Text {
		cmd.Stdout = c.stderr
	}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 2 * time.Second // then it is killed
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("the command cannot be started: %w", err)
	}
	var stopped bool
	outcome := make(chan error)
	go func() {
		err := cmd.Wait()
		stopped = ctx.Err() != nil || diedOfInterrupt(cmd.ProcessState)
		exited()
		outcome <- err
	}()
	return func() error {
		err := <-outcome
		if stopped {
			c.warn(j.command[0] + " was stopped before its end")
		} else if err != nil && !errors.Is(err, exec.ErrWaitDelay) {
			return fmt.Errorf("%s failed: %w", j.command[0], err)
		}
		return nil
	}, nil
}

// diedOfInterrupt tells of a Ctrl-C that reached the command before it reached us.
func diedOfInterrupt(state *os.ProcessState) bool {
	if state == nil {
		return false
	}
	how, ok := state.Sys().(syscall.WaitStatus)
	return ok && how.Signaled() && how.Signal() == syscall.SIGINT
}
