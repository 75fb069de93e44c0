package main

import (
	"flag"
	"time"

	"github.com/tpbench/tpbench/internal/drive/suite"
)

// defineSuite defines the flags of the commands that work on one package of the working tree.
func defineSuite(flags *flag.FlagSet, r *suite.Request) {
	flags.StringVar(&r.Bench, "bench", ".", "take the benchmarks that match this `pattern`")
	flags.StringVar(&r.Skip, "skip", "", "leave out those that match this `pattern`")
	flags.DurationVar(&r.Process.Timeout, "timeout", 2*time.Minute, "call a benchmark hung after this `time`, or with 0 never")
	r.Build.Define(flags)
}

// completeSuite takes the package and the benchmarks' flags from a command's words.
func completeSuite(r *suite.Request, words []string) error {
	operands, flags, err := splitFlags(words)
	switch {
	case err != nil:
		return err
	case len(operands) > 1:
		return usageError("name one package")
	case r.Process.Timeout < 0:
		return usageError("-timeout cannot be negative")
	}
	r.Package = append(operands, ".")[0]
	r.Flags = flags
	if err := r.Check(); err != nil {
		return usageError(err.Error())
	}
	return nil
}
