package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/record/store"
)

var abCommand = command{
	name:     "ab",
	operands: "[OLD [NEW]]",
	summary:  "Build two versions and measure them in lock step",
	details: `OLD and NEW are each a git revision or a test binary. OLD is HEAD unless given,
and NEW the working tree. Your files, index and stash are not touched. A
benchmark stops early once its answer is clear. Limits and exit statuses are
those of check.`,
	example: "tpbstat ab -bench Parse\ntpbstat ab -max 2% -time 10s main HEAD",
	setUp: func(flags *flag.FlagSet) action {
		var f abFlags
		f.define(flags)
		return f.run
	},
}

type abFlags struct {
	ab.Options
	tables           tableFlags
	limits           gateFlags
	packages, events string
}

func (f *abFlags) define(flags *flag.FlagSet) {
	f.tables.defineLevels(flags)
	f.limits.define(flags, ab.DefaultLimit)
	f.Build.Define(flags)
	flags.StringVar(&f.Bench, "bench", ".", "measure the benchmarks that match this `pattern`")
	flags.StringVar(&f.packages, "pkg", "./...", "look for them in these `packages`, with commas between")
	flags.DurationVar(&f.Budget, "time", 5*time.Second, "the most `time` for one benchmark, beside building")
	flags.DurationVar(&f.Process.Timeout, "timeout", 0, "call a benchmark hung if its set-up or one turn takes this `long` (default 30s, or 4 times -time if that is more)")
	flags.IntVar(&f.Process.CPU, "cpu", 0, "run with GOMAXPROCS set to `n`")
	flags.BoolVar(&f.Fresh, "fresh", false, "never have both sides alive at once, as when both need the same port or lock")
	flags.IntVar(&f.Layouts, "layouts", 10, "link each side in `n` random layouts; 1 for the linker's own")
	flags.StringVar(&f.events, "events", os.Getenv("TPB_EVENTS"), "count these `events` beside the time")
	flags.StringVar(&f.Profile, "profile", "", "profile both sides of each regression into this `folder`, and name the functions that grew")
	flags.StringVar(&f.Label, "label", "ab", "record the sides as `name`-old and name-new")
}

func (f *abFlags) run(ctx context.Context, c console, versions []string) error {
	if err := f.complete(versions); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	f.Progress = c.progress
	comparison, err := ab.Run(ctx, f.Options)
	c.progress("")
	if ctx.Err() != nil {
		return errors.New("interrupted")
	}
	if err != nil {
		return err
	}
	return f.limits.conclude(c, comparison.Report, comparison.Outcome, comparison.Troubles)
}

// complete checks the flags, and fills in the options that follow from them.
func (f *abFlags) complete(versions []string) error {
	const mostLayouts = 100
	switch {
	case len(versions) > 2:
		return usageError("name at most two versions; -pkg chooses the packages")
	case f.Budget <= 0 || f.Process.Timeout < 0 || f.Process.CPU < 0:
		return usageError("-time, -timeout and -cpu must be above 0")
	case f.Layouts < 1 || f.Layouts > mostLayouts || f.Layouts == 2 || f.Layouts == 3:
		return usageError(fmt.Sprintf("-layouts must be 1, or from 4 to %d", mostLayouts))
	}
	copy(f.Versions[:], versions)
	f.Versions[ab.Old] = cmp.Or(f.Versions[ab.Old], "HEAD")
	f.Labels = [2]string{f.Versions[ab.Old], cmp.Or(f.Versions[ab.New], "working tree")}
	if f.Labels[ab.Old] == f.Labels[ab.New] {
		f.Labels = [2]string{f.Labels[ab.Old] + "#0", f.Labels[ab.New] + "#1"}
	}
	f.Packages = strings.Split(f.packages, ",")
	f.Tables, f.Limits = f.tables.Options, &f.limits.limits
	f.Process.Timeout = cmp.Or(f.Process.Timeout, max(30*time.Second, 4*f.Budget))
	f.Process.Env = []string{"TPB_DB=off", "TPB_PROFILE=", "TPB_EVENTS=" + f.events}
	var err error
	if strings.TrimSpace(f.events) != "" {
		if f.Events, err = meter.ParseRequest(f.events); err != nil {
			return fmt.Errorf("-events: %w", err)
		}
	}
	f.Workspace, _, err = store.Dir(f.tables.db)
	return cmp.Or(err, store.CheckLabel(f.Label+"-old"), f.limits.complete())
}
