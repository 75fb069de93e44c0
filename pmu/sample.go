package pmu

import (
	"time"

	"github.com/tpbench/tpbench/pmu/internal/counting"
	"github.com/tpbench/tpbench/pmu/internal/ring"
)

// SampleOptions says how often to take a sample, and what it holds. Exactly one
// of Period and Frequency must be set.
type SampleOptions struct {
	// Period is the number of events from one sample to the next. For cpu-clock
	// and task-clock it is in nanoseconds, and at least 10,000.
	Period uint64
	// Frequency is the number of samples to aim for in each second that a
	// thread runs. It suits the clocks and hardware events. Other software
	// events, tracepoints and breakpoints come in bursts, to which the kernel's
	// choice of period gives wrong weights, so each one of them is sampled.
	Frequency int
	// Stack asks for [Sample.Stack] and [Sample.Link].
	Stack bool
}

// A Sample is the state of a thread at one occurrence of an event.
type Sample struct {
	Event    string        // the event's name
	Time     time.Duration // on CLOCK_MONOTONIC
	PID, TID int
	Place    Place  // the CPU with its core, node and socket; Thread is -1
	Command  string // the thread's name, or empty if it ended before that was known
	Period   uint64 // the number of events that the sample stands for
	Kernel   bool   // it was taken in the kernel
	IP       uint64 // the address of the instruction, in the kernel if Kernel is set
	// Stack is the address of the instruction in user space, and then the
	// return addresses that frame pointers lead to, innermost first. It is
	// empty for a thread of the kernel's own.
	Stack []uint64
	// Link is the top word of the user stack on amd64, the link register on
	// arm64, and 0 elsewhere. In a function without a frame it is the return
	// address, which Stack then lacks.
	Link uint64
	// Raw is a tracepoint's record, with up to 7 bytes of padding.
	Raw []byte
}

// Losses says what is missing from a [Sampler]'s samples.
type Losses struct {
	// Lost is the number of records that found their ring full. Besides
	// samples, a record can be that of a thread's start, end or new name.
	Lost uint64
	// Throttled is the number of times that the kernel stopped sampling until
	// its next tick, because samples came too fast. Drain updates it.
	Throttled uint64
}

// A Sampler takes samples of one [Event] for one [Target], and keeps them in
// rings of limited size until [Sampler.Drain]. Its methods must not be called
// concurrently, but any goroutine may call them.
type Sampler struct {
	inner  counting.Sampler
	sample Sample
}

// OpenSampler prepares to sample an event from the first [Sampler.Enable] on.
// The error is an [EventError]. The caller must Close the sampler.
//
// A target of several threads takes a descriptor for each thread and CPU.
func (m *Machine) OpenSampler(t Target, e Event, o SampleOptions) (*Sampler, error) {
	s, err := m.host.OpenSampler(t.inner, e.inner(), counting.SampleOptions(o))
	if err != nil {
		return nil, public(err)
	}
	return &Sampler{inner: *s}, nil
}

// Enable starts or resumes sampling. For [Children] it does nothing.
func (s *Sampler) Enable() error { return s.inner.Enable() }

// Disable stops sampling, and keeps the samples. For [Children] it fails.
func (s *Sampler) Disable() error { return s.inner.Disable() }

// Drain calls visit for each sample that is in the rings, and does not wait for
// more. The samples of one CPU come in order of time. The Sample and its slices
// are reused, so visit must copy what it keeps, and it must not call the
// sampler's methods. Drain allocates only to learn the name of a thread.
func (s *Sampler) Drain(visit func(*Sample)) error {
	return s.inner.Drain(func(r *ring.Sample) {
		s.sample = Sample{
			Event: r.Event, Time: r.Time, PID: r.PID, TID: r.TID, Place: Place(r.Place), Command: r.Command,
			Period: r.Period, Kernel: r.Kernel, IP: r.IP, Stack: r.Stack, Link: r.Link, Raw: r.Raw,
		}
		visit(&s.sample)
	})
}

// Losses returns the totals since OpenSampler, also after Close. Before Linux
// 6.0, a loss shows only once Drain has met a later record in the same ring.
func (s *Sampler) Losses() Losses { return Losses(s.inner.Losses()) }

// UserOnly reports whether the kernel refused to be sampled itself. What
// happens in the kernel then has no samples, even by cpu-clock.
func (s *Sampler) UserOnly() bool { return s.inner.UserOnly }

// Close releases the sampler, with any samples that were not drained. Closing it
// again does nothing. Enable, Disable and Drain then fail with [io/fs.ErrClosed].
func (s *Sampler) Close() error { return s.inner.Close() }
