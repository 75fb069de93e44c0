// Package spe decodes the packets and buffers of Arm's Statistical Profiling Extension.
package spe

import (
	"errors"
	"fmt"
	"io"
)

// Decode visits each whole record in raw data.
func Decode(data []byte, visit func(*Record)) error {
	var r Record
	return r.decode(data, 0, visit)
}

// decode uses r for each record in turn, which all begin with what r has now.
// base is the position of data in its buffer.
func (r *Record) decode(data []byte, base uint64, visit func(*Record)) error {
	blank := *r
	open := false
	for at := 0; at < len(data); {
		p, err := readPacket(data[at:], base+uint64(at))
		if err != nil {
			return fmt.Errorf("pmu: SPE data at byte %d: %w", at, err)
		}
		at += p.size
		r.add(p)
		open = open || p.kind != packetPad
		if p.kind == packetEnd || p.kind == packetTime {
			visit(r)
			*r = blank
			open = false
		}
	}
	if open {
		return fmt.Errorf("pmu: SPE data ends within a record: %w", io.ErrUnexpectedEOF)
	}
	return nil
}

// add keeps a packet's value, unless only the CPU's maker knows its index.
func (r *Record) add(p packet) {
	switch {
	case p.kind == packetAddress && PC+p.index <= Previous:
		r.set(PC+p.index, p.payload)
	case p.kind == packetCounter && Total+p.index <= Translation:
		r.set(Total+p.index, p.payload)
	case p.kind == packetOperation && p.index <= 2:
		r.set(Operation, uint64(p.index)<<8|p.payload)
	case p.kind == packetContext && p.index <= 1:
		r.set(Context, p.payload)
	case p.kind == packetTime:
		r.set(Time, p.payload)
	case p.kind == packetEvents:
		r.set(Events, p.payload)
	case p.kind == packetSource:
		r.set(Source, p.payload)
	}
}

type packetKind int

const (
	packetBad packetKind = iota
	packetPad
	packetEnd
	packetTime
	packetEvents
	packetSource
	packetContext
	packetOperation
	packetAddress
	packetCounter
)

type packet struct {
	kind    packetKind
	index   Slot
	payload uint64
	size    int // with the header
}

var errHeader = errors.New("no packet has this header")

// readPacket reads the first packet of data, which is not empty. Alignment
// depends on its position in the buffer.
func readPacket(data []byte, position uint64) (packet, error) {
	header := data[0]
	start := 1
	extended := header&0xfc == 0x20
	if extended {
		if len(data) < 2 {
			return packet{}, io.ErrUnexpectedEOF
		}
		header = data[1]
		start = 2
		if header == 0 {
			unit := uint64(2) << (data[0] & 3)
			return packet{kind: packetPad, size: min(int(unit-position%unit), len(data))}, nil
		}
	}
	kind, index := readHeader(header)
	switch {
	case kind == packetBad, extended && kind != packetAddress && kind != packetCounter:
		return packet{}, errHeader
	case kind == packetPad, kind == packetEnd:
		return packet{kind: kind, size: 1}, nil
	case extended:
		index |= data[0] & 3 << 3
	}
	p := packet{kind: kind, index: Slot(index), size: start + 1<<(header>>4&3)}
	if p.size > len(data) {
		return packet{}, io.ErrUnexpectedEOF
	}
	for i, b := range data[start:p.size] {
		p.payload |= uint64(b) << (8 * i)
	}
	return p, nil
}

func readHeader(h byte) (kind packetKind, index byte) {
	switch {
	case h == 0x00:
		return packetPad, 0
	case h == 0x01:
		return packetEnd, 0
	case h == 0x71:
		return packetTime, 0
	case h&0xcf == 0x42:
		return packetEvents, 0
	case h&0xcf == 0x43:
		return packetSource, 0
	case h&0xfc == 0x64:
		return packetContext, h & 3
	case h&0xfc == 0x48:
		return packetOperation, h & 3
	case h&0xf8 == 0xb0:
		return packetAddress, h & 7
	case h&0xf8 == 0x98:
		return packetCounter, h & 7
	}
	return packetBad, 0
}
