// Package ring reads the buffers through which the kernel hands over records, and the
// samples in them.
package ring

import (
	"encoding/binary"
	"errors"
	"sync/atomic"
)

// A Ring is the buffer through which the kernel hands over records. Positions
// only grow, and are taken modulo the size of data.
type Ring struct {
	head, tail *uint64 // the kernel writes up to head, and never past tail
	data       []byte  // a power of two in size
	joined     []byte  // the last record that wrapped around
	mapping    []byte  // the control page and data
}

// A Record is one record. Its body is valid until the ring's next use.
type Record struct {
	Kind uint32
	misc uint16
	Body []byte
}

const ringHeaderSize = 8

var errDamagedRing = errors.New("the kernel's ring holds a damaged record")

// Written returns the position up to which records are complete.
func (r *Ring) Written() uint64 { return atomic.LoadUint64(r.head) }

// Release gives the room before a position back to the kernel.
func (r *Ring) Release(end uint64) { atomic.StoreUint64(r.tail, end) }

// Scan visits the records from the tail to end, and leaves them in the ring.
// The visitor reports whether a record was sound.
func (r *Ring) Scan(end uint64, visit func(Record) bool) error {
	at := atomic.LoadUint64(r.tail)
	if end-at > uint64(len(r.data)) {
		return errDamagedRing
	}
	for at != end {
		if end-at < ringHeaderSize {
			return errDamagedRing
		}
		header := r.BytesAt(at, ringHeaderSize)
		record := Record{Kind: binary.NativeEndian.Uint32(header), misc: binary.NativeEndian.Uint16(header[4:])}
		size := uint64(binary.NativeEndian.Uint16(header[6:]))
		if size < ringHeaderSize || size > end-at {
			return errDamagedRing
		}
		record.Body = r.BytesAt(at+ringHeaderSize, int(size-ringHeaderSize))
		if !visit(record) {
			return errDamagedRing
		}
		at += size
	}
	return nil
}

// BytesAt returns n bytes in one piece, copying them only if they wrap around.
func (r *Ring) BytesAt(at uint64, n int) []byte {
	rest := r.data[at&uint64(len(r.data)-1):]
	if n <= len(rest) {
		return rest[:n:n]
	}
	r.joined = append(append(r.joined[:0], rest...), r.data[:n-len(rest)]...)
	return r.joined
}

// A Fields takes a record's body apart. Past the end it yields zeros, and
// sets short.
type Fields struct {
	Rest  []byte
	Short bool
}

func (r *Fields) take(n uint64) []byte {
	if n > uint64(len(r.Rest)) {
		r.Rest = nil
		r.Short = true
		return nil
	}
	taken := r.Rest[:n:n]
	r.Rest = r.Rest[n:]
	return taken
}

// U64 reads a word.
func (r *Fields) U64() uint64 {
	if b := r.take(8); b != nil {
		return binary.NativeEndian.Uint64(b)
	}
	return 0
}

// U32 reads half a word.
func (r *Fields) U32() uint32 {
	if b := r.take(4); b != nil {
		return binary.NativeEndian.Uint32(b)
	}
	return 0
}

// ID reads the number of a process, a thread or a CPU.
func (r *Fields) ID() int { return int(int32(r.U32())) }

// Over returns the ring that has its positions and its data in the given memory.
func Over(head, tail *uint64, data []byte) *Ring {
	return &Ring{head: head, tail: tail, data: data, mapping: data}
}

// Size returns how many bytes the ring holds.
func (r *Ring) Size() uint64 { return uint64(len(r.data)) }
