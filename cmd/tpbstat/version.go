package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
)

var versionCommand = command{
	name:    "version",
	summary: "Print the version of tpbstat, and of the Go that built it",
	example: "tpbstat version",
	setUp: func(*flag.FlagSet) action {
		return func(_ context.Context, c console, operands []string) error {
			if len(operands) > 0 {
				return usageError("version takes no arguments")
			}
			var version string
			if info, ok := debug.ReadBuildInfo(); ok {
				version = info.Main.Version
			}
			_, err := fmt.Fprintf(c.stdout, "tpbstat %s %s %s/%s\n", cmp.Or(version, "(devel)"), runtime.Version(),
				runtime.GOOS, runtime.GOARCH)
			return err
		}
	},
}
