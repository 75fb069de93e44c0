package main

import (
	"context"
	"flag"

	"github.com/tpbench/tpbench/internal/record/input"
)

var joinCommand = command{
	name:     "join",
	operands: "[FILE or FOLDER ...]",
	summary:  "Give one verdict on the shards of a pr",
	details: `It reads the files that pr -shard has written, by default all below this folder, and
judges their rows together under the limits that the shards ran with. A shard that
is missing, or of another commit, is an error.`,
	example: "tpbstat join -report report.html shards/",
	setUp: func(flags *flag.FlagSet) action {
		var limits gateFlags
		var publish publishFlags
		limits.defineVerdict(flags)
		publish.define(flags)
		return func(ctx context.Context, c console, paths []string) error {
			if len(paths) == 0 {
				paths = []string{"."}
			}
			found, err := input.Join(paths)
			if err != nil {
				return publish.failed(ctx, c, err)
			}
			return publish.conclude(ctx, c, &limits, found)
		}
	},
}
