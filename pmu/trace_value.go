package pmu

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// Uint returns an integer or pointer field, as C converts it to uint64_t.
func (tp *Tracepoint) Uint(raw []byte, name string) (uint64, error) {
	f, data, err := tp.locate(raw, name)
	if err != nil {
		return 0, err
	}
	if f.Layout != TraceScalar || !isIntSize(f.Size) {
		return 0, tp.fieldError(name, "is not one integer; use Text, Uints, Ints or Bytes")
	}
	// An argument of a system call is stored as an unsigned register, of which
	// the kernel uses only as much as the declared type has.
	size, signed := tp.cType(f.Type)
	if size == 0 || size > f.Size {
		size = f.Size
	}
	return extendInt(nativeUint(data), size, signed || f.Signed), nil
}

// Int returns an integer field, as C converts it to int64_t.
func (tp *Tracepoint) Int(raw []byte, name string) (int64, error) {
	n, err := tp.Uint(raw, name)
	return int64(n), err
}

// Uints returns the elements of a fixed or dynamic array of integers.
func (tp *Tracepoint) Uints(raw []byte, name string) ([]uint64, error) {
	return traceInts[uint64](tp, raw, name)
}

// Ints is like [Tracepoint.Uints], for signed elements.
func (tp *Tracepoint) Ints(raw []byte, name string) ([]int64, error) {
	return traceInts[int64](tp, raw, name)
}

// Text returns a fixed or dynamic array of char, up to its first NUL. A char
// pointer is an address, whose text is not in the sample.
func (tp *Tracepoint) Text(raw []byte, name string) (string, error) {
	f, data, err := tp.locate(raw, name)
	if err != nil {
		return "", err
	}
	if f.Layout == TraceScalar && f.Size > 0 || !strings.HasSuffix(f.Type, "char") {
		return "", tp.fieldError(name, "is not an array of char; use Uint, Int, Uints, Ints or Bytes")
	}
	text, _, _ := bytes.Cut(data, []byte{0})
	return string(text), nil
}

// Bytes returns the part of raw that holds any field's value.
func (tp *Tracepoint) Bytes(raw []byte, name string) ([]byte, error) {
	_, data, err := tp.locate(raw, name)
	return data, err
}

func traceInts[T int64 | uint64](tp *Tracepoint, raw []byte, name string) ([]T, error) {
	f, data, err := tp.locate(raw, name)
	if err != nil {
		return nil, err
	}
	size, signed := tp.cType(f.Type)
	if f.Layout == TraceArray && f.Len > 0 && size == 0 {
		size = f.Size / f.Len
	}
	if f.Layout == TraceScalar || !isIntSize(size) || len(data)%size != 0 {
		return nil, tp.fieldError(name, "is not an array of integers of a known width; use Uint, Int or Bytes")
	}
	values := make([]T, 0, len(data)/size)
	for element := range slices.Chunk(data, size) {
		values = append(values, T(extendInt(nativeUint(element), size, signed || f.Signed)))
	}
	return values, nil
}

// locate finds a field and the bytes of its value.
func (tp *Tracepoint) locate(raw []byte, name string) (TraceField, []byte, error) {
	f, ok := tp.Field(name)
	if !ok {
		var known []string
		for _, f := range tp.Fields {
			known = append(known, f.Name)
		}
		return f, nil, tp.fieldError(name, "does not exist; use one of "+strings.Join(known, ", "))
	}
	// Every record begins with its tracepoint's ID.
	if len(raw) >= 2 && uint64(binary.NativeEndian.Uint16(raw)) != tp.ID {
		return f, nil, tp.fieldError(name, "is not in this data, which comes from another tracepoint")
	}
	start, end := f.Offset, f.Offset+f.Size
	if f.Size == 0 {
		end = max(start, len(raw))
	} else if f.dynamic() && end <= len(raw) {
		word := nativeUint(raw[start:end])
		if start = int(word & 0xffff); f.Layout == TraceRelLoc {
			start += end
		}
		end = start + int(word>>16)
	}
	if end > len(raw) {
		return f, nil, tp.fieldError(name, fmt.Sprintf("ends at byte %d, but the data has only %d", end, len(raw)))
	}
	return f, raw[start:end:end], nil
}

func (tp *Tracepoint) fieldError(name, problem string) error {
	return fmt.Errorf("pmu: the field %q of %s %s", name, printable(tp.Name), problem)
}

func isIntSize(size int) bool { return size == 1 || size == 2 || size == 4 || size == 8 }

// nativeUint reads an integer of 1, 2, 4 or 8 bytes.
func nativeUint(data []byte) uint64 {
	switch len(data) {
	case 1:
		return uint64(data[0])
	case 2:
		return uint64(binary.NativeEndian.Uint16(data))
	case 4:
		return uint64(binary.NativeEndian.Uint32(data))
	}
	return binary.NativeEndian.Uint64(data)
}

// extendInt widens the low size bytes of n.
func extendInt(n uint64, size int, signed bool) uint64 {
	shift := 64 - 8*size
	if signed {
		return uint64(int64(n<<shift) >> shift)
	}
	return n << shift >> shift
}
