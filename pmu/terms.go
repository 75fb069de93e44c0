package pmu

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

// A term is key=value, or a bare key with an empty value.
type term struct{ key, value string }

// parseTerms takes apart the text between an event's slashes.
func parseTerms(text string) ([]term, *EventError) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	var terms []term
	for text += ","; text != ""; {
		end := indexUnquoted(text, ',')
		key, value, hasValue := strings.Cut(text[:max(end, 0)], "=")
		t := term{strings.TrimSpace(key), strings.TrimSpace(value)}
		if t.key == "" || hasValue && t.value == "" {
			return nil, fail(ErrSyntax, "a term lacks its name or its value").advise("write pmu/term=value,term=value/")
		}
		if i := findTerm(terms, t.key); i >= 0 && terms[i] != t {
			return nil, fail(ErrSyntax, "the term %q has two values", t.key).advise("give it once")
		} else if i < 0 {
			terms = append(terms, t)
		}
		text = text[end+1:]
	}
	return terms, nil
}

func findTerm(terms []term, key string) int {
	return slices.IndexFunc(terms, func(t term) bool { return t.key == key })
}

// takeName removes the name= term and returns its value.
func takeName(terms []term) (string, []term, *EventError) {
	i := findTerm(terms, "name")
	if i < 0 {
		return "", terms, nil
	}
	name := strings.Trim(terms[i].value, "'")
	if printable(name) != name {
		return "", nil, fail(ErrSyntax, "the name is empty, too long or not printable").advise("write name=NAME")
	}
	return name, slices.Delete(terms, i, i+1), nil
}

// parseNumber reads a decimal number, or a hexadecimal one after 0x.
func parseNumber(s string) (uint64, bool) {
	base := 10
	if digits, ok := strings.CutPrefix(strings.ToLower(s), "0x"); ok {
		s, base = digits, 16
	}
	n, err := strconv.ParseUint(s, base, 64)
	return n, err == nil
}

// resolveTerms encodes d/terms/. At most one of the terms names an event; the
// others replace fields of it.
func (m *Machine) resolveTerms(d *device, terms []term) (Event, *EventError) {
	typ, err := d.typ()
	if err != nil {
		return Event{}, err
	}
	event := Event{Attrs: []Attr{{PMU: d.name, Type: typ}}, Scale: 1, MachineWide: m.machineWide(d)}
	var base string
	var preset, given []term
	for _, t := range terms {
		if t.value != "" || d.hasTerm(t.key) {
			given = append(given, t)
			continue
		}
		if preset, err = m.loadBase(&event, d, t.key); err != nil {
			return Event{}, err
		}
		if base != "" {
			return Event{}, fail(ErrSyntax, "%q and %q are both events", base, t.key).advise("give each its own slashes")
		}
		base = t.key
	}
	if event.Attrs[0].Type != typ && len(given) > 0 {
		return Event{}, fail(ErrSyntax, "the generic event %s takes no terms", base).advise("give the event's code, as in " + d.name + "/event=0x3c/")
	}
	preset = slices.DeleteFunc(preset, func(t term) bool { return findTerm(given, t.key) >= 0 })
	if err := d.encode(&event.Attrs[0], preset); err != nil {
		return Event{}, err
	}
	return event, d.encode(&event.Attrs[0], given)
}

// loadBase starts e from the event that a bare term names, and returns the
// terms that are still to be encoded for it.
func (m *Machine) loadBase(e *Event, d *device, name string) (preset []term, err *EventError) {
	if alias, ok := d.findAlias(name); ok {
		return d.loadAlias(e, alias)
	}
	attr, ok := builtin(strings.Replace(name, "r0x", "r", 1))
	switch {
	case ok && (attr.Type == typeRaw || attr.Type == typeSoftware && e.Attrs[0].Type == typeSoftware):
		e.Attrs[0].Config = attr.Config
	case ok && attr.Type != typeSoftware && slices.Contains(m.cores(), d):
		e.Attrs[0], err = m.placeOnCore(attr, d)
	default:
		if preset, found, err := m.loadVendor(e, d, name); found {
			return preset, err
		}
		err = m.explainUnknown(fmt.Sprintf("the PMU %s has no event or term %q", d.name, name), name, slices.Concat(d.aliases(), d.terms()))
	}
	return nil, err
}

// encode sets whole config words first, so that fields can refine them
// whatever the order of the terms.
func (d *device) encode(a *Attr, terms []term) *EventError {
	for _, whole := range []bool{true, false} {
		for _, t := range terms {
			if (configWord(t.key) >= 0) != whole {
				continue
			}
			if err := d.encodeTerm(a, t); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *device) encodeTerm(a *Attr, t term) *EventError {
	f := field{word: configWord(t.key), mask: ^uint64(0)}
	if f.word < 0 {
		if !d.hasTerm(t.key) {
			known := slices.Concat(d.terms(), []string{"config", "config1", "config2", "name"})
			return fail(ErrUnknownEvent, "the PMU %s has no term %q", d.name, t.key).
				advise(suggest(t.key, known, "use "+strings.Join(known, ", ")))
		}
		var err *EventError
		if f, err = d.field(t.key); err != nil {
			return err
		}
	}
	value, ok := parseNumber(t.value)
	switch {
	case t.value == "":
		value = 1
	case t.value == "?":
		return fail(ErrSyntax, "the event needs a value for %s", t.key).advise("add " + t.key + "=NUMBER between the slashes")
	case !ok:
		return fail(ErrSyntax, "the value %q of %s is not a 64-bit number", t.value, t.key).
			advise("write it in decimal, or in hexadecimal after 0x")
	}
	if !f.set(a, value) {
		width := bits.OnesCount64(f.mask)
		return fail(ErrSyntax, "%s is too large for the %d-bit term %s", t.value, width, t.key).
			advise("use at most 0x" + strconv.FormatUint(1<<width-1, 16))
	}
	return nil
}
