package pmu

import (
	"fmt"
	"io/fs"
	"os"
)

// An SPESampler collects records from Arm's Statistical Profiling Extension.
// It is not safe for concurrent use.
type SPESampler struct {
	outputs           []speOutput // none once closed
	reader            speReader
	enabled, userOnly bool
	onExec            bool // the target is Children
}

// An speOutput is one buffer, and the events that write to it.
type speOutput struct {
	speBuffer
	fds []int
}

// OpenSPE prepares to sample a target, disabled. The error is an [EventError];
// on a machine without SPE it matches [ErrNotSupported].
func (m *Machine) OpenSPE(t Target, o SPEOptions) (*SPESampler, error) {
	plan, err := m.planSPE(o, os.Getpagesize())
	if err == nil {
		err = t.checkIDs()
	}
	onExec := t.scope == scopeChildren
	s := &SPESampler{reader: speReader{follows: !t.perCPU()}, onExec: onExec, enabled: onExec}
	if err == nil {
		err = s.open(m, t, plan)
	}
	if err != nil {
		_ = s.Close() // the failure to open is the one to report
		return nil, err.about(speName)
	}
	return s, nil
}

// Enable starts recording. For [Children] it starts by itself.
func (s *SPESampler) Enable() error {
	if s.onExec && s.outputs != nil {
		return nil
	}
	return s.turn(true)
}

// Disable stops recording, and makes all that was recorded ready for Drain.
func (s *SPESampler) Disable() error { return s.turn(false) }

func (s *SPESampler) turn(on bool) error {
	if s.outputs == nil {
		return fmt.Errorf("pmu: switch SPE: %w", fs.ErrClosed)
	}
	s.enabled = on
	for _, o := range s.outputs {
		if err := o.turn(on); err != nil {
			return err
		}
	}
	return nil
}

// Drain calls visit for each record that is ready, buffer by buffer. The record
// is valid only during the call. A buffer that had filled up records again
// afterwards; [SPESampler.Totals] tells of the gap.
func (s *SPESampler) Drain(visit func(*SPERecord)) error {
	if s.outputs == nil {
		return fmt.Errorf("pmu: drain SPE: %w", fs.ErrClosed)
	}
	for _, o := range s.outputs {
		stopped, err := s.reader.drain(o.speBuffer, visit)
		if stopped && s.enabled {
			if err := o.turn(true); err != nil {
				return err
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Totals says what Drain has delivered and missed so far.
func (s *SPESampler) Totals() SPETotals { return s.reader.totals }

// UserOnly reports whether the kernel's side is left out for lack of rights.
func (s *SPESampler) UserOnly() bool { return s.userOnly }

// Close frees the buffers. A second Close does nothing.
func (s *SPESampler) Close() (err error) {
	for _, o := range s.outputs {
		if failed := o.close(); failed != nil {
			err = failed
		}
	}
	s.outputs = nil
	return err
}
