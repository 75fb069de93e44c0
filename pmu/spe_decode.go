package pmu

import (
	"errors"
	"fmt"
	"io"
)

// DecodeSPE calls visit for each whole record in raw SPE data. The record is
// valid only during the call.
//
// Data that ends within a record gives an error that matches
// [io.ErrUnexpectedEOF]. Decoding also stops with an error at a byte that begins
// no packet, since what follows it could only be guessed.
func DecodeSPE(data []byte, visit func(*SPERecord)) error {
	var r SPERecord
	return r.decode(data, 0, visit)
}

// decode uses r for each record in turn, which all begin with what r has now.
// base is the position of data in its buffer.
func (r *SPERecord) decode(data []byte, base uint64, visit func(*SPERecord)) error {
	blank, open := *r, false
	for at := 0; at < len(data); {
		p, err := readSPEPacket(data[at:], base+uint64(at))
		if err != nil {
			return fmt.Errorf("pmu: SPE data at byte %d: %w", at, err)
		}
		at += p.size
		r.add(p)
		if open = open || p.kind != spePacketPad; p.kind == spePacketEnd || p.kind == spePacketTime {
			visit(r)
			*r, open = blank, false
		}
	}
	if open {
		return fmt.Errorf("pmu: SPE data ends within a record: %w", io.ErrUnexpectedEOF)
	}
	return nil
}

// add keeps a packet's value, unless only the CPU's maker knows its index.
func (r *SPERecord) add(p spePacket) {
	switch {
	case p.kind == spePacketAddress && spePC+p.index <= spePrevious:
		r.set(spePC+p.index, p.payload)
	case p.kind == spePacketCounter && speTotal+p.index <= speTranslation:
		r.set(speTotal+p.index, p.payload)
	case p.kind == spePacketOperation && p.index <= 2:
		r.set(speOperation, uint64(p.index)<<8|p.payload)
	case p.kind == spePacketContext && p.index <= 1:
		r.set(speContext, p.payload)
	case p.kind == spePacketTime:
		r.set(speTime, p.payload)
	case p.kind == spePacketEvents:
		r.set(speEvents, p.payload)
	case p.kind == spePacketSource:
		r.set(speSource, p.payload)
	}
}

type spePacketKind int

const (
	spePacketBad spePacketKind = iota
	spePacketPad
	spePacketEnd
	spePacketTime
	spePacketEvents
	spePacketSource
	spePacketContext
	spePacketOperation
	spePacketAddress
	spePacketCounter
)

type spePacket struct {
	kind    spePacketKind
	index   speSlot
	payload uint64
	size    int // with the header
}

var errSPEHeader = errors.New("no packet has this header")

// readSPEPacket reads the first packet of data, which is not empty. Alignment
// depends on its position in the buffer.
func readSPEPacket(data []byte, position uint64) (spePacket, error) {
	header, start := data[0], 1
	extended := header&0xfc == 0x20
	if extended {
		if len(data) < 2 {
			return spePacket{}, io.ErrUnexpectedEOF
		}
		if header, start = data[1], 2; header == 0 {
			unit := uint64(2) << (data[0] & 3)
			return spePacket{kind: spePacketPad, size: min(int(unit-position%unit), len(data))}, nil
		}
	}
	kind, index := speHeader(header)
	switch {
	case kind == spePacketBad, extended && kind != spePacketAddress && kind != spePacketCounter:
		return spePacket{}, errSPEHeader
	case kind == spePacketPad, kind == spePacketEnd:
		return spePacket{kind: kind, size: 1}, nil
	case extended:
		index |= data[0] & 3 << 3
	}
	p := spePacket{kind: kind, index: speSlot(index), size: start + 1<<(header>>4&3)}
	if p.size > len(data) {
		return spePacket{}, io.ErrUnexpectedEOF
	}
	for i, b := range data[start:p.size] {
		p.payload |= uint64(b) << (8 * i)
	}
	return p, nil
}

func speHeader(h byte) (kind spePacketKind, index byte) {
	switch {
	case h == 0x00:
		return spePacketPad, 0
	case h == 0x01:
		return spePacketEnd, 0
	case h == 0x71:
		return spePacketTime, 0
	case h&0xcf == 0x42:
		return spePacketEvents, 0
	case h&0xcf == 0x43:
		return spePacketSource, 0
	case h&0xfc == 0x64:
		return spePacketContext, h & 3
	case h&0xfc == 0x48:
		return spePacketOperation, h & 3
	case h&0xf8 == 0xb0:
		return spePacketAddress, h & 7
	case h&0xf8 == 0x98:
		return spePacketCounter, h & 7
	}
	return spePacketBad, 0
}
