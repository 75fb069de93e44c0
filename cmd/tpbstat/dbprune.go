package main

import (
	"flag"
	"fmt"
	"time"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

var dbPruneCommand = command{
	name:    "db prune",
	summary: "Delete old runs for good",
	details: "With both -older and -keep, a run goes only if both allow it.",
	example: "tpbstat db prune -older 90d -keep 100 -dry-run",
	setUp: func(flags *flag.FlagSet) action {
		var older time.Time
		flags.Var(moment{&older}, "older",
			"delete the runs that began before this `time`: an age such as 90d, or a date")
		keep := flags.Int("keep", -1, "keep the newest `n` runs")
		dry := flags.Bool("dry-run", false, "list what would be deleted, and delete nothing")
		return onWorkspace(flags, 0, 0, func(c console, w *store.Reader, _ []string) error {
			if older.IsZero() && *keep < 0 {
				return usageError("say what to delete, with -older or -keep")
			}
			return prune(c, w, older, *keep, *dry)
		})
	},
}

func prune(c console, w *store.Reader, older time.Time, keep int, dry bool) error {
	var doomed []store.Run
	all := 0
	for run, err := range w.Runs() {
		if err != nil {
			return fmt.Errorf("%w; run `tpbstat db repair` first", err)
		}
		all++
		if all > keep && (older.IsZero() || run.Start.Before(older)) {
			doomed = append(doomed, run)
		}
	}
	verb := "Would delete"
	if len(doomed) > 0 {
		if err := runList(c, doomed).Write(c.stdout, render.Text); err != nil {
			return err
		}
	}
	if !dry {
		verb = "Deleted"
		if len(doomed) > 0 {
			if err := w.Remove(doomed); err != nil {
				return err
			}
		}
	}
	fmt.Fprintf(c.stdout, "%s %d of %s.\n", verb, len(doomed), text.Count(all, "run"))
	return nil
}
