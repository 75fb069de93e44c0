package testbin

import (
	"context"
	"errors"
	"os/exec"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Process is one call of one benchmark, which the caller starts and waits for.
type Process struct {
	*exec.Cmd
	name       string
	transcript transcript
}

// Process returns a process that has not started. It ignores opts.Timeout.
func (b Binary) Process(ctx context.Context, name string, opts Options) *Process {
	p := &Process{
		Cmd:  b.command(ctx, opts, append(text.OnlyBenchmark(name), "-test.benchtime=1x", verbose)...),
		name: name, transcript: transcript{remark: opts.Remark, unit: opts.Unit},
	}
	p.Stdout, p.Stderr = &p.transcript, &p.transcript
	return p
}

// Result returns what a process printed that has ended well.
func (p *Process) Result(ctx context.Context) (*result.Result, error) {
	return p.transcript.conclude(ctx, p.name, nil)
}

// Explain is like the function, for a process that has ended with err.
func (p *Process) Explain(err error) error {
	return errors.New(Explain(p.transcript.output.Bytes(), err))
}
