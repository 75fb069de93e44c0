package rafdb

import (
	"bytes"
	"iter"
)

// A Magic is the eight bytes that start, split or end a file.
type Magic struct {
	Domain   Domain
	File     FileKind
	Position Position
}

// A FileKind tells an index from a record.
type FileKind uint8

// The kinds of file.
const (
	IndexFile  FileKind = 0xe0
	RecordFile FileKind = 0xd0
)

// A Position is a place in a file that has a magic.
type Position uint8

// The positions. Only a record has a split, between its headers and its data.
const (
	AtStart Position = 'S'
	AtSplit Position = 'D'
	AtEnd   Position = 'E'
)

// Bytes returns the magic as it is stored.
func (m Magic) Bytes() []byte {
	return []byte{0xe1, 'T', 'P', 'B', byte(m.File) | byte(m.Domain), byte(m.Position), '1', 0xe0}
}

func (d Domain) magic(file FileKind, at Position) []byte { return Magic{d, file, at}.Bytes() }

// ParseMagic returns the magic that data starts with, if it starts with one.
func ParseMagic(data []byte) (Magic, bool) {
	if len(data) < magicSize {
		return Magic{}, false
	}
	m := Magic{Domain(data[4] & 0x0f), FileKind(data[4] & 0xf0), Position(data[5])}
	known := m.Domain <= EnvironmentDomain && (m.File == IndexFile || m.File == RecordFile) &&
		(m.Position == AtStart || m.Position == AtSplit || m.Position == AtEnd)
	if !known || !bytes.HasPrefix(data, m.Bytes()) {
		return Magic{}, false
	}
	return m, true
}

// ScanMagics lists every magic in data with its offset, as for finding records
// in the remains of a disk. A record's own data may hold one by chance.
func ScanMagics(data []byte) iter.Seq2[int, Magic] {
	return func(yield func(int, Magic) bool) {
		for at := 0; ; at++ {
			skip := bytes.Index(data[at:], []byte("\xe1TPB"))
			if skip < 0 {
				return
			}
			at += skip
			if m, ok := ParseMagic(data[at:]); ok && !yield(at, m) {
				return
			}
		}
	}
}
