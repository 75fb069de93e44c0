package main

import (
	"context"
	"flag"
	"fmt"
	"time"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/drive/mergebase"
	"github.com/tpbench/tpbench/internal/result"
)

// These are what a gate can bear that stays switched on. Code that only lies
// elsewhere in its function is often 1% or 2% slower.
const (
	prLimit  = "3%"
	prBudget = 5 * time.Minute
)

var prCommand = command{
	name:     "pr",
	operands: "[-- FLAGS]",
	summary:  "Judge the working tree against the branch that it is to be merged into",
	details: `This is ab with the defaults that a pull request needs. It finds the base, covers
every module of the repository, and measures only the benchmarks that can reach
a change. A change in test code alone is no regression, and a base that does not
build is only a warning. FLAGS go to the benchmarks.`,
	example: "tpbstat pr\ntpbstat pr -base release -budget 10m -- -short",
	setUp: func(flags *flag.FlagSet) action {
		f := &abFlags{Options: ab.Options{Method: ab.Method{Budget: prBudget, Terms: result.Terms{Review: true}}}}
		f.define(flags, prLimit)
		base := flags.String("base", "",
			"compare with the merge base with this `revision` (default what the CI names, else the default branch)")
		everything := flags.Bool("everything", false, "measure the benchmarks that cannot reach a change too")
		list := flags.Bool("list", false, "say which benchmarks would be measured and why, and time none")
		fetch := flags.Bool("fetch", false, "fetch the base if the clone lacks it")
		return func(ctx context.Context, c console, words []string) error {
			operands, err := f.complete(flags, words)
			if err != nil {
				return err
			}
			if len(operands) > 0 {
				return usageError("pr takes no versions: -base names the base, and -pkg the packages")
			}
			const repository = mergebase.Repository(".")
			var found mergebase.Base
			if *fetch {
				found, err = repository.Fetched(ctx, *base)
			} else {
				found, err = repository.ForChange(*base)
			}
			if err != nil {
				return f.publish.failed(ctx, c, err)
			}
			f.Versions[result.Old] = found.Commit
			f.OnlyChanged = !*everything
			f.label([2]string{result.Old: found.Label})
			f.Preface.Add(result.Background, found.String())
			f.accept(repository.Accepted(found))
			if *list {
				return f.list(ctx, c)
			}
			return f.run(ctx, c)
		}
	},
}

// accept raises the limits as the change's commits ask. A mistake in a message is only
// noted, since it takes a rewrite of history to mend.
func (f *abFlags) accept(trailers []mergebase.Trailer) {
	for _, t := range trailers {
		note := fmt.Sprintf("Commit %s accepts %s.", t.Commit, t.Value)
		if err := f.limits.limits.Accept(t.Value); err != nil {
			note = fmt.Sprintf("The line `%s: %s` of commit %s is ignored: %v.",
				result.AcceptTrailer, t.Value, t.Commit, err)
		}
		f.Preface.Add(result.Note, note)
	}
}
