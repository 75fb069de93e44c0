// Package profiler samples this process during the measured stretches of a
// benchmark, and writes the samples as a pprof profile.
//
// The kernel samples all along. The harness only notes when each stretch begins
// and ends, which costs a pause no system call, and samples outside the
// stretches are dropped by their time.
package profiler

import (
	"encoding/binary"
	"errors"
	"math"
	"sort"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/pmu"
)

const (
	// DefaultRate is samples per second of each running thread. It is prime, so
	// that it does not keep step with a timer of the program's.
	DefaultRate = 997
	// drainAfter is how long the kernel's buffers are left alone, if no leg ends.
	drainAfter = 200 * time.Millisecond
	// maxStretches is how many are noted before the samples are sorted out.
	maxStretches = 4096
)

// A Profiler is a sampler of this process that is running.
type Profiler struct {
	event   pmu.Event
	sampler *pmu.Sampler
	timer   *time.Timer
	take    func(*pmu.Sample) // made once, so that draining allocates nothing

	mu        sync.Mutex
	stretches []stretch // since the last drain, in order; the last may be open
	stacks    map[string]*weight
	key       []byte
	err       error
	closed    bool
}

// A stretch is in nanoseconds of the monotonic clock.
type stretch struct{ start, end int64 }

type weight struct{ samples, events int64 }

// Open starts sampling the first of the events that can be sampled, and else
// returns the error of the last. Nothing counts until Start.
func Open(machine *pmu.Machine, events []string, rate int) (*Profiler, error) {
	var err error
	for _, name := range events {
		p := &Profiler{stacks: map[string]*weight{}, stretches: make([]stretch, 0, maxStretches)}
		if err = p.open(machine, name, rate); err == nil {
			p.take = p.add
			p.timer = time.AfterFunc(drainAfter, p.Drain)
			return p, nil
		}
	}
	return nil, err
}

func (p *Profiler) open(machine *pmu.Machine, name string, rate int) error {
	groups, err := machine.Parse(name)
	if err != nil {
		return err
	}
	if len(groups) != 1 || len(groups[0]) != 1 {
		return errors.New("a profile is of one event, and " + name + " is not one")
	}
	p.event = groups[0][0]
	if p.sampler, err = machine.OpenSampler(pmu.Process(), p.event,
		pmu.SampleOptions{Frequency: rate, Stack: true}); err != nil {
		return err
	}
	if err := p.sampler.Enable(); err != nil {
		return errors.Join(err, p.sampler.Close())
	}
	return nil
}

// Event returns the name of the event that is sampled.
func (p *Profiler) Event() string { return p.event.Name }

// Start begins a stretch that counts.
func (p *Profiler) Start() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.stretches) == maxStretches {
		p.drain()
	}
	p.stretches = append(p.stretches, stretch{clock.Wall(), math.MaxInt64})
}

// Stop ends it.
func (p *Profiler) Stop() {
	now := clock.Wall()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stretches[len(p.stretches)-1].end = now
}

// Drain sorts out the samples so far. Called between stretches, it keeps the
// timer from having to do so within one.
func (p *Profiler) Drain() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.closed {
		p.drain()
		p.timer.Reset(drainAfter)
	}
}

func (p *Profiler) drain() {
	err := p.sampler.Drain(p.take)
	if p.err == nil {
		p.err = err
	}
	if last := len(p.stretches) - 1; last > 0 {
		p.stretches = append(p.stretches[:0], p.stretches[last])
	}
}

// add counts a sample if it fell within a stretch.
func (p *Profiler) add(s *pmu.Sample) {
	at := int64(s.Time)
	i := sort.Search(len(p.stretches), func(i int) bool { return p.stretches[i].end > at })
	if i == len(p.stretches) || at < p.stretches[i].start {
		return
	}
	p.key = p.key[:0]
	if s.Kernel {
		p.key = binary.LittleEndian.AppendUint64(p.key, inKernel)
	}
	for depth, pc := range s.Stack {
		if depth == 0 {
			// Like the return addresses, this should point past its instruction.
			pc++
		}
		p.key = binary.LittleEndian.AppendUint64(p.key, pc)
		if depth == 0 && lacksCaller(s) {
			p.key = binary.LittleEndian.AppendUint64(p.key, s.Link)
		}
	}
	w := p.stacks[string(p.key)]
	if w == nil {
		w = &weight{}
		p.stacks[string(p.key)] = w
	}
	w.samples++
	w.events += int64(s.Period)
}

// Reset forgets the samples so far.
func (p *Profiler) Reset() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.drain()
	clear(p.stacks)
}

// Close ends the sampling. What was sampled stays readable.
func (p *Profiler) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.closed {
		p.closed = true
		p.timer.Stop()
		p.drain()
		p.err = errors.Join(p.err, p.sampler.Close())
	}
}

// Losses returns what the kernel could not deliver.
func (p *Profiler) Losses() pmu.Losses { return p.sampler.Losses() }
