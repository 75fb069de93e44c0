package pmu

import (
	"encoding/binary"
	"errors"
	"sync/atomic"
)

// A ring is the buffer through which the kernel hands over records. Positions
// only grow, and are taken modulo the size of data.
type ring struct {
	head, tail *uint64 // the kernel writes up to head, and never past tail
	data       []byte  // a power of two in size
	joined     []byte  // the last record that wrapped around
	mapping    []byte  // the control page and data
}

// A ringRecord is one record. Its body is valid until the ring's next use.
type ringRecord struct {
	kind uint32
	misc uint16
	body []byte
}

const ringHeaderSize = 8

var errDamagedRing = errors.New("the kernel's ring holds a damaged record")

// written returns the position up to which records are complete.
func (r *ring) written() uint64 { return atomic.LoadUint64(r.head) }

// release gives the room before a position back to the kernel.
func (r *ring) release(end uint64) { atomic.StoreUint64(r.tail, end) }

// scan visits the records from the tail to end, and leaves them in the ring.
// The visitor reports whether a record was sound.
func (r *ring) scan(end uint64, visit func(ringRecord) bool) error {
	at := atomic.LoadUint64(r.tail)
	if end-at > uint64(len(r.data)) {
		return errDamagedRing
	}
	for at != end {
		if end-at < ringHeaderSize {
			return errDamagedRing
		}
		header := r.bytesAt(at, ringHeaderSize)
		record := ringRecord{kind: binary.NativeEndian.Uint32(header), misc: binary.NativeEndian.Uint16(header[4:])}
		size := uint64(binary.NativeEndian.Uint16(header[6:]))
		if size < ringHeaderSize || size > end-at {
			return errDamagedRing
		}
		record.body = r.bytesAt(at+ringHeaderSize, int(size-ringHeaderSize))
		if !visit(record) {
			return errDamagedRing
		}
		at += size
	}
	return nil
}

// bytesAt returns n bytes in one piece, copying them only if they wrap around.
func (r *ring) bytesAt(at uint64, n int) []byte {
	rest := r.data[at&uint64(len(r.data)-1):]
	if n <= len(rest) {
		return rest[:n:n]
	}
	r.joined = append(append(r.joined[:0], rest...), r.data[:n-len(rest)]...)
	return r.joined
}

// A recordReader takes a record's body apart. Past the end it yields zeros, and
// sets short.
type recordReader struct {
	rest  []byte
	short bool
}

func (r *recordReader) take(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.rest, r.short = nil, true
		return nil
	}
	taken := r.rest[:n:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *recordReader) u64() uint64 {
	if b := r.take(8); b != nil {
		return binary.NativeEndian.Uint64(b)
	}
	return 0
}

func (r *recordReader) u32() uint32 {
	if b := r.take(4); b != nil {
		return binary.NativeEndian.Uint32(b)
	}
	return 0
}

// id reads the number of a process, a thread or a CPU.
func (r *recordReader) id() int { return int(int32(r.u32())) }
