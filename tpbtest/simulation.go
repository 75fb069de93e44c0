package tpbtest

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/hook/magic"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// simulate runs the benchmark again under Valgrind, and adds the counts to what was
// found. A failure costs only those, unless -tpb.strict is given.
func (m *measurement) simulate() {
	if m.simulated == nil {
		return
	}
	count, err := m.simulationJob().Run(context.Background())
	if err != nil {
		sentence := text.List(m.simulated) + " cannot be simulated: " + err.Error()
		switch {
		case errors.Is(err, simulate.ErrTooLong):
			// The same words serve every line that has this fault.
			sentence = "no sim- counts where " + err.Error()
		case simulate.Installed() == nil:
			sentence = m.b.Name() + ": " + sentence
		}
		for _, event := range m.simulated {
			m.found.detail.NotCounted = append(m.found.detail.NotCounted,
				result.Omission{Event: result.SimulatedPrefix + event, Reason: err.Error()})
		}
		if m.cfg.strict {
			m.b.Error(text.Plain(sentence) + " (-tpb.strict makes this a failure)")
		} else {
			m.line.sayOnce(sentence)
		}
		return
	}
	r := result.Result{Metrics: m.found.metrics, Detail: &m.found.detail}
	count.AddTo(&r)
	m.found.metrics = r.Metrics
	if dir := profileFlag.value(); dir != "" {
		profiles.Lock()
		defer profiles.Unlock()
		if path, err := profiles.simulated.Save(dir, m.line.pkg,
			simulate.ProfileName+".Benchmark"+m.line.name(), count.Profile(), count.Ops); err != nil {
			m.b.Error(text.Plain("no profile: " + err.Error()))
		} else {
			m.line.sayOnce("the exact profile of the simulated instructions is " + path)
		}
	}
}

// steadyAllocation is the bytes in a second below which a loop collects too seldom for
// that to show in its counts.
const steadyAllocation = 1 << 18

func (m *measurement) simulationJob() simulate.Job {
	program, _ := os.Executable() // Valgrind will say that there is none
	flags := os.Args[1:max(len(os.Args)-flag.NArg(), 1)]
	job := simulate.Job{
		Command: append([]string{program},
			slices.DeleteFunc(slices.Clone(flags), func(word string) bool { return word == "--" })...),
		Name: m.b.Name(), Version: follow.Wrapped, Events: m.simulated, Procs: m.line.procs,
		// The goroutines of a parallel body will share one processor.
		Each:    m.duration * time.Duration(min(len(m.handles), m.line.procs)) / time.Duration(max(m.ops, 1)),
		SetUp:   m.started.Sub(m.called),
		Bytes:   cmp.Or(m.perOp.bytes.Load(), bytesSet(m.b)),
		Hurried: m.cfg.counters == simulate.Auto,
		Steady: m.cfg.counters == simulate.Auto &&
			float64(m.allocs.whole.bytes) < steadyAllocation*m.duration.Seconds(),
	}
	// A TestMain may have left the folder that the go command chose, and will again.
	if dir := os.Getenv("PWD"); filepath.IsAbs(dir) && testFlag("paniconexit0") == "true" {
		job.Dir = dir
	}
	return job
}

// joinSimulation makes the measurement that of a simulation, if this process is one.
// It then counts nothing by itself, and prints and records nothing that is read.
func (m *measurement) joinSimulation() {
	s := follow.JoinSimulation(follow.Wrapped, magic.ClientRequest, magic.FeatureLeaf)
	if s != nil && s.Name == m.b.Name() {
		m.simulation = s
		// A parallel body keeps its number of goroutines, by which it may size its operation.
		m.sweep.outer.SetParallelism(parallelism(m.sweep.outer) * s.Procs)
		m.cfg.groups = meter.List{}
		m.cfg.unresolved = nil
		m.cfg.strict = false
		m.cfg.cpus = nil
		m.cfg.timer = clock.Monotonic
	}
}

// simulatedPlan runs the legs that a simulation asks for, each as one batch.
type simulatedPlan struct {
	m *measurement
}

func (p simulatedPlan) next(last lap) (leg, bool) {
	s := p.m.simulation
	order := s.Next(follow.Reply{Ops: last.Ops, Stretches: 1 + last.Pauses})
	if order.Step == follow.Rehearse {
		p.m.rehearse(meter.Shape{Ops: 1, Batches: 1, Pauses: order.Ops - 1})
		order = s.Next(follow.Reply{})
	}
	if order.Step == follow.Measure {
		// As before a plain benchmark's call, so that each run collects as often.
		runtime.GC()
	}
	return leg{ops: order.Ops, wall: forever, batch: order.Batch, timed: true}, order.Step != follow.Finish
}
