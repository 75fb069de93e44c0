package pmu

import (
	"math"
	"time"
)

// makeTally gives each open descriptor its cell. The core types of one thread
// share a cell, because its time on one is not multiplexing on the other.
func (s *system) makeTally(t Target) {
	s.tally = tally{whole: t.wholeCPUs(), totals: make([]Count, s.events), sums: make([]sum, s.events)}
	shared := map[cell]int{}
	for i := range s.parts {
		p := &s.parts[i]
		for _, at := range p.sites {
			for _, e := range p.members {
				c := cell{slot: e.slot, tid: at.pid, cpu: unplaced}
				if t.perCPU() {
					c.tid, c.cpu = unplaced, at.cpu
				}
				index, ok := shared[c]
				if !ok || t.perCPU() {
					index, s.tally.cells = len(s.tally.cells), append(s.tally.cells, c)
					shared[c] = index
				}
				p.cells = append(p.cells, index)
			}
		}
	}
}

func (s *system) readApart(dst []Count) error {
	if err := s.readCells(); err != nil {
		return err
	}
	s.tally.advance(dst)
	return nil
}

// readCells brings every cell up to date. Of the enabled times of the core
// types, a cell keeps the shortest.
func (s *system) readCells() error {
	if s.parts == nil {
		return s.misread(0)
	}
	cells := s.tally.cells
	for i := range cells {
		cells[i].now = Count{Enabled: math.MaxInt64}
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
				c := &cells[p.cells[n*len(p.members)+k]].now
				*c = Count{c.Raw + value, min(c.Enabled, time.Duration(p.buf[wordEnabled])), c.Running + time.Duration(p.buf[wordRunning])}
			}
		}
	}
	for i := range cells {
		c := &cells[i].now
		c.Enabled = max(c.Enabled, c.Running)
	}
	return nil
}
