package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"

	"github.com/tpbench/tpbench/internal/record/gitref"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/record/pick"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/text"
)

var dbPushCommand = command{
	name:    "db push",
	summary: "Add the recorded runs to a ref of the project's git remote",
	details: `It keeps each run's values, without samples or outputs, and leaves out a run that
is not whole. Any number of jobs may push at once.`,
	example: "tpbstat db push -branch main",
	setUp: func(flags *flag.FlagSet) action {
		archive := archiveFlags(flags)
		branch := flags.String("branch", "", "only the runs on this `branch`, with the other side of each comparison")
		return func(ctx context.Context, c console, operands []string) error {
			if len(operands) > 0 {
				return usageError("push takes no arguments: -remote names the remote, and -db the workspace")
			}
			w, err := (&input.Reader{DB: archive.db}).Workspace()
			if errors.Is(err, fs.ErrNotExist) { // as when pr had nothing to measure
				c.warn(err.Error())
				return nil
			} else if err != nil {
				return err
			}
			runs := listedRuns(c, w)
			if *branch != "" {
				runs = pick.OfBranch(runs, *branch)
			}
			archive.Warn = c.warn
			added, err := archive.Push(ctx, w, runs)
			if err == nil {
				fmt.Fprintf(c.stdout, "Pushed %s to %s.\n", text.Count(added, "new run"), text.Plain(archive.Ref))
			}
			return err
		}
	},
}

var dbPullCommand = command{
	name:    "db pull",
	summary: "Copy the runs that were pushed into the workspace",
	details: "Repeating it changes nothing. It is no error if nothing has been pushed yet.",
	example: "tpbstat db pull\ntpbstat history",
	setUp: func(flags *flag.FlagSet) action {
		archive := archiveFlags(flags)
		return func(ctx context.Context, c console, operands []string) error {
			dir, off, err := store.Dir(archive.db)
			if len(operands) > 0 || off {
				return usageError("pull takes no arguments: -remote names the remote, and -db the workspace")
			} else if err != nil {
				return err
			}
			var outcome error
			archive.Warn = func(s string) {
				c.warn(s)
				outcome = statusTrouble
			}
			copied, err := archive.Pull(ctx, dir)
			if err != nil {
				return err
			}
			fmt.Fprintf(c.stdout, "Pulled %s from %s.\n", text.Count(copied, "new run"), text.Plain(archive.Ref))
			return outcome
		}
	},
}

type remoteFlags struct {
	gitref.Archive
	db string
}

func archiveFlags(flags *flag.FlagSet) *remoteFlags {
	f := &remoteFlags{Archive: gitref.Archive{Dir: "."}}
	dbFlag(flags, &f.db)
	flags.StringVar(&f.Remote, "remote", "origin", "the git `remote`: its name, its URL, or . for this repository")
	flags.StringVar(&f.Ref, "ref", gitref.DefaultRef, "the `ref` that holds the runs")
	return f
}
