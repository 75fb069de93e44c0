package inquiry

import (
	"context"
	"debug/elf"
	"errors"
	"runtime"
	"slices"
	"sort"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/explain"
	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/measure/profiler"
	"github.com/tpbench/tpbench/pmu"
)

// Sample runs a call, and returns where in its timed part an event happened.
func (s Subject) Sample(
	ctx context.Context, machine *pmu.Machine, event pmu.Event, length testbin.Benchtime,
) (explain.Tally, error) {
	runtime.LockOSThread() // the sampler follows what this thread starts
	defer runtime.UnlockOSThread()
	sampler, err := machine.OpenSampler(pmu.Children(), event, pmu.SampleOptions{Frequency: profiler.DefaultRate, Stack: true})
	if err != nil {
		return explain.Tally{}, err
	}
	defer sampler.Close() //nolint:errcheck // it is only read
	stop := keepDraining(sampler)
	e, _, err := s.Time(ctx, length)
	samples, drainErr := stop()
	if err := errors.Join(err, drainErr); err != nil {
		return explain.Tally{}, err
	}
	if l := sampler.Losses(); l.Lost+l.Throttled > 0 {
		return explain.Tally{}, errors.New("the kernel lost some of its samples")
	}
	stacks, err := s.name(slices.DeleteFunc(samples, func(sample pmu.Sample) bool {
		i := sort.Search(len(e.Timed), func(i int) bool { return e.Timed[i].End > int64(sample.Time) })
		return i == len(e.Timed) || int64(sample.Time) < e.Timed[i].Start
	}))
	return explain.Tally{Unit: event.Name + "/op", Stacks: stacks, Ops: e.Ops, Sampled: true}, err
}

// keepDraining empties a sampler's rings until stop is called, which returns all samples.
func keepDraining(sampler *pmu.Sampler) (stop func() ([]pmu.Sample, error)) {
	const period = 5 * time.Millisecond // a ring holds more page faults than so long can have
	var samples []pmu.Sample
	var err error
	drain := func() {
		err = errors.Join(err, sampler.Drain(func(s *pmu.Sample) {
			samples = append(samples, pmu.Sample{Time: s.Time, Period: s.Period, Stack: slices.Clone(s.Stack)})
		}))
	}
	ctx, cancel := context.WithCancel(context.Background())
	var draining sync.WaitGroup
	draining.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(period) {
			drain()
		}
	})
	return func() ([]pmu.Sample, error) {
		cancel()
		draining.Wait()
		drain()
		return samples, err
	}
}

// name returns the stacks of some samples, each with the events that it stands for.
func (s Subject) name(samples []pmu.Sample) ([]examine.Stack, error) {
	f, err := elf.Open(s.Binary.Path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it is only read
	if f.Type != elf.ET_EXEC {
		return nil, errors.New("the addresses of a position-independent binary cannot be named")
	}
	table, err := profiler.Functions(f)
	if err != nil {
		return nil, err
	}
	named := map[uint64]examine.Caller{}
	stacks := make([]examine.Stack, len(samples))
	for i, sample := range samples {
		stacks[i].Count = int64(sample.Period)
		for depth, pc := range sample.Stack {
			pc -= uint64(min(depth, 1)) // a return address lies after its call
			if _, known := named[pc]; !known {
				file, line, _ := table.PCToLine(pc)
				named[pc] = examine.Caller{File: file, Line: line, PC: pc}
			}
			stacks[i].Callers = append(stacks[i].Callers, named[pc])
		}
	}
	return stacks, nil
}
