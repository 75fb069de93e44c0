package sysfs

import (
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
)

// Encode sets whole config words first, so that fields can refine them
// whatever the order of the terms.
func (d *Device) Encode(a *perf.Attr, terms []syntax.Term) *fault.Error {
	for _, whole := range []bool{true, false} {
		for _, t := range terms {
			if (ConfigWord(t.Key) >= 0) != whole {
				continue
			}
			if err := d.encodeTerm(a, t); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Device) encodeTerm(a *perf.Attr, t syntax.Term) *fault.Error {
	f := Field{Word: ConfigWord(t.Key), Mask: ^uint64(0)}
	if f.Word < 0 {
		if !d.HasTerm(t.Key) {
			known := slices.Concat(d.Terms(), []string{"config", "config1", "config2", "name"})
			return fault.New(fault.ErrUnknownEvent, "the PMU %s has no term %q", d.Name, t.Key).
				Advise(fault.Suggest(t.Key, known, "use "+strings.Join(known, ", ")))
		}
		var err *fault.Error
		if f, err = d.Field(t.Key); err != nil {
			return err
		}
	}
	value, ok := syntax.ParseNumber(t.Value)
	switch {
	case t.Value == "":
		value = 1
	case t.Value == "?":
		return fault.New(fault.ErrSyntax, "the event needs a value for %s", t.Key).Advise(
			"add " + t.Key + "=NUMBER between the slashes")
	case !ok:
		return fault.New(fault.ErrSyntax, "the value %q of %s is not a 64-bit number", t.Value, t.Key).
			Advise("write it in decimal, or in hexadecimal after 0x")
	}
	if !f.Set(a, value) {
		width := bits.OnesCount64(f.Mask)
		return fault.New(fault.ErrSyntax, "%s is too large for the %d-bit term %s", t.Value, width, t.Key).
			Advise("use at most 0x" + strconv.FormatUint(1<<width-1, 16))
	}
	return nil
}

// ConfigWord returns 0 for "config", 1 for "config1", and so on, or -1.
func ConfigWord(name string) int {
	return slices.Index([]string{"config", "config1", "config2", "config3"}, name)
}

// A Field is the place of a term's value: some bits of one config word.
type Field struct {
	Word int
	Mask uint64
}

// Field reads a term's format, such as "config:0-7,32-35".
func (d *Device) Field(term string) (Field, *fault.Error) {
	file := "format/" + term
	word, ranges, _ := strings.Cut(d.Read(file), ":")
	f := Field{Word: ConfigWord(word)}
	for span := range strings.SplitSeq(ranges, ",") {
		first, last, isRange := strings.Cut(span, "-")
		if !isRange {
			last = first
		}
		lo, errLo := strconv.ParseUint(first, 10, 6)
		hi, errHi := strconv.ParseUint(last, 10, 6)
		if f.Word < 0 || errLo != nil || errHi != nil || lo > hi {
			return f, d.damaged(file)
		}
		f.Mask |= math.MaxUint64 >> (63 - hi + lo) << lo
	}
	return f, nil
}

// Set spreads value over the field from its low bits up, replacing what was
// there. It reports whether the value fits.
func (f Field) Set(a *perf.Attr, value uint64) bool {
	word := a.Word(f.Word)
	*word &^= f.Mask
	for rest := f.Mask; rest != 0; rest &= rest - 1 {
		*word |= (value & 1) * (rest & -rest)
		value >>= 1
	}
	return value == 0
}
