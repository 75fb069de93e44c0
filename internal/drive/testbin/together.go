package testbin

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
)

// A Batch is some benchmark functions, to be run in one process of a binary with the hooks.
type Batch struct {
	// Selection has the Functions.
	Selection
	// Wanted are the benchmarks that run for Length. The others run for Brief.
	Wanted []string
	Length Benchtime
	Brief  time.Duration
}

// RunBatch runs a batch for what it does, and records no result.
func (b Binary) RunBatch(ctx context.Context, batch Batch, opts Options) error {
	var patterns []string
	for _, function := range batch.Functions {
		patterns = append(patterns, batch.Pattern(function))
	}
	opts.Env = slices.Concat(opts.Env, []string{
		"TPB_DB=off",
		follow.WantedVariable + "=" + follow.Wanted(batch.Wanted...),
		follow.BriefVariable + "=" + batch.Brief.String(),
	})
	var t transcript
	err := b.watch(ctx, opts, &t,
		"-test.bench="+strings.Join(patterns, "|"), "-test.skip="+batch.Skip, "-test.benchtime="+batch.Length.String())
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		return errors.New(Explain(t.output.Bytes(), err))
	}
	return nil
}
