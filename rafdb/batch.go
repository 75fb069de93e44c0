package rafdb

import (
	"slices"
	"time"
)

// A Batch is the record of one invocation, and lists its tasks.
type Batch struct {
	ID ID
	// DeriveTo and InheritFrom are the lineage: what was made from this record,
	// and what it was made from.
	DeriveTo, InheritFrom ID
	// Time and BootTime are the start, by the calendar and since the host booted.
	Time     Timestamp
	BootTime time.Duration
	Duration time.Duration
	Host     string
	User     string
	PID      uint32
	// NumTasks counts the linked tasks and NumKernels their distinct kernels.
	// TPBench leaves NumScores at 0.
	NumKernels, NumTasks, NumScores uint32
	Type                            BatchType
	// Headers must be those of [NewBatch] for C programs to add links. Their
	// notes are free.
	Headers []Header
	// Layout is the layout that the record was read from.
	Layout Layout
}

// A BatchType says which command of TPBench made a batch.
type BatchType uint32

// The types of batch.
const (
	RunBatch       BatchType = 0
	BenchmarkBatch BatchType = 1
)

// NewBatch returns a batch with TPBench's two link headers, both empty.
func NewBatch() *Batch {
	return &Batch{Headers: []Header{newLinks(taskLinks), newLinks(kernelLinks)}}
}

// Tasks returns the tasks that b links, in order. A capsule stands for its
// members.
func (b *Batch) Tasks() ([]ID, error) { return linkedTasks(b.Headers) }

// Link adds a task to the end of the list, and sets NumTasks.
func (b *Batch) Link(task ID) error {
	h, err := findLinks(b.Headers, taskLinks)
	if err != nil {
		return err
	}
	b.setLinks(h, append(slices.Clip(h.Data), task[:]...))
	return nil
}

// Unlink takes tasks off the list, and sets NumTasks.
func (b *Batch) Unlink(tasks ...ID) error {
	ids, err := b.Tasks()
	if err != nil {
		return err
	}
	h, _ := findLinks(b.Headers, taskLinks) // Tasks has found it
	b.setLinks(h,
		newLinks(taskLinks, slices.DeleteFunc(ids, func(id ID) bool { return slices.Contains(tasks, id) })...).Data)
	return nil
}

func (b *Batch) setLinks(h *Header, data []byte) {
	b.NumTasks = uint32(len(data) / len(ID{}))
	h.Data = data
	h.Dims = []Dim{{Len: uint64(b.NumTasks)}}
}

// MarshalBinary returns the record's file in [Layout08].
func (b *Batch) MarshalBinary() ([]byte, error) { return b.encode(Layout08) }

func (b *Batch) encode(layout Layout) ([]byte, error) {
	return encodeRecord(BatchDomain, layout, b.fields, b.Headers)
}

// UnmarshalBinary reads a record's file in either layout.
func (b *Batch) UnmarshalBinary(file []byte) (err error) {
	*b = Batch{}
	b.Headers, b.Layout, err = decodeRecord(BatchDomain, b.fields, file)
	return err
}

func (b *Batch) fields(c *codec, _ Layout, nheader *uint32) {
	c.ids(&b.ID, &b.DeriveTo, &b.InheritFrom)
	c.timestamp(&b.Time)
	c.durations(&b.BootTime, &b.Duration)
	c.text(&b.Host, MaxShortText)
	c.text(&b.User, MaxShortText)
	c.u32(&b.PID, &b.NumKernels, &b.NumTasks, &b.NumScores, (*uint32)(&b.Type), nheader)
	c.reserved(reservedSize)
}

// A BatchRow is what the index repeats of a [Batch].
type BatchRow struct {
	ID, InheritFrom                 ID
	Time                            Timestamp
	Duration                        time.Duration
	Host                            string
	NumKernels, NumTasks, NumScores uint32
	Type                            BatchType
}

// Row returns the row that stands for b in the index.
func (b *Batch) Row() BatchRow {
	return BatchRow{b.ID, b.InheritFrom, b.Time, b.Duration, b.Host, b.NumKernels, b.NumTasks, b.NumScores, b.Type}
}

func (r *BatchRow) fields(c *codec) {
	c.ids(&r.ID, &r.InheritFrom)
	c.timestamp(&r.Time)
	c.durations(&r.Duration)
	c.text(&r.Host, MaxShortText)
	c.u32(&r.NumKernels, &r.NumTasks, &r.NumScores, (*uint32)(&r.Type))
	c.reserved(reservedSize)
}
