package spe

import (
	"fmt"

	"github.com/tpbench/tpbench/pmu/internal/ring"
)

// An Buffer is an AUX area, and the ring of notices that say which stretches
// of it are filled.
type Buffer struct{ Notices, Aux *ring.Ring }

// An Reader decodes buffers, and keeps the totals.
type Reader struct {
	Totals  Totals
	Follows bool // the target is threads, so a stretch belongs to just one
	record  Record
}

// The kernel's PERF_RECORD_LOST and PERF_RECORD_AUX, and the flags of the latter.
const (
	noticeLost, noticeAux      = 2, 11
	auxTruncated, auxCollision = 1, 8
)

// Drain visits the records in b and frees their room. It reports whether the
// kernel may have disabled the event for lack of room.
func (r *Reader) Drain(b Buffer, visit func(*Record)) (stopped bool, err error) {
	end := b.Notices.Written()
	before := r.Totals
	defer b.Notices.Release(end)
	err = b.Notices.Scan(end, func(notice ring.Record) bool {
		body := ring.Fields{Rest: notice.Body}
		switch notice.Kind {
		case noticeLost:
			body.U64() // the event's ID
			r.Totals.Lost += body.U64()
		case noticeAux:
			r.readStretch(b.Aux, &body, visit)
		}
		return !body.Short
	})
	if err != nil {
		b.Aux.Release(b.Aux.Written())
		return true, fmt.Errorf("pmu: drain SPE: %w", err)
	}
	return r.Totals.Truncated > before.Truncated || r.Totals.Lost > before.Lost, nil
}

// readStretch decodes what one notice announces.
func (r *Reader) readStretch(aux *ring.Ring, notice *ring.Fields, visit func(*Record)) {
	offset := notice.U64()
	size := notice.U64()
	flags := notice.U64()
	notice.ID() // of the process
	tid := notice.ID()
	cpu := notice.U32()
	if notice.Short {
		return
	}
	r.record = Record{}
	r.record.set(CPU, uint64(cpu))
	if r.Follows && tid > 0 {
		r.record.set(TID, uint64(tid))
	}
	count := func(record *Record) { r.Totals.Records++; visit(record) }
	if size > aux.Size() || r.record.decode(aux.BytesAt(offset, int(size)), offset, count) != nil {
		r.Totals.Damaged++
	}
	aux.Release(offset + size)
	if flags&auxCollision != 0 {
		r.Totals.Collisions++
	}
	if flags&auxTruncated != 0 {
		r.Totals.Truncated++
	}
}

// Totals says how much a Reader has read, and what it could not.
type Totals struct {
	Records    uint64 // delivered
	Truncated  uint64
	Collisions uint64
	Damaged    uint64
	Lost       uint64
}
