package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"

	"github.com/tpbench/tpbench/internal/record/fetch"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/pmu"
)

var pmuFetchCommand = command{
	name:    "pmu fetch",
	summary: "Download this CPU's vendor event files into the user's cache",
	details: "Intel's come from its perfmon repository, and the others from Linux's source tree.",
	example: "tpbstat pmu fetch",
	setUp: func(flags *flag.FlagSet) action {
		var choice machineChoice
		choice.defineRoot(flags)
		from := flags.String("from", "", "the `URL` of a mirror of either")
		return func(ctx context.Context, c console, operands []string) error {
			if len(operands) > 0 {
				return usageError("pmu fetch takes no arguments")
			}
			m, err := choice.machine()
			if err != nil {
				return err
			}
			cpu, err := m.CPU()
			if err != nil {
				return err
			}
			dir, err := pmu.CacheDir()
			if err != nil {
				return fmt.Errorf("there is no cache folder to fill: %w", err)
			}
			tell, quiet := c.progress()
			tell("fetching the events of " + cpu.String())
			names, err := fetch.Catalog(ctx, m, cmp.Or(*from, fetch.Upstream(cpu)), dir)
			quiet()
			if err != nil {
				return err
			}
			done := fmt.Sprintf("fetched %s for %s into %s", text.Count(len(names), "file"), cpu, dir)
			_, err = fmt.Fprintln(c.stdout, text.Plain(done))
			return err
		}
	},
}
