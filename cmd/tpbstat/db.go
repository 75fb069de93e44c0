package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"path/filepath"

	"github.com/tpbench/tpbench/internal/record/dump"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/rafdb"
)

type workspaceAction func(c console, w *store.Reader, operands []string) error

// onWorkspace defines -db, and returns the action that opens that workspace and
// calls f, if the number of operands is within bounds.
func onWorkspace(flags *flag.FlagSet, least, most int, f workspaceAction) action {
	var reader input.Reader
	dbFlag(flags, &reader.DB)
	return func(_ context.Context, c console, operands []string) error {
		if len(operands) < least {
			return usageError("an argument is missing")
		}
		if len(operands) > most {
			return usageError(fmt.Sprintf("%s is one argument too many; -db names the workspace", operands[most]))
		}
		w, err := reader.Workspace()
		if err != nil {
			return err
		}
		return f(c, w, operands)
	}
}

var dbDumpCommand = command{
	name:     "db dump",
	operands: "ID",
	summary:  "Print a batch, kernel or task as it is stored",
	details:  "ID is four or more digits of the record's ID.",
	example:  "tpbstat db dump -format json 39d557f4",
	setUp: func(flags *flag.FlagSet) action {
		var format render.Format
		choose(flags, &format, "format", "the output's `format`", render.Text, render.JSON, render.CSV)
		return onWorkspace(flags, 1, 1, func(c console, w *store.Reader, operands []string) error {
			record, err := dump.Find(w.Workspace(), trimAt(operands[0]))
			switch {
			case errors.Is(err, rafdb.ErrCorrupt):
				return fmt.Errorf("%w; `tpbstat db repair` sets it aside", err)
			case err != nil:
				return err
			case format == render.JSON:
				return record.WriteJSON(c.stdout)
			case format == render.CSV:
				return record.WriteCSV(c.stdout)
			}
			return record.WriteText(c.stdout)
		})
	},
}

var dbCheckCommand = command{
	name:    "db check",
	summary: "Read every record and index, and report damage",
	details: "The exit status is 1 if there is any. Nothing is written.",
	example: "tpbstat db check -db ci-results",
	setUp: func(flags *flag.FlagSet) action {
		return onWorkspace(flags, 0, 0, func(c console, w *store.Reader, _ []string) error {
			faults, err := w.Workspace().Check()
			if err != nil {
				return err
			}
			c.listFaults(faults)
			if len(faults) > 0 {
				fmt.Fprintf(c.stdout, "%s. `tpbstat db repair` mends what it can, and deletes nothing.\n",
					text.Count(len(faults), "fault"))
				return statusFound
			}
			fmt.Fprintln(c.stdout, "No damage.")
			return nil
		})
	},
}

func (c console) listFaults(faults []rafdb.Fault) {
	const shown = 50
	for _, f := range faults[:min(len(faults), shown)] {
		fmt.Fprintln(c.stdout, text.Plain(f.String()))
	}
	if len(faults) > shown {
		fmt.Fprintf(c.stdout, "and %d more\n", len(faults)-shown)
	}
}

var dbRepairCommand = command{
	name:    "db repair",
	summary: "Rebuild the indexes from the records, and set aside what cannot be read",
	details: "Nothing is deleted: damaged files move to rafdb/damaged in the workspace.",
	example: "tpbstat db repair",
	setUp: func(flags *flag.FlagSet) action {
		return onWorkspace(flags, 0, 0, func(c console, w *store.Reader, _ []string) error {
			faults, err := w.Workspace().Repair()
			c.listFaults(faults)
			if err != nil {
				return err
			}
			if len(faults) == 0 {
				fmt.Fprintln(c.stdout, "No damage.")
				return nil
			}
			aside := filepath.Join(w.Workspace().Dir(), "rafdb", "damaged")
			fmt.Fprintf(c.stdout, "Dealt with %s. What could not be read, or was replaced, is in %s.\n",
				text.Count(len(faults), "fault"), text.Plain(aside))
			return nil
		})
	},
}

var dbMergeCommand = command{
	name:     "db merge",
	operands: "WORKSPACE...",
	summary:  "Copy the records of other workspaces into this one",
	details: `Repeating it changes nothing. A record that cannot be copied is reported, the rest
go on, and the exit status is then 2.`,
	example: "tpbstat db merge -db all shard1 shard2",
	setUp: func(flags *flag.FlagSet) action {
		var db string
		dbFlag(flags, &db)
		return func(_ context.Context, c console, sources []string) error { return merge(c, db, sources) }
	},
}

func merge(c console, db string, dirs []string) error {
	dir, off, err := store.Dir(db)
	if len(dirs) == 0 || off {
		return usageError("name the workspaces to copy from, and with -db the one to copy into")
	}
	sources := make([]*rafdb.Workspace, len(dirs))
	for i := 0; i < len(dirs) && err == nil; i++ {
		sources[i], err = rafdb.Open(dirs[i])
	}
	if err != nil {
		return err
	}
	into, err := rafdb.Create(dir)
	if err != nil {
		return err
	}
	var outcome error
	for i, from := range sources {
		copied, faults, err := into.Merge(from)
		for _, f := range faults {
			c.warn(dirs[i] + ": not copied: " + f.String())
			outcome = statusTrouble
		}
		if err != nil {
			return err
		}
		packs, err := store.MergePacks(dir, dirs[i])
		copied += packs
		if err != nil {
			c.warn(dirs[i] + ": not copied: " + err.Error())
			outcome = statusTrouble
		}
		fmt.Fprintf(c.stdout, "%s: copied %s\n", text.Plain(dirs[i]), text.Count(copied, "record"))
	}
	return outcome
}
