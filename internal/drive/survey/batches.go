package survey

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// heavyCall is the time of a first call beyond which the short run makes no second, since
// each repeats the set-up.
const heavyCall = 10 * time.Millisecond

// shortBatch has all benchmarks in go test's order, so that each finds what the others leave.
func (s *surveyor) shortBatch() testbin.Batch {
	batch := s.batch(s.functions...)
	batch.Length = testbin.Benchtime{Ops: 1}
	for _, b := range s.Listed {
		if b.Took > heavyCall {
			batch.Wanted = append(batch.Wanted, b.Name)
		}
	}
	return batch
}

// longBatches run some benchmarks at go test's length. Each function has processes of its own,
// in which it is the first to use whatever is made once. A process serves many sub-benchmarks,
// since it repeats the set-up of all.
func (s *surveyor) longBatches(names []string) (batches []testbin.Batch) {
	for _, function := range s.functions {
		own := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return testbin.Function(name) != function })
		for wanted := range slices.Chunk(own, max((len(own)+s.Workers-1)/s.Workers, 1)) {
			batch := s.batch(function)
			batch.Wanted = wanted
			batch.Length = s.length()
			batches = append(batches, batch)
		}
	}
	slices.SortStableFunc(batches, func(a, b testbin.Batch) int { return len(b.Wanted) - len(a.Wanted) })
	return batches
}

// length is go test's, unless the user asks for more.
func (s *surveyor) length() testbin.Benchtime {
	if s.Benchtime.Ops > 0 || s.Benchtime.Time > GoTestLength {
		return s.Benchtime
	}
	return testbin.Benchtime{Time: GoTestLength}
}

// batch selects some functions, and those that prepare their state.
func (s *surveyor) batch(functions ...string) testbin.Batch {
	batch := testbin.Batch{Selection: s.Selection}
	batch.Functions = s.withPreparers(functions)
	batch.Brief = max(briefTotal/time.Duration(max(len(s.listedIn(batch)), 1)), briefest)
	return batch
}

func (s *surveyor) withPreparers(functions []string) (all []string) {
	for _, function := range functions {
		all = result.AppendNew(all, s.effect(function).PreparedBy...)
	}
	return result.AppendNew(all, functions...)
}

func (s *surveyor) listedIn(batch testbin.Batch) []testbin.Benchmark {
	return slices.DeleteFunc(slices.Clone(s.Listed), func(b testbin.Benchmark) bool {
		return !slices.Contains(batch.Functions, testbin.Function(b.Name))
	})
}

// patienceFor returns the time after which a batch is given up, as one is whose timer mostly
// stands still. Timing such a benchmark costs less.
func (s *surveyor) patienceFor(batch testbin.Batch) time.Duration {
	const startUp = 2 * time.Second
	foreseen := startUp + time.Duration(len(batch.Wanted))*max(batch.Length.Time, GoTestLength)
	for _, b := range s.listedIn(batch) {
		foreseen += b.Took + batch.Brief + leastCost
	}
	return patience * foreseen
}

// An outcome is what a batch executed, and why it did not end well.
type outcome struct {
	batch testbin.Batch
	trace trace
	err   error
}

// runAll runs batches side by side. Those that fail may have got in each other's way, and
// run again alone.
func (s *surveyor) runAll(ctx context.Context, batches []testbin.Batch) []outcome {
	outcomes := make([]outcome, len(batches))
	turns := make(chan struct{}, s.Workers)
	var wg sync.WaitGroup
	for i, batch := range batches {
		turns <- struct{}{}
		wg.Go(func() {
			outcomes[i] = s.runOne(ctx, batch)
			<-turns
		})
	}
	wg.Wait()
	for _, o := range outcomes {
		if o.err != nil && !errors.Is(o.err, context.DeadlineExceeded) && min(s.Workers, len(batches)) > 1 {
			outcomes = append(outcomes, s.runOne(ctx, o.batch))
		}
	}
	return outcomes
}

func (s *surveyor) runOne(ctx context.Context, batch testbin.Batch) outcome {
	o := outcome{batch: batch, err: ctx.Err()}
	if o.err != nil {
		return o
	}
	dir, err := os.MkdirTemp(s.Temporary, "")
	if err != nil {
		return outcome{batch: batch, err: err}
	}
	defer func() { _ = os.RemoveAll(dir) }() // what is left goes with the scratch folder
	log := filepath.Join(s.Scratch, "log"+filepath.Base(dir))
	if o.err = os.WriteFile(log, nil, 0o600); o.err != nil {
		return o
	}
	ctx, cancel := context.WithTimeout(ctx, s.patienceFor(batch))
	defer cancel()
	opts := s.Process
	opts.Env = slices.Concat(opts.Env, []string{follow.SurveyVariable + "=" + log, "TMPDIR=" + dir, "TMP=" + dir, "TEMP=" + dir})
	o.err = s.Binary.RunBatch(ctx, batch, opts)
	text, err := os.ReadFile(log)
	if err == nil {
		o.trace, err = readTrace(string(text), s.probed)
	}
	if err != nil {
		o.err = err
	}
	return o
}
