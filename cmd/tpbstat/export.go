package main

import (
	"context"
	"flag"
	"fmt"

	"github.com/tpbench/tpbench/internal/record/export"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

var exportCommand = command{
	name:     "export",
	operands: "INPUT...",
	summary:  "Write results as clean benchmark text, or their samples as CSV or JSON",
	details: `An input is a file of go test -bench output, - for standard input, or a recorded
run such as @last. CSV and JSON also hold the raw samples of a recorded run.`,
	example: "tpbstat export ci.log > clean.txt\ntpbstat export -format csv -filter .unit:ns/op @last",
	setUp: func(flags *flag.FlagSet) action {
		var format export.Format
		var db string
		choose(flags, &format, "format", "the output's `format`", export.Benchfmt, export.CSV, export.JSON)
		query := flags.String("filter", "*", "write only the results that match this benchstat `query`")
		dbFlag(flags, &db)
		return func(_ context.Context, c console, args []string) error {
			if len(args) == 0 {
				return usageError("name an input, such as a file or @last")
			}
			filter, err := export.NewFilter(*query)
			if err != nil {
				return fmt.Errorf("-filter: %w", err)
			}
			sets, err := collect(c, db, args)
			if err != nil {
				return err
			}
			if !filter.Apply(sets) {
				return fmt.Errorf("no result matches -filter %s", *query)
			}
			return export.Write(c.stdout, format, sets)
		}
	},
}

// collect reads all inputs, so that a bad one leaves no half-written output.
func collect(c console, db string, args []string) ([]export.Set, error) {
	inputs, err := input.Parse(args)
	if err != nil {
		return nil, err
	}
	reader := input.Reader{Stdin: c.stdin, DB: db}
	var sets []export.Set
	for _, in := range inputs {
		var got result.Collector
		if err := reader.Read(in, &got); err != nil {
			return nil, err
		}
		unsaid := 0
		for i, p := range got.Problems {
			if i < maxProblems || p.Crash {
				c.warn(p.String())
			} else {
				unsaid++
			}
		}
		if unsaid > 0 {
			c.warn(in.Path + ": and " + text.Count(unsaid, "more problem"))
		}
		if len(got.Results) == 0 {
			return nil, fmt.Errorf("%s holds no benchmark results: it should be the output of `go test -bench`",
				in.Path)
		}
		sets = append(sets, export.Set{Label: in.Label, Collector: got})
	}
	return sets, nil
}
