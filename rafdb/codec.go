package rafdb

import (
	"bytes"
	"encoding/binary"
	"strings"
	"time"
)

// A codec moves fields to or from bytes, so that each structure's layout is
// written down once for both directions. The first error sticks.
type codec struct {
	reading bool
	buf     []byte // what is left to read, or what has been written
	err     error
}

func (c *codec) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// next returns the next n bytes: those to read, or zeros to fill in. n is a
// constant of the format, never a number from a file.
func (c *codec) next(n int) []byte {
	if !c.reading {
		c.buf = append(c.buf, make([]byte, n)...)
		return c.buf[len(c.buf)-n:]
	}
	if n > len(c.buf) {
		c.fail(failf(ErrCorrupt, "the headers run past their section"))
		c.buf = nil
		return make([]byte, n)
	}
	field := c.buf[:n]
	c.buf = c.buf[n:]
	return field
}

// reserved passes over bytes that are written as zero and ignored on reading.
func (c *codec) reserved(n int) { c.next(n) }

func (c *codec) ids(ids ...*ID) {
	for _, id := range ids {
		field := c.next(len(id))
		if c.reading {
			*id = ID(field)
		} else {
			copy(field, id[:])
		}
	}
}

func (c *codec) u32(values ...*uint32) {
	for _, v := range values {
		field := c.next(4)
		if c.reading {
			*v = binary.LittleEndian.Uint32(field)
		} else {
			binary.LittleEndian.PutUint32(field, *v)
		}
	}
}

func (c *codec) u64(v *uint64) {
	field := c.next(8)
	if c.reading {
		*v = binary.LittleEndian.Uint64(field)
	} else {
		binary.LittleEndian.PutUint64(field, *v)
	}
}

func (c *codec) timestamp(ts *Timestamp) { c.u64((*uint64)(ts)) }

func (c *codec) durations(values ...*time.Duration) {
	for _, d := range values {
		ns := unsigned(*d)
		c.u64(&ns)
		if c.reading {
			*d = time.Duration(ns)
		}
	}
}

func (c *codec) flag(v *bool) {
	var n uint32
	if *v {
		n = 1
	}
	c.u32(&n)
	if c.reading {
		*v = n != 0
	}
}

// text moves a string of at most limit bytes, and its NUL.
func (c *codec) text(s *string, limit int) {
	field := c.next(limit + 1)
	switch {
	case c.reading:
		*s = string(beforeNUL(field[:limit]))
	case len(*s) > limit:
		c.fail(failf(ErrInvalid, "%.32q… has %d bytes, and its field holds %d", *s, len(*s), limit))
	case strings.IndexByte(*s, 0) >= 0:
		c.fail(failf(ErrInvalid, "%.32q contains a NUL", *s))
	default:
		copy(field, *s)
	}
}

func beforeNUL(b []byte) []byte {
	text, _, _ := bytes.Cut(b, []byte{0})
	return text
}
