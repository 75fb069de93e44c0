package dump

import (
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tpbench/tpbench/rafdb"
)

// values returns the elements of a header without loss, as fields with no key.
// What has no portable reading, such as a long double, comes as hex.
func values(h *rafdb.Header) []field {
	if len(h.Data) == 0 {
		return nil
	}
	if h.Type == rafdb.String {
		text, _ := h.Text() // it is of that type
		return []field{{text: text, quoted: true}}
	}
	width := elementWidth(h)
	if width == h.Type.Size() {
		for _, as := range []func(*rafdb.Header) []field{
			exact[int64], exact[uint64], exact[complex64], exact[complex128], floats,
		} {
			if fields := as(h); fields != nil {
				return fields
			}
		}
	}
	var fields []field
	for element := range slices.Chunk(h.Data, width) {
		fields = append(fields, field{text: hex.EncodeToString(element), quoted: true})
	}
	return fields
}

// elementWidth allows for lists of IDs, which are declared as single bytes.
func elementWidth(h *rafdb.Header) int {
	if h.Type == rafdb.UnsignedChar && h.HasTag("TPBLINK") {
		return len(rafdb.ID{})
	}
	if size := uint64(len(h.Data)); h.Type == rafdb.UnsignedChar &&
		len(h.Dims) == 1 && h.Dims[0].Len > 0 && size%h.Dims[0].Len == 0 {
		return int(size / h.Dims[0].Len)
	}
	return max(h.Type.Size(), 1)
}

// exact returns the elements if they are of type T, which float64 cannot hold.
func exact[T int64 | uint64 | complex64 | complex128](h *rafdb.Header) []field {
	elements, _ := rafdb.Values[T](h) // of another type, there are none
	var fields []field
	for _, v := range elements {
		text := fmt.Sprint(v)
		fields = append(fields, field{text: text, quoted: text[0] == '('})
	}
	return fields
}

func floats(h *rafdb.Header) []field {
	elements, _ := h.Floats() // of another type, there are none
	var fields []field
	for _, v := range elements {
		format := byte('g')
		bits := 64
		if v == math.Trunc(v) && math.Abs(v) < 1e15 {
			format = 'f'
		}
		if h.Type == rafdb.Float32 {
			bits = 32
		}
		fields = append(fields,
			field{text: strconv.FormatFloat(v, format, -1, bits), quoted: math.IsNaN(v) || math.IsInf(v, 0)})
	}
	return fields
}
