package pmu

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
)

const devicesDir = "sys/bus/event_source/devices"

// A device is one PMU's folder in sysfs.
type device struct {
	name    string
	root    fs.FS
	typ     func() (uint32, *EventError)
	terms   func() []string // the names in format/
	aliases func() []string // the names of the events in events/
}

func newDevice(root fs.FS, name string) *device {
	d := &device{name: name, root: root}
	typeText := sync.OnceValue(func() string { return d.read("type") })
	d.typ = func() (uint32, *EventError) {
		n, err := strconv.ParseUint(typeText(), 10, 32)
		if err != nil {
			return 0, d.damaged("type")
		}
		return uint32(n), nil
	}
	d.terms = sync.OnceValue(func() []string { return listDir(root, d.path("format")) })
	d.aliases = sync.OnceValue(func() []string {
		return slices.DeleteFunc(listDir(root, d.path("events")), describesAlias)
	})
	return d
}

// describesAlias reports whether a file in events/ is about another one.
func describesAlias(file string) bool {
	switch path.Ext(file) {
	case ".scale", ".unit", ".snapshot", ".per-pkg":
		return true
	}
	return false
}

func (d *device) path(file string) string { return devicesDir + "/" + d.name + "/" + file }
func (d *device) read(file string) string { return readText(d.root, d.path(file)) }

func (d *device) has(file string) bool {
	_, err := fs.Stat(d.root, d.path(file))
	return err == nil
}

func (d *device) hasTerm(name string) bool { return slices.Contains(d.terms(), name) }

// damaged reports a file that does not hold what the kernel documents.
func (d *device) damaged(file string) *EventError {
	return fail(ErrNotSupported, "/%s holds %q, which is not understood", d.path(file), d.read(file))
}

// family returns the name without its digits, which is the same for all boxes
// of one uncore unit.
func (d *device) family() string {
	return strings.Map(func(r rune) rune {
		if '0' <= r && r <= '9' {
			return -1
		}
		return r
	}, d.name)
}

// findAlias returns sysfs's spelling of an event's name in any letter case.
func (d *device) findAlias(name string) (string, bool) {
	for _, alias := range d.aliases() {
		if strings.EqualFold(alias, name) {
			return alias, true
		}
	}
	return "", false
}

// loadAlias returns an alias's terms, and puts its scale and unit in e, which
// has one Attr.
func (d *device) loadAlias(e *Event, alias string) ([]term, *EventError) {
	file := "events/" + alias
	terms, err := parseTerms(d.read(file))
	if err != nil || len(terms) == 0 {
		return nil, d.damaged(file)
	}
	if text := d.read(file + ".scale"); text != "" {
		scale, err := strconv.ParseFloat(text, 64)
		if err != nil || !(scale > 0) || math.IsInf(scale, 0) {
			return nil, d.damaged(file + ".scale")
		}
		e.Scale = scale
	}
	e.Unit = d.read(file + ".unit")
	e.Attrs[0].gauge = d.read(file+".snapshot") == "1"
	return terms, nil
}

// configWord returns 0 for "config", 1 for "config1", and so on, or -1.
func configWord(name string) int {
	return slices.Index([]string{"config", "config1", "config2", "config3"}, name)
}

// A field is the place of a term's value: some bits of one config word.
type field struct {
	word int
	mask uint64
}

// field reads a term's format, such as "config:0-7,32-35".
func (d *device) field(term string) (field, *EventError) {
	file := "format/" + term
	word, ranges, _ := strings.Cut(d.read(file), ":")
	f := field{word: configWord(word)}
	for span := range strings.SplitSeq(ranges, ",") {
		first, last, isRange := strings.Cut(span, "-")
		if !isRange {
			last = first
		}
		lo, errLo := strconv.ParseUint(first, 10, 6)
		hi, errHi := strconv.ParseUint(last, 10, 6)
		if f.word < 0 || errLo != nil || errHi != nil || lo > hi {
			return f, d.damaged(file)
		}
		f.mask |= math.MaxUint64 >> (63 - hi + lo) << lo
	}
	return f, nil
}

// set spreads value over the field from its low bits up, replacing what was
// there. It reports whether the value fits.
func (f field) set(a *Attr, value uint64) bool {
	word := a.word(f.word)
	*word &^= f.mask
	for rest := f.mask; rest != 0; rest &= rest - 1 {
		*word |= (value & 1) * (rest & -rest)
		value >>= 1
	}
	return value == 0
}
