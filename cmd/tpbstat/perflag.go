package main

import (
	"errors"
	"flag"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
)

func perFlag(flags *flag.FlagSet, per *result.Work) {
	flags.Func("per", "divide each metric by the `work` of an operation: byte, item or flop", func(word string) error {
		*per = result.Work(word)
		if !slices.Contains([]result.Work{result.PerByte, result.PerItem, result.PerFLOP}, *per) {
			return errors.New("choose byte, item or flop")
		}
		return nil
	})
}
