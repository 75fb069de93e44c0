package rafdb

import (
	"bytes"
	"encoding"
	"encoding/binary"
	"slices"
)

// attributes moves the fixed part of a record, which includes its header count.
type attributes func(c *codec, layout Layout, nheader *uint32)

// A record is a batch, a kernel or a task.
type record interface {
	// encode returns its file in a layout.
	encode(Layout) ([]byte, error)
	encoding.BinaryUnmarshaler
}

// bareLaterKernel is the metasize of a kernel without headers in LayoutLater, which is
// less than its attributes take.
const bareLaterKernel = 2628

// encodeRecord frames a record in a layout.
func encodeRecord(d Domain, layout Layout, attrs attributes, headers []Header) ([]byte, error) {
	total := prefixSize + d.attrSize() + 2*magicSize
	dataSize := uint64(0)
	for i := range headers {
		total += headers[i].Size()
		dataSize += uint64(len(headers[i].Data))
	}
	nheader := uint32(len(headers))
	metaSize := uint64(d.attrSize()) + uint64(nheader)*uint64(layout.blockSize())
	if d == KernelDomain && layout == LayoutLater {
		metaSize -= uint64(d.attrSize() - bareLaterKernel)
	}

	c := codec{buf: append(make([]byte, 0, total), d.magic(RecordFile, AtStart)...)}
	c.u64(&metaSize)
	c.u64(&dataSize)
	attrs(&c, layout, &nheader)
	for i := range headers {
		headers[i].encode(&c, layout)
	}
	if c.err != nil {
		return nil, c.err
	}
	c.buf = append(c.buf, d.magic(RecordFile, AtSplit)...)
	for i := range headers {
		c.buf = append(c.buf, headers[i].Data...)
	}
	return append(c.buf, d.magic(RecordFile, AtEnd)...), nil
}

// decodeRecord reads a record in either layout. The headers do not alias file.
// Like TPBench, it ignores what follows the end magic.
func decodeRecord(d Domain, attrs attributes, file []byte) ([]Header, Layout, error) {
	if len(file) < prefixSize+d.attrSize()+2*magicSize {
		return nil, 0, failf(ErrCorrupt, "%d bytes are too few for a %s record", len(file), d.String())
	}
	if !bytes.HasPrefix(file, d.magic(RecordFile, AtStart)) {
		return nil, 0, failf(ErrCorrupt, "it does not start as a %s record does", d.String())
	}
	layout := layoutOf(d, file)
	c := codec{reading: true, buf: file[prefixSize:]}
	var nheader uint32
	attrs(&c, layout, &nheader)
	if uint64(nheader) > uint64(len(c.buf)/headerSize) {
		return nil, 0, failf(ErrCorrupt, "%d headers do not fit in %d bytes", nheader, len(file))
	}
	headers := slices.Grow([]Header(nil), int(nheader))[:nheader]
	sizes := make([]uint64, nheader)
	for i := range headers {
		headers[i].fields(&c, layout, &sizes[i])
	}
	if c.err != nil {
		return nil, 0, c.err
	}
	data, err := dataSection(d, c.buf, binary.LittleEndian.Uint64(file[16:]))
	if err == nil {
		err = shareData(headers, sizes, bytes.Clone(data))
	}
	return headers, layout, err
}

// layoutOf inspects a file that is long enough for a record without headers.
func layoutOf(d Domain, file []byte) Layout {
	if binary.LittleEndian.Uint32(file[prefixSize+d.attrSize():]) == LayoutLater.blockSize() ||
		d == KernelDomain && binary.LittleEndian.Uint64(file[magicSize:]) == bareLaterKernel {
		return LayoutLater
	}
	return Layout08
}

// dataSection returns the size bytes between the split and end magics.
func dataSection(d Domain, rest []byte, size uint64) ([]byte, error) {
	rest, ok := bytes.CutPrefix(rest, d.magic(RecordFile, AtSplit))
	switch {
	case !ok:
		return nil, failf(ErrCorrupt, "no split magic follows the headers")
	case size > uint64(len(rest)):
		return nil, failf(ErrCorrupt, "%d bytes of data are declared, and %d are left", size, len(rest))
	case !bytes.HasPrefix(rest[size:], d.magic(RecordFile, AtEnd)):
		return nil, failf(ErrCorrupt, "no end magic follows the data")
	}
	return rest[:size], nil
}

// shareData gives each header its block of data.
func shareData(headers []Header, sizes []uint64, data []byte) error {
	for i, size := range sizes {
		if size > uint64(len(data)) {
			return failf(ErrCorrupt, "header %q declares %d bytes, and %d are left", headers[i].Name, size, len(data))
		}
		if size > 0 {
			headers[i].Data = data[:size:size]
			data = data[size:]
		}
	}
	if len(data) > 0 {
		return failf(ErrCorrupt, "%d bytes of data belong to no header", len(data))
	}
	return nil
}

// linkTag marks a header that lists other records.
const linkTag = "TPBLINK"

// The local names of the link headers.
const (
	taskLinks   = "TaskID"
	kernelLinks = "KernelID"
)

func newLinks(local string, ids ...ID) Header {
	return NewHeader(linkTag+tagSeparator+local, ids...)
}

// findLinks returns the link header with the given local name.
func findLinks(headers []Header, local string) (*Header, error) {
	for i := range headers {
		if h := &headers[i]; h.LocalName() == local && h.HasTag(linkTag) {
			return h, nil
		}
	}
	return nil, failf(ErrCorrupt, "the record has no %s%s%s header", linkTag, tagSeparator, local)
}

// linkedTasks returns the IDs in the list of tasks.
func linkedTasks(headers []Header) ([]ID, error) {
	h, err := findLinks(headers, taskLinks)
	if err != nil {
		return nil, err
	}
	return Values[ID](h)
}
