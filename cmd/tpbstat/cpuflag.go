package main

import (
	"errors"
	"flag"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// cpuFlag defines -cpu, which takes a list as go test's does. A lone 0 leaves GOMAXPROCS alone.
func cpuFlag(flags *flag.FlagSet, counts *[]int) {
	flags.Func("cpu", "run with GOMAXPROCS set to each of this `list`, such as 1,2,4", func(list string) error {
		*counts = nil
		if list == "0" {
			return nil
		}
		for word := range strings.SplitSeq(list, ",") {
			n, err := strconv.Atoi(strings.TrimSpace(word))
			if err != nil || n < 1 {
				return errors.New("write numbers above 0 with commas between, such as 1,2,4")
			}
			*counts = result.AppendNew(*counts, n)
		}
		return nil
	})
}
