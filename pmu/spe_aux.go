package pmu

import "fmt"

// An speBuffer is an AUX area, and the ring of notices that say which stretches
// of it are filled.
type speBuffer struct{ notices, aux *ring }

// An speReader decodes buffers, and keeps the totals.
type speReader struct {
	totals  SPETotals
	follows bool // the target is threads, so a stretch belongs to just one
	record  SPERecord
}

// The kernel's PERF_RECORD_LOST and PERF_RECORD_AUX, and the flags of the latter.
const (
	noticeLost, noticeAux      = 2, 11
	auxTruncated, auxCollision = 1, 8
)

// drain visits the records in b and frees their room. It reports whether the
// kernel may have disabled the event for lack of room.
func (r *speReader) drain(b speBuffer, visit func(*SPERecord)) (stopped bool, err error) {
	end, before := b.notices.written(), r.totals
	defer b.notices.release(end)
	err = b.notices.scan(end, func(notice ringRecord) bool {
		body := recordReader{rest: notice.body}
		switch notice.kind {
		case noticeLost:
			body.u64() // the event's ID
			r.totals.Lost += body.u64()
		case noticeAux:
			r.readStretch(b.aux, &body, visit)
		}
		return !body.short
	})
	if err != nil {
		b.aux.release(b.aux.written())
		return true, fmt.Errorf("pmu: drain SPE: %w", err)
	}
	return r.totals.Truncated > before.Truncated || r.totals.Lost > before.Lost, nil
}

// readStretch decodes what one notice announces.
func (r *speReader) readStretch(aux *ring, notice *recordReader, visit func(*SPERecord)) {
	offset, size, flags := notice.u64(), notice.u64(), notice.u64()
	_, tid, cpu := notice.id(), notice.id(), notice.u32()
	if notice.short {
		return
	}
	r.record = SPERecord{}
	r.record.set(speCPU, uint64(cpu))
	if r.follows && tid > 0 {
		r.record.set(speTID, uint64(tid))
	}
	count := func(record *SPERecord) { r.totals.Records++; visit(record) }
	if size > uint64(len(aux.data)) || r.record.decode(aux.bytesAt(offset, int(size)), offset, count) != nil {
		r.totals.Damaged++
	}
	aux.release(offset + size)
	if flags&auxCollision != 0 {
		r.totals.Collisions++
	}
	if flags&auxTruncated != 0 {
		r.totals.Truncated++
	}
}
