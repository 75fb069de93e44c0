package main

import (
	"context"
	"errors"
	"flag"
)

var compareCommand = command{
	operands: "INPUT...",
	summary:  "Summarise one set of benchmark results, or compare several with the first",
	details: `An input is a file of go test -bench output, - for standard input, or a recorded
run: @last, @prev, @LABEL, or @ and an ID prefix or a git revision. Write
LABEL=INPUT to name its column.`,
	example: "tpbstat old.txt new.txt\ntpbstat @prev @last",
	setUp: func(flags *flag.FlagSet) action {
		var tables tableFlags
		var output outputFlags
		tables.define(flags)
		tables.defineColumns(flags)
		output.define(flags)
		return func(_ context.Context, c console, inputs []string) error {
			if len(inputs) == 0 {
				return usageError("name an input, such as a file or @last")
			}
			report, _, err := tables.load(c, inputs, nil)
			if err != nil {
				return err
			}
			report.Compare(tables.Alpha)
			if err := output.write(c, report); err != nil {
				return err
			}
			if len(report.Columns) > 1 && !report.Compared() {
				return errNothingCompared
			}
			return nil
		}
	},
}

var errNothingCompared = errors.New("nothing was compared: no benchmark has the same package, name and kind of unit in the first column and another; -ignore pkg and -row .name match more loosely")
