package counting

import (
	"math"
	"time"

	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
	"github.com/tpbench/tpbench/pmu/internal/tally"
)

// makeTally gives each open descriptor its cell. The core types of one thread
// share a cell, because its time on one is not multiplexing on the other.
func (s *Counter) makeTally(t perf.Target) {
	s.Tally = tally.New(s.events, t.WholeCPUs())
	shared := map[tally.Cell]int{}
	for i := range s.parts {
		p := &s.parts[i]
		for _, at := range p.sites {
			for _, e := range p.members {
				c := tally.Cell{Slot: e.Slot, TID: at.PID, CPU: sysfs.Unplaced}
				if t.PerCPU() {
					c.TID = sysfs.Unplaced
					c.CPU = at.CPU
				}
				index, ok := shared[c]
				if !ok || t.PerCPU() {
					index = len(s.Tally.Cells)
					s.Tally.Cells = append(s.Tally.Cells, c)
					shared[c] = index
				}
				p.cells = append(p.cells, index)
			}
		}
	}
}

func (s *Counter) readApart(dst []perf.Count) error {
	if err := s.ReadCells(); err != nil {
		return err
	}
	s.Tally.Advance(dst)
	return nil
}

// ReadCells brings every cell up to date. Of the enabled times of the core
// types, a cell keeps the shortest.
func (s *Counter) ReadCells() error {
	if s.parts == nil {
		return s.misread(0)
	}
	cells := s.Tally.Cells
	for i := range cells {
		cells[i].Now = perf.Count{Enabled: math.MaxInt64}
	}
	for i := len(s.parts) - 1; i >= 0; i-- {
		p := &s.parts[i]
		for n, fd := range p.leaders {
			if ok, errno := p.fetch(fd); !ok {
				if err := p.fetchAgain(fd, errno); err != nil {
					return err
				}
			}
			for k, value := range p.buf[headerWords:] {
				c := &cells[p.cells[n*len(p.members)+k]].Now
				*c = perf.Count{
					Raw:     c.Raw + value,
					Enabled: min(c.Enabled, time.Duration(p.buf[wordEnabled])),
					Running: c.Running + time.Duration(p.buf[wordRunning]),
				}
			}
		}
	}
	for i := range cells {
		c := &cells[i].Now
		c.Enabled = max(c.Enabled, c.Running)
	}
	return nil
}
