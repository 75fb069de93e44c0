package testbin

import (
	"context"
	"errors"
	"os/exec"
	"sync"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Process is one call of one benchmark, which the caller starts and waits for.
type Process struct {
	*exec.Cmd
	name string
	// mu guards the transcript while the process runs, and wrote tells that it has grown.
	mu         sync.Mutex
	wrote      chan struct{}
	transcript transcript
}

// Process returns a process that has not started. It ignores opts.Timeout.
func (b Binary) Process(ctx context.Context, name string, opts Options) *Process {
	return b.process(ctx, name, opts, text.OnlyBenchmark(name)...)
}

func (b Binary) process(ctx context.Context, name string, opts Options, selection ...string) *Process {
	p := &Process{
		Cmd:   b.command(ctx, opts, append(selection, "-test.benchtime=1x", verbose)...),
		wrote: make(chan struct{}, 1),
		name:  name, transcript: transcript{remark: opts.Remark, unit: opts.Unit},
	}
	p.Stdout = p
	p.Stderr = p
	return p
}

// Result returns what a process printed that has ended with an error, which may be nil.
func (p *Process) Result(ctx context.Context, end error) (*result.Result, error) {
	return p.transcript.conclude(ctx, p.name, end)
}

// Explain is like the function, for a process that has ended with err.
func (p *Process) Explain(err error) error {
	return errors.New(Explain(p.transcript.output.Bytes(), err))
}
