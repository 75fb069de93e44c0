package dump

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/rafdb"
)

// MarshalJSON returns the field's value.
func (f field) MarshalJSON() ([]byte, error) {
	if f.quoted {
		return json.Marshal(f.text)
	}
	return []byte(f.text), nil
}

type jsonHeader struct {
	Name     string   `json:"name"`
	Tag      *string  `json:"tag,omitempty"`
	Note     string   `json:"note,omitempty"`
	TypeBits string   `json:"type_bits"`
	Type     string   `json:"dtype"`
	UnitBits string   `json:"unit_bits"`
	Unit     string   `json:"unit"`
	Dims     []uint64 `json:"dims"`
	DataSize int      `json:"data_size"`
	N        int      `json:"n"`
	Values   []field  `json:"values"`
}

func dims(h *rafdb.Header) []uint64 {
	lengths := []uint64{}
	for _, d := range h.Dims {
		lengths = append(lengths, d.Len)
	}
	return lengths
}

// WriteJSON writes the record as one object.
func (r *Record) WriteJSON(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "{")
	for _, f := range r.fields {
		value, err := f.MarshalJSON()
		if err != nil {
			return err
		}
		fmt.Fprintf(out, " %q: %s,\n", f.key, value)
	}
	fmt.Fprint(out, ` "headers": [`)
	for i := range r.headers {
		h := &r.headers[i]
		j := jsonHeader{
			Name: h.Name, Note: h.Note, Type: h.Type.String(),
			Unit: h.Unit.String(), Dims: dims(h), DataSize: len(h.Data),
			TypeBits: fmt.Sprintf("0x%02x%02x%04x", uint8(h.Source), uint8(h.Check), uint16(h.Type)),
			UnitBits: fmt.Sprintf("0x%016x", uint64(h.Unit)), Values: append([]field{}, values(h)...),
		}
		j.N = len(j.Values)
		if r.tagged {
			j.Tag = &h.Tags
		}
		line, err := json.Marshal(j)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n  %s", strings.Repeat(",", min(i, 1)), line)
	}
	fmt.Fprintln(out, "\n ]\n}")
	return out.Flush()
}

func fullName(h *rafdb.Header) string {
	if h.Tags != "" {
		return h.Tags + "::" + h.Name
	}
	return h.Name
}

// WriteText writes the record for a reader, with the first values of each header.
func (r *Record) WriteText(w io.Writer) error {
	const shown, perLine = 24, 6
	out := bufio.NewWriter(w)
	for _, f := range r.fields {
		fmt.Fprintf(out, "%-13s %s\n", f.key, text.Plain(f.text))
	}
	for i := range r.headers {
		h := &r.headers[i]
		fmt.Fprintln(out, strings.TrimRight(
			fmt.Sprintf("\n%s: %v%v %s", text.Plain(fullName(h)), h.Type, dims(h), h.Unit.Unit()), " "))
		if h.Note != "" {
			fmt.Fprintln(out, "  note:", text.Plain(h.Note))
		}
		all := values(h)
		for line := range slices.Chunk(all[:min(len(all), shown)], perLine) {
			for _, v := range line {
				fmt.Fprint(out, "  ", text.Plain(v.text))
			}
			fmt.Fprintln(out)
		}
		if len(all) > shown {
			fmt.Fprintf(out, "  and %d more, which -format csv and -format json have\n", len(all)-shown)
		}
	}
	return out.Flush()
}

// WriteCSV writes a line for each attribute, and then for each value.
func (r *Record) WriteCSV(w io.Writer) error {
	lines := [][]string{{"name", "dtype", "unit", "index", "value"}}
	for _, f := range r.fields {
		lines = append(lines, []string{f.key, "attribute", "", "", text.Cell(f.text)})
	}
	for i := range r.headers {
		h := &r.headers[i]
		for index, v := range values(h) {
			lines = append(lines, []string{
				text.Cell(fullName(h)), h.Type.String(), h.Unit.Unit().String(), strconv.Itoa(index), text.Cell(v.text),
			})
		}
	}
	return csv.NewWriter(w).WriteAll(lines)
}
