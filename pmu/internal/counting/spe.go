package counting

import (
	"fmt"
	"io/fs"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/spe"
)

// An SPESampler is the descriptors and buffers of SPE for one target.
type SPESampler struct {
	kernel            kernel.Kernel
	outputs           []speOutput // none once closed
	anchors           []int       // descriptors that record nothing
	reader            spe.Reader
	enabled, userOnly bool
	onExec            bool // the target is Children
}

// An speOutput is one buffer, and the events that write to it.
type speOutput struct {
	kernel kernel.Kernel
	spe.Buffer
	fds []int
}

// OpenSPE opens the events of a plan, disabled.
func (h *Host) OpenSPE(t perf.Target, plan SPEPlan) (*SPESampler, *fault.Error) {
	err := t.CheckIDs()
	onExec := t.Scope == perf.ScopeChildren
	s := &SPESampler{kernel: h.kernel, reader: spe.Reader{Follows: !t.PerCPU()}, onExec: onExec, enabled: onExec}
	if err == nil {
		err = s.open(h, t, plan)
	}
	if err != nil {
		_ = s.Close() // the failure to open is the one to report
		return nil, err
	}
	return s, nil
}

// Enable starts recording. For Children it starts by itself.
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

// Drain visits the records that are ready, and restarts a buffer that had filled up.
func (s *SPESampler) Drain(visit func(*spe.Record)) error {
	if s.outputs == nil {
		return fmt.Errorf("pmu: drain SPE: %w", fs.ErrClosed)
	}
	for _, o := range s.outputs {
		stopped, err := s.reader.Drain(o.Buffer, visit)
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
func (s *SPESampler) Totals() spe.Totals { return s.reader.Totals }

// UserOnly reports whether the kernel's side is left out for lack of rights.
func (s *SPESampler) UserOnly() bool { return s.userOnly }

// Close frees the buffers. A second Close does nothing.
func (s *SPESampler) Close() error {
	err := s.kernel.CloseAll(s.anchors)
	for _, o := range s.outputs {
		if failed := o.close(); failed != nil {
			err = failed
		}
	}
	s.outputs = nil
	s.anchors = nil
	return err
}

// An SPEPlan is the checked options, encoded for each SPE PMU.
type SPEPlan struct {
	Attrs       []perf.Attr
	Period      uint64
	BufferBytes int
}
