package pmu

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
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
	tp := &Tracepoint{longSize: strconv.IntSize / 8}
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
			tp.ID, ok = parseNumber(strings.TrimSpace(value))
			hasID = true
		case "field", "field special":
			var f TraceField
			f, ok = parseTraceField(line)
			tp.Fields = append(tp.Fields, f)
		}
		if !ok {
			return nil, fmt.Errorf("pmu: line %d of the tracepoint format is damaged: %s", n+1, printable(strings.TrimSpace(line)))
		}
	}
	if tp.Name == "" || !hasID || len(tp.Fields) == 0 {
		return nil, errors.New("pmu: the text is not a tracepoint format, which has a name, an ID and fields")
	}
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

// parseTraceField reads "field:char comm[16]; offset:8; size:16; signed:0;".
func parseTraceField(line string) (TraceField, bool) {
	f := TraceField{Offset: -1, Size: -1}
	for part := range strings.SplitSeq(line, ";") {
		key, value, _ := strings.Cut(strings.TrimSpace(part), ":")
		switch value = strings.TrimSpace(value); key {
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
func (f *TraceField) declare(c string) {
	if before, rest, ok := strings.Cut(c, "["); ok {
		f.Layout = TraceArray
		end := strings.LastIndexByte(rest, ']')
		if end < 0 {
			return
		}
		f.Len = max(traceNumber(rest[:end]), 0) // older kernels give a macro
		c = before + " " + rest[end+1:]
	}
	c = strings.TrimSpace(c)
	if rest, ok := strings.CutPrefix(c, "__data_loc "); ok {
		c, f.Layout = rest, TraceDataLoc
	} else if rest, ok := strings.CutPrefix(c, "__rel_loc "); ok {
		c, f.Layout = rest, TraceRelLoc
	}
	start := strings.LastIndexAny(c, " *") + 1
	f.Type, f.Name = strings.TrimSpace(c[:start]), c[start:]
}

func (f TraceField) dynamic() bool { return f.Layout == TraceDataLoc || f.Layout == TraceRelLoc }

// cType returns the width of a C type in bytes, or 0 if it is not known, and
// whether the type is certainly signed.
func (tp *Tracepoint) cType(name string) (size int, signed bool) {
	if strings.HasSuffix(name, "*") {
		return tp.longSize, false
	}
	name, unsigned := strings.CutPrefix(strings.TrimPrefix(name, "const "), "unsigned ")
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
		return tp.longSize, false
	case "long", "off_t", "ssize_t":
		return tp.longSize, !unsigned
	}
	return 0, false
}
