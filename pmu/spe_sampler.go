package pmu

import (
	"os"

	"github.com/tpbench/tpbench/pmu/internal/counting"
	"github.com/tpbench/tpbench/pmu/internal/spe"
)

// An SPESampler collects records from Arm's Statistical Profiling Extension.
// It is not safe for concurrent use.
type SPESampler struct{ inner counting.SPESampler }

// OpenSPE prepares to sample a target, disabled. The error is an [EventError];
// on a machine without SPE it matches [ErrNotSupported].
func (m *Machine) OpenSPE(t Target, o SPEOptions) (*SPESampler, error) {
	var s *counting.SPESampler
	plan, err := m.planSPE(o, os.Getpagesize())
	if err == nil {
		s, err = m.host.OpenSPE(t.inner, plan)
	}
	if err != nil {
		return nil, public(err.About(speName))
	}
	return &SPESampler{*s}, nil
}

// Enable starts recording. For [Children] it starts by itself.
func (s *SPESampler) Enable() error { return s.inner.Enable() }

// Disable stops recording, and makes all that was recorded ready for Drain.
func (s *SPESampler) Disable() error { return s.inner.Disable() }

// Drain calls visit for each record that is ready, buffer by buffer. The record
// is valid only during the call. A buffer that had filled up records again
// afterwards; [SPESampler.Totals] tells of the gap.
func (s *SPESampler) Drain(visit func(*SPERecord)) error {
	return s.inner.Drain(func(r *spe.Record) { visit((*SPERecord)(r)) })
}

// Totals says what Drain has delivered and missed so far.
func (s *SPESampler) Totals() SPETotals { return SPETotals(s.inner.Totals()) }

// UserOnly reports whether the kernel's side is left out for lack of rights.
func (s *SPESampler) UserOnly() bool { return s.inner.UserOnly() }

// Close frees the buffers. A second Close does nothing.
func (s *SPESampler) Close() error { return s.inner.Close() }

// SPETotals says how much an [SPESampler] has read, and what it could not.
type SPETotals struct {
	Records uint64 // delivered
	// Truncated counts the times that a buffer was full. Nothing is recorded on
	// it from then until the next Drain.
	Truncated uint64
	// Collisions counts the stretches in which the CPU dropped samples because
	// it was still following an earlier one.
	Collisions uint64
	// Damaged counts the stretches that could not be decoded to their end.
	Damaged uint64
	// Lost counts the kernel's notices of data that found no room.
	Lost uint64
}
