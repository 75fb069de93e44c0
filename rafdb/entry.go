package rafdb

import (
	"bytes"
	"fmt"
	"time"
)

// An entry is a sound record of any domain that has IDs, as bytes, with what
// upkeep needs to know of it.
type entry struct {
	id        ID
	file, row []byte
	// time and boot order the entries of one host.
	time Timestamp
	boot time.Duration
	// needs lists the records that this one cannot be read without.
	needs []link
	// progress grows with each update that a record can get. So does the duration
	// of a batch, also when it gets no more tasks.
	progress uint32
	duration time.Duration
	// unstarted marks a batch with no task, which TPBench leaves without a row.
	unstarted bool
}

// A link names a record.
type link struct {
	domain Domain
	id     ID
}

// entryOf encodes a record.
func entryOf(d Domain, r record, layout Layout) (entry, error) {
	file, err := r.encode(layout)
	if err != nil {
		return entry{}, err
	}
	e, err := parseEntry(d, file)
	if err == nil && e.id.IsZero() {
		err = failf(ErrInvalid, "the %s has no ID; set it from NewID", d)
	}
	return e, err
}

// inLaterLayout returns the entry in LayoutLater.
func (e *entry) inLaterLayout(d Domain) (entry, error) {
	if layoutOf(d, e.file) == LayoutLater {
		return *e, nil
	}
	r := [...]record{BatchDomain: new(Batch), KernelDomain: new(Kernel), TaskDomain: new(Task)}[d]
	if err := r.UnmarshalBinary(e.file); err != nil {
		return entry{}, err
	}
	return entryOf(d, r, LayoutLater)
}

// entry reads a record.
func (w *Workspace) entry(d Domain, id ID) (entry, error) {
	path := w.recordPath(d, id)
	file, err := readRecordFile(path)
	if err != nil {
		return entry{}, err
	}
	e, err := parseEntry(d, file)
	if err == nil && e.id != id {
		err = failf(ErrCorrupt, "it holds the %s %v", d, e.id)
	}
	if err != nil {
		return entry{}, fmt.Errorf("%s: %w", path, err)
	}
	return e, nil
}

func parseEntry(d Domain, file []byte) (entry, error) {
	e := entry{file: file}
	var c codec
	var err error
	switch d {
	case BatchDomain:
		var b Batch
		err = b.UnmarshalBinary(file)
		row := b.Row()
		row.fields(&c)
		links, _ := b.Tasks() // a batch need not have the header
		e.id = b.ID
		e.time = b.Time
		e.boot = b.BootTime
		e.progress = b.NumTasks
		e.unstarted = len(links) == 0
		e.duration = b.Duration
		e.need(TaskDomain, links...)
	case KernelDomain:
		var k Kernel
		err = k.UnmarshalBinary(file)
		row := k.Row()
		row.commonFields(&c)
		row.layoutFields(&c, k.Layout)
		e.id = k.ID
		e.time = k.Time
	default:
		var t Task
		err = t.UnmarshalBinary(file)
		row := t.Row()
		row.fields(&c)
		e.id = t.ID
		e.time = t.Time
		e.boot = t.BootTime
		if !t.DeriveTo.IsZero() {
			e.progress = 1
		}
		members, _ := t.Members() // reading them will say what is wrong
		e.need(TaskDomain, members...)
		e.need(KernelDomain, t.Kernel)
		e.need(BatchDomain, t.Batch)
	}
	e.row = c.buf
	if err == nil {
		err = c.err
	}
	return e, err
}

func (e *entry) need(d Domain, ids ...ID) {
	for _, id := range ids {
		if !id.IsZero() {
			e.needs = append(e.needs, link{d, id})
		}
	}
}

// agrees reports whether a stored row says what the record does. Reserved bytes
// are not compared, nor what the later TPBench changes in a kernel's row.
func (e *entry) agrees(d Domain, row []byte) bool {
	used := [...]int{BatchDomain: 136, KernelDomain: 40, TaskDomain: 124}[d]
	return bytes.Equal(e.row[:used], row[:used])
}
