package testbin

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// Tour is like Process, for all of a function. The hooks skip what is not wanted, since
// package testing would compile a long pattern anew for each sub-benchmark.
func (b Binary) Tour(ctx context.Context, function string, opts Options) *Process {
	return b.process(ctx, function, opts, "-test.bench="+text.Exactly(function))
}

// Write takes in the output.
func (p *Process) Write(output []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	select {
	case p.wrote <- struct{}{}:
	default:
	}
	return p.transcript.Write(output)
}

// Await returns the result that a process has printed for a benchmark. It may still be in the pipe.
func (p *Process) Await(ctx context.Context, name string) (*result.Result, error) {
	const patience = 2 * time.Second // for reading a pipe on a busy machine
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer awake.AfterFunc(patience, cancel).Stop()
	for {
		if r, err := p.printed(name); r != nil || err != nil {
			return r, err
		}
		select {
		case <-p.wrote:
		case <-ctx.Done():
			return nil, errors.New("printed no result")
		}
	}
}

// printed returns nothing if the benchmark has not ended.
func (p *Process) printed(name string) (*result.Result, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, e := range slices.Backward(p.transcript.entries) {
		switch {
		case e.name != name:
		case e.failure != nil:
			return nil, e.failure
		case e.line != "":
			return p.transcript.result(e)
		}
	}
	return nil, nil
}
