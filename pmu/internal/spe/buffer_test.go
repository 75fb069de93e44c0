package spe

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/pmu/internal/ring"
)

// madeSPE plays the kernel's part in plain memory.
type madeSPE struct {
	Buffer
	notices, aux *memory
}

type memory struct {
	head, tail uint64
	data       []byte
}

func (m *memory) ring() *ring.Ring { return ring.Over(&m.head, &m.tail, m.data) }

func newMadeSPE() madeSPE {
	notices := &memory{data: make([]byte, 128)}
	aux := &memory{data: make([]byte, 32)}
	return madeSPE{Buffer{notices.ring(), aux.ring()}, notices, aux}
}

func (b madeSPE) announce(data []byte, flags uint64) {
	put := func(ring, data []byte, at uint64) uint64 {
		for i, c := range data {
			ring[(at+uint64(i))%uint64(len(ring))] = c
		}
		return at + uint64(len(data))
	}
	offset := b.aux.head
	b.aux.head = put(b.aux.data, data, offset)
	notice, _ := binary.Append(nil, binary.NativeEndian, struct {
		Kind               uint32
		Misc, Size         uint16
		Offset, Len, Flags uint64
		PID, TID, CPU, _   uint32
	}{Kind: 11, Size: 48, Offset: offset, Len: uint64(len(data)), Flags: flags, PID: 5, TID: 6, CPU: 3})
	b.notices.head = put(b.notices.data, notice, b.notices.head)
}

func TestSPEBufferWrapsAndReportsGaps(t *testing.T) {
	b := newMadeSPE()
	r := Reader{Follows: true}
	for i := range byte(40) {
		data := []byte{0xb0, i, 2, 3, 4, 0, 0, 0, 0x80, 0x98, i, 0, 0x01}
		flags := []uint64{0, 1, 8, 4}[i%4]
		if flags == 4 {
			data = append(data, 0xb0, 1)
		}
		b.announce(data, flags)
		var got []string
		stopped, err := r.Drain(b.Buffer, func(r *Record) {
			for _, slot := range []Slot{PC, Total, Issue, TID, CPU} {
				got = append(got, fmt.Sprint(r.Get(slot)))
			}
		})
		require.NoError(t, err)
		assert.Equal(t, []string{
			fmt.Sprint(1<<63+0x04030200+uint64(i), true), fmt.Sprint(i, true), "0 false", "6 true", "3 true",
		}, got)
		assert.Equal(t, flags == 1, stopped)
		assert.Equal(t, b.aux.head, b.aux.tail)
		assert.Equal(t, b.notices.head, b.notices.tail)
	}
	assert.Equal(t, Totals{Records: 40, Truncated: 10, Collisions: 10, Damaged: 10}, r.Totals)
}

func FuzzSPE(f *testing.F) {
	f.Add([]byte{0xb0, 1, 2, 3, 4, 0, 0, 0, 0x80, 0x21, 0x98, 7, 0, 0x21, 0, 1})
	f.Fuzz(func(t *testing.T, data []byte) {
		b := newMadeSPE()
		r := Reader{}
		records := uint64(0)
		fits := data[:min(len(data), len(b.aux.data))]
		bad := Decode(fits, func(*Record) { records++ })
		b.announce(fits, 0)
		_, err := r.Drain(b.Buffer, func(*Record) {})
		require.NoError(t, err)
		require.Equal(t, records, r.Totals.Records)
		require.Equal(t, bad != nil, r.Totals.Damaged == 1)

		b = newMadeSPE() // now with the data as notices
		b.notices.head = uint64(copy(b.notices.data, data))
		_, _ = r.Drain(b.Buffer, func(*Record) {})
		require.Equal(t, b.notices.head, b.notices.tail)
	})
}
