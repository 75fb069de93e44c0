package rafdb

import (
	"slices"
	"strings"

	"github.com/tpbench/tpbench/unit"
)

// A Header is a named array in a record, together with its data.
type Header struct {
	// Name is as stored: "local" or "TAG,TAG::local" in [Layout08], and the
	// local part alone in [LayoutLater]. LocalName and HasTag hide the difference.
	Name string
	// Tags is the comma-separated list of LayoutLater. In Layout08 it is written
	// as the first part of the name.
	Tags string
	Note string

	Type   Type
	Source Source
	Check  Check
	// Unit includes the attribute bits, which steer display.
	Unit unit.Code
	// Dims has at most [MaxDims] dimensions, of which the first varies fastest.
	// TPBench does not always keep them true, so Data decides the length.
	Dims []Dim
	// Data holds the elements, little-endian. See [Values].
	Data []byte
}

// A Dim is one dimension of an array.
type Dim struct {
	Len  uint64
	Name string
}

const tagSeparator = "::"

// LocalName returns the name without its tags.
func (h *Header) LocalName() string {
	_, local := h.split()
	return local
}

// HasTag reports whether h has a tag such as "FOM".
func (h *Header) HasTag(tag string) bool {
	tags, _ := h.split()
	return tags != "" && slices.Contains(strings.Split(tags, ","), tag)
}

func (h *Header) split() (tags, local string) {
	if tags, local, ok := strings.Cut(h.Name, tagSeparator); ok && h.Tags == "" {
		return tags, local
	}
	return h.Tags, h.Name
}

// Size returns the bytes that h adds to a record in [Layout08]. In [LayoutLater] it
// adds 256 more.
func (h *Header) Size() int { return headerSize + dimSize*len(h.Dims) + len(h.Data) }

// encode writes all of h but its data.
func (h Header) encode(c *codec, layout Layout) {
	if layout == LayoutLater {
		tags, local := h.split()
		h.Name = strings.ReplaceAll(local, ":", "_")
		h.Tags = tidyTags(tags)
	} else if h.Tags != "" {
		h.Name = h.Tags + tagSeparator + h.Name
	}
	size := uint64(len(h.Data))
	h.fields(c, layout, &size)
}

// tidyTags returns a list of tags as the later layout wants it.
func tidyTags(list string) string {
	tags := strings.FieldsFunc(strings.ToUpper(list), func(r rune) bool { return r == ',' || r == ' ' })
	slices.Sort(tags)
	return strings.Join(slices.Compact(tags), ",")
}

// The tags by which the later layout tells parameters from results.
const (
	inputTag  = "TPBARG"
	outputTag = "TPBOUT"
)

// withRoles returns headers as a layout stores them, given that so many inputs come
// first, and then so many outputs.
func withRoles(layout Layout, headers []Header, inputs, outputs uint32) []Header {
	if layout == Layout08 {
		return headers
	}
	headers = slices.Clone(headers)
	for i := range min(uint64(len(headers)), uint64(inputs)+uint64(outputs)) {
		h := &headers[i]
		role := outputTag
		if i < uint64(inputs) {
			role = inputTag
		}
		tags, local := h.split()
		h.Name = local
		h.Tags = tags + "," + role
	}
	return headers
}

// fields moves all of h but its data, whose length is in size.
func (h *Header) fields(c *codec, layout Layout, size *uint64) {
	block := layout.blockSize()
	ndim := uint32(len(h.Dims))
	bits := uint32(h.Source)<<24 | uint32(h.Check)<<16 | uint32(h.Type)
	c.u32(&block, &ndim)
	c.u64(size)
	c.u32(&bits)
	h.Source = Source(bits >> 24)
	h.Check = Check(bits >> 16)
	h.Type = Type(bits)
	c.reserved(4)
	c.u64((*uint64)(&h.Unit))
	c.text(&h.Name, MaxName)
	if layout == LayoutLater {
		c.text(&h.Tags, MaxName)
	}
	c.text(&h.Note, MaxNote)
	if ndim > MaxDims {
		kind := ErrInvalid
		if c.reading {
			kind = ErrCorrupt
		}
		c.fail(failf(kind, "header %q has %d dimensions, and the limit is %d", h.Name, ndim, MaxDims))
		return
	}
	if c.reading && ndim > 0 {
		h.Dims = make([]Dim, ndim)
	}
	for i := range h.Dims {
		c.u64(&h.Dims[i].Len)
	}
	for i := range h.Dims {
		c.text(&h.Dims[i].Name, MaxShortText)
	}
}
