// Package trace finds tracepoints in tracefs, and decodes their formats and their data.
package trace

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
)

// A Format is what a tracepoint's format file says.
type Format struct {
	Name   string
	ID     uint64
	Fields []Field
}

// A Field is one field of a Format.
type Field struct {
	Name         string
	Type         string
	Offset, Size int
	Signed       bool
	Layout       Layout
	Len          int
}

// A Layout says how a field is stored.
type Layout int

// The layouts of fields.
const (
	Scalar  Layout = iota // one value
	Array                 // a fixed array; with Size 0, all the rest of the data
	DataLoc               // __data_loc: a dynamic array, located from the start of the data
	RelLoc                // __rel_loc: a dynamic array, located from the end of the field
)

// Parse reads the text of a format file.
func Parse(format string) (*Format, error) {
	tp := new(Format)
	hasID := false
	for n, line := range strings.Split(strings.TrimPrefix(format, "\ufeff"), "\n") {
		key, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		if key == "print fmt" { // free text, which may take several lines
			break
		}
		ok := true
		switch key {
		case "name":
			tp.Name = strings.TrimSpace(value)
		case "ID":
			tp.ID, ok = syntax.ParseNumber(strings.TrimSpace(value))
			hasID = true
		case "field", "field special":
			var f Field
			f, ok = parseTraceField(line)
			tp.Fields = append(tp.Fields, f)
		}
		if !ok {
			return nil, fmt.Errorf("pmu: line %d of the tracepoint format is damaged: %s",
				n+1, fault.Printable(strings.TrimSpace(line)))
		}
	}
	if tp.Name == "" || !hasID || len(tp.Fields) == 0 {
		return nil, errors.New("pmu: the text is not a tracepoint format, which has a name, an ID and fields")
	}
	return tp, nil
}

// parseTraceField reads "field:char comm[16]; offset:8; size:16; signed:0;".
func parseTraceField(line string) (Field, bool) {
	f := Field{Offset: -1, Size: -1}
	for part := range strings.SplitSeq(line, ";") {
		key, value, _ := strings.Cut(strings.TrimSpace(part), ":")
		value = strings.TrimSpace(value)
		switch key {
		case "field", "field special":
			f.declare(value)
		case "offset":
			f.Offset = traceNumber(value)
		case "size":
			f.Size = traceNumber(value)
		case "signed":
			f.Signed = value == "1"
		}
	}
	return f, f.Name != "" && f.Type != "" && f.Offset >= 0 && f.Size >= 0 && (!f.dynamic() || f.Size == 4)
}

// traceNumber reads an offset or a size, which have 16 bits, or returns -1.
func traceNumber(text string) int {
	n, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return -1
	}
	return int(n)
}

// declare takes the name, type and layout from a C declaration.
func (f *Field) declare(c string) {
	if before, rest, ok := strings.Cut(c, "["); ok {
		f.Layout = Array
		end := strings.LastIndexByte(rest, ']')
		if end < 0 {
			return
		}
		f.Len = max(traceNumber(rest[:end]), 0) // older kernels give a macro
		c = before + " " + rest[end+1:]
	}
	c = strings.TrimSpace(c)
	if rest, ok := strings.CutPrefix(c, "__data_loc "); ok {
		c = rest
		f.Layout = DataLoc
	} else if rest, ok := strings.CutPrefix(c, "__rel_loc "); ok {
		c = rest
		f.Layout = RelLoc
	}
	start := strings.LastIndexAny(c, " *") + 1
	f.Type = strings.TrimSpace(c[:start])
	f.Name = c[start:]
}

func (f Field) dynamic() bool { return f.Layout == DataLoc || f.Layout == RelLoc }
