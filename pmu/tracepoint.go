package pmu

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/trace"
)

// A Tracepoint describes the raw data in the samples of one tracepoint. Its
// methods read a field by name from such data, in this machine's byte order.
type Tracepoint struct {
	// Name is SYSTEM:NAME, or only NAME from [ParseTracepoint].
	Name string
	// ID is the Config of the event's [Attr].
	ID uint64
	// Fields begins with those common to all tracepoints.
	Fields []TraceField

	longSize int // of the kernel's long, in bytes
}

// A TraceField is one field of a tracepoint, as its format file gives it.
type TraceField struct {
	Name string
	// Type is the C type of the value, or of one element of an array.
	Type string
	// Offset and Size are in bytes. For a dynamic array they are those of the
	// word that locates it.
	Offset, Size int
	Signed       bool
	Layout       TraceLayout
	// Len is the number of elements of a fixed array, or 0 if it is not given.
	Len int
}

// A TraceLayout says how a field is stored.
type TraceLayout int

// The layouts of fields.
const (
	TraceScalar  TraceLayout = iota // one value
	TraceArray                      // a fixed array; with Size 0, all the rest of the data
	TraceDataLoc                    // __data_loc: a dynamic array, located from the start of the data
	TraceRelLoc                     // __rel_loc: a dynamic array, located from the end of the field
)

// ParseTracepoint reads the text of a format file from tracefs. It takes a long
// to be as wide as this program's int; [Machine.Tracepoint] asks the kernel.
func ParseTracepoint(format string) (*Tracepoint, error) {
	f, err := trace.Parse(format)
	if err != nil {
		return nil, err
	}
	return &Tracepoint{Name: f.Name, ID: f.ID, Fields: each(f.Fields, traceFieldOf), longSize: strconv.IntSize / 8}, nil
}

// Tracepoint describes the tracepoint of a name such as "sched:sched_switch",
// so that its samples can be read. The error is an [EventError].
func (m *Machine) Tracepoint(name string) (*Tracepoint, error) {
	mount, text, err := trace.Read(m.tree.Root, name, "format")
	if err != nil {
		return nil, public(err.About(name))
	}
	tp, bad := ParseTracepoint(text)
	if bad != nil {
		return nil, public(fault.New(ErrNotSupported, "its format file is not understood (%v)", bad).About(name))
	}
	tp.Name = name
	tp.longSize = trace.KernelLongSize(m.tree.Root, mount)
	return tp, nil
}

// Field returns the description of the field of that name.
func (tp *Tracepoint) Field(name string) (TraceField, bool) {
	i := slices.IndexFunc(tp.Fields, func(f TraceField) bool { return f.Name == name })
	if i < 0 {
		return TraceField{}, false
	}
	return tp.Fields[i], true
}

// Uint returns an integer or pointer field, as C converts it to uint64_t.
func (tp *Tracepoint) Uint(raw []byte, name string) (uint64, error) {
	return readField(tp, raw, name, trace.Int[uint64])
}

// Int returns an integer field, as C converts it to int64_t.
func (tp *Tracepoint) Int(raw []byte, name string) (int64, error) {
	return readField(tp, raw, name, trace.Int[int64])
}

// Uints returns the elements of a fixed or dynamic array of integers.
func (tp *Tracepoint) Uints(raw []byte, name string) ([]uint64, error) {
	return readField(tp, raw, name, trace.Ints[uint64])
}

// Ints is like [Tracepoint.Uints], for signed elements.
func (tp *Tracepoint) Ints(raw []byte, name string) ([]int64, error) {
	return readField(tp, raw, name, trace.Ints[int64])
}

// Text returns a fixed or dynamic array of char, up to its first NUL. A char
// pointer is an address, whose text is not in the sample.
func (tp *Tracepoint) Text(raw []byte, name string) (string, error) {
	return readField(tp, raw, name, trace.Text)
}

// Bytes returns the part of raw that holds any field's value.
func (tp *Tracepoint) Bytes(raw []byte, name string) ([]byte, error) {
	return readField(tp, raw, name, trace.Bytes)
}

func readField[T any](
	tp *Tracepoint, raw []byte, name string, read func(trace.Value) (T, error),
) (result T, err error) {
	var v trace.Value
	if f, ok := tp.Field(name); ok {
		v, err = f.inner().In(raw, tp.ID, tp.longSize)
	} else {
		err = errors.New("does not exist; use one of " + strings.Join(each(tp.Fields, func(f TraceField) string {
			return f.Name
		}), ", "))
	}
	if err == nil {
		result, err = read(v)
	}
	if err != nil {
		err = fmt.Errorf("pmu: the field %q of %s %w", name, fault.Printable(tp.Name), err)
	}
	return result, err
}
