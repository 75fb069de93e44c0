package trace

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Value is a field with its bytes. The text of an error about it follows the field's name.
type Value struct {
	Field
	data     []byte
	longSize int // of the kernel's long, in bytes
}

// In finds the field in the raw data of the tracepoint that has that ID.
func (f Field) In(raw []byte, id uint64, longSize int) (Value, error) {
	// Every record begins with its tracepoint's ID.
	if len(raw) >= 2 && uint64(binary.NativeEndian.Uint16(raw)) != id {
		return Value{}, errors.New("is not in this data, which comes from another tracepoint")
	}
	start := f.Offset
	end := f.Offset + f.Size
	if f.Size == 0 {
		end = max(start, len(raw))
	} else if f.dynamic() && end <= len(raw) {
		word := nativeUint(raw[start:end])
		start = int(word & 0xffff)
		if f.Layout == RelLoc {
			start += end
		}
		end = start + int(word>>16)
	}
	if end > len(raw) {
		return Value{}, fmt.Errorf("ends at byte %d, but the data has only %d", end, len(raw))
	}
	return Value{f, raw[start:end:end], longSize}, nil
}

// Int reads an integer or a pointer, as C converts it.
func Int[T int64 | uint64](v Value) (T, error) {
	if v.Layout != Scalar || !isIntSize(v.Size) {
		return 0, errors.New("is not one integer; use Text, Uints, Ints or Bytes")
	}
	// An argument of a system call is stored as an unsigned register, of which
	// the kernel uses only as much as the declared type has.
	size, signed := v.cType()
	if size == 0 || size > v.Size {
		size = v.Size
	}
	return T(extendInt(nativeUint(v.data), size, signed || v.Signed)), nil
}

// Ints reads an array of integers.
func Ints[T int64 | uint64](v Value) ([]T, error) {
	size, signed := v.cType()
	if v.Layout == Array && v.Len > 0 && size == 0 {
		size = v.Size / v.Len
	}
	if v.Layout == Scalar || !isIntSize(size) || len(v.data)%size != 0 {
		return nil, errors.New("is not an array of integers of a known width; use Uint, Int or Bytes")
	}
	values := make([]T, 0, len(v.data)/size)
	for element := range slices.Chunk(v.data, size) {
		values = append(values, T(extendInt(nativeUint(element), size, signed || v.Signed)))
	}
	return values, nil
}

// Text reads an array of char, up to its first NUL.
func Text(v Value) (string, error) {
	if v.Layout == Scalar && v.Size > 0 || !strings.HasSuffix(v.Type, "char") {
		return "", errors.New("is not an array of char; use Uint, Int, Uints, Ints or Bytes")
	}
	text, _, _ := bytes.Cut(v.data, []byte{0})
	return string(text), nil
}

// Bytes reads any field.
func Bytes(v Value) ([]byte, error) { return v.data, nil }

// cType returns the width of its C type in bytes, or 0 if it is not known, and
// whether the type is certainly signed.
func (v Value) cType() (size int, signed bool) {
	if strings.HasSuffix(v.Type, "*") {
		return v.longSize, false
	}
	name, unsigned := strings.CutPrefix(strings.TrimPrefix(v.Type, "const "), "unsigned ")
	switch name = strings.TrimPrefix(name, "__"); name {
	case "char", "bool", "u8", "uint8_t":
		return 1, false
	case "s8", "int8_t", "signed char":
		return 1, true
	case "u16", "uint16_t", "le16", "be16", "umode_t":
		return 2, false
	case "short", "s16", "int16_t":
		return 2, !unsigned
	case "unsigned", "u32", "uint32_t", "le32", "be32", "uid_t", "gid_t":
		return 4, false
	case "int", "s32", "int32_t", "pid_t", "clockid_t", "key_t", "mqd_t", "timer_t", "key_serial_t":
		return 4, !unsigned
	case "u64", "uint64_t", "le64", "be64":
		return 8, false
	case "long long", "s64", "int64_t", "loff_t":
		return 8, !unsigned
	case "size_t", "cpumask_t":
		return v.longSize, false
	case "long", "off_t", "ssize_t":
		return v.longSize, !unsigned
	}
	return 0, false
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
