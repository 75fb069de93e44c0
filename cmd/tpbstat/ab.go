package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/mergebase"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
)

var abCommand = command{
	name:     "ab",
	operands: "[OLD [NEW] or OLD...NEW] [-- FLAGS]",
	summary:  "Build two versions and measure them in lock step",
	details: `OLD and NEW are each a git revision or a test binary. OLD is HEAD unless given,
and NEW the working tree. OLD...NEW sets NEW against the commit where it left
OLD. FLAGS go to the benchmarks. Your files, index and stash are not touched. A
benchmark stops early once its answer is clear. Limits and exit statuses are
those of check.`,
	example: "tpbstat ab -bench Parse\ntpbstat ab -max 2% -time 10s main...HEAD\n" +
		"tpbstat ab -old-env GOGC=100 -new-env GOGC=400",
	setUp: func(flags *flag.FlagSet) action {
		f := &abFlags{packages: "./..."}
		f.define(flags, gate.DefaultLimit)
		watch := flags.Bool("watch", false, "keep OLD built, and say on each save whether the edit helped")
		return func(ctx context.Context, c console, words []string) error {
			operands, err := f.complete(flags, words)
			if err == nil {
				err = f.chooseVersions(operands)
			}
			if err != nil {
				return err
			}
			if *watch {
				return f.watch(ctx, c)
			}
			return f.run(ctx, c)
		}
	},
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// chooseVersions sets the versions and their labels from ab's operands.
func (f *abFlags) chooseVersions(operands []string) error {
	const repository = mergebase.Repository(".")
	if len(operands) > 2 {
		return usageError("name at most two versions; -pkg chooses the packages")
	}
	copy(f.Versions[:], operands)
	old := &f.Versions[result.Old]
	now := &f.Versions[result.New]
	base, head, ranged := strings.Cut(*old, "...")
	if ranged && len(operands) == 1 && !isFile(*old) && !strings.HasSuffix(base, "/") {
		found, err := repository.Between(cmp.Or(base, "HEAD"), cmp.Or(head, "HEAD"))
		*old = found.Commit
		*now = cmp.Or(head, "HEAD")
		f.label([2]string{found.Label, *now})
		return err
	}
	// Two settings are compared on one version.
	if *old == "" && (len(operands) > 0 || slices.Equal(f.Env[result.Old], f.Env[result.New])) {
		*old = "HEAD"
	}
	f.label(f.Versions)
	head = cmp.Or(*now, "HEAD")
	if *old != "" && !isFile(*old) && !isFile(*now) && repository.MovedOn(*old, head) {
		advice := "tpbstat pr -base " + *old
		if *now != "" {
			advice = "tpbstat ab " + *old + "..." + *now
		}
		f.Preface.Add(result.Note, fmt.Sprintf("%s is no ancestor of %s, so what it has gained since they parted "+
			"counts as a change too; `%s` leaves that out.", *old, head, advice))
	}
	return nil
}

// label names the sides by their versions, and by the settings that only one has.
func (f *abFlags) label(versions [2]string) {
	for _, side := range result.Sides {
		words := slices.Clone(f.ownEnv[side])
		if words == nil || versions[result.Old] != versions[result.New] {
			words = slices.Insert(words, 0, cmp.Or(versions[side], "working tree"))
		}
		f.Labels[side] = strings.Join(words, " ")
	}
	if f.Labels[result.Old] == f.Labels[result.New] {
		f.Labels = [2]string{f.Labels[result.Old] + "#0", f.Labels[result.New] + "#1"}
	}
}
