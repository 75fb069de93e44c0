package rafdb

import (
	"encoding/binary"
	"fmt"
)

// An Element is a Go type that a header can hold.
type Element interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 |
		float32 | float64 | complex64 | complex128 | ID
}

// NewHeader returns a one-dimensional header with a copy of values. Set its
// Dims for another shape.
func NewHeader[T Element](name string, values ...T) Header {
	h := Header{Name: name, Type: typeOf[T](), Dims: []Dim{{Len: uint64(len(values))}}}
	if ids, ok := any(values).([]ID); ok {
		for _, id := range ids {
			h.Data = append(h.Data, id[:]...)
		}
		return h
	}
	h.Data, _ = binary.Append(nil, binary.LittleEndian, values) // an Element has a fixed size
	return h
}

// NewTextHeader returns a header of type [String].
func NewTextHeader(name, text string) Header {
	data := append([]byte(text), 0)
	return Header{Name: name, Type: String, Dims: []Dim{{Len: uint64(len(data))}}, Data: data}
}

// Values returns a copy of the elements of h. T must have the bytes of h.Type,
// as int32 has those of [Int] and [Int32]; otherwise the error is [ErrType].
func Values[T Element](h *Header) ([]T, error) {
	var zero T
	_, have := h.Type.describe()
	if _, want := typeOf[T]().describe(); have != want {
		return nil, failf(ErrType, "header %q holds %v, not %T", h.Name, h.Type, zero)
	}
	size := binary.Size(zero)
	if len(h.Data)%size != 0 {
		return nil, failf(ErrCorrupt, "header %q has %d bytes for elements of %d", h.Name, len(h.Data), size)
	}
	values := make([]T, len(h.Data)/size)
	if ids, ok := any(values).([]ID); ok {
		for i := range ids {
			ids[i] = ID(h.Data[i*size:])
		}
		return values, nil
	}
	if _, err := binary.Decode(h.Data, binary.LittleEndian, values); err != nil {
		return nil, fmt.Errorf("header %q: %w", h.Name, err)
	}
	return values, nil
}

// Floats converts the elements of any integer type, Float32 or Float64.
// Integers beyond 2⁵³ are rounded. Other types give [ErrType].
func (h *Header) Floats() ([]float64, error) {
	switch _, plain := h.Type.describe(); plain {
	case Float64:
		return Values[float64](h)
	case Float32:
		return floats[float32](h)
	case Int8:
		return floats[int8](h)
	case Int16:
		return floats[int16](h)
	case Int32:
		return floats[int32](h)
	case Int64:
		return floats[int64](h)
	case Uint8:
		return floats[uint8](h)
	case Uint16:
		return floats[uint16](h)
	case Uint32:
		return floats[uint32](h)
	case Uint64:
		return floats[uint64](h)
	}
	return nil, failf(ErrType, "header %q holds %v, which has no float64 form", h.Name, h.Type)
}

func floats[T int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32](h *Header) ([]float64, error) {
	values, err := Values[T](h)
	if err != nil {
		return nil, err
	}
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = float64(v)
	}
	return out, nil
}

// Text returns the text of a [String] or [Char] header, up to its first NUL.
// Other types give [ErrType].
func (h *Header) Text() (string, error) {
	if h.Type != String && h.Type != Char {
		return "", failf(ErrType, "header %q holds %v, not text", h.Name, h.Type)
	}
	return string(beforeNUL(h.Data)), nil
}

func typeOf[T Element]() Type {
	switch any(*new(T)).(type) {
	case int8:
		return Int8
	case int16:
		return Int16
	case int32:
		return Int32
	case int64:
		return Int64
	case uint8:
		return Uint8
	case uint16:
		return Uint16
	case uint32:
		return Uint32
	case uint64:
		return Uint64
	case float32:
		return Float32
	case float64:
		return Float64
	case complex64:
		return Complex64
	case complex128:
		return Complex128
	}
	return UnsignedChar // ID
}
