package syntax

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
)

// A Term is key=value, or a bare key with an empty value.
type Term struct{ Key, Value string }

// ParseTerms takes apart the text between an event's slashes.
func ParseTerms(text string) ([]Term, *fault.Error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	var terms []Term
	for text += ","; text != ""; {
		end := indexUnquoted(text, ',')
		key, value, hasValue := strings.Cut(text[:max(end, 0)], "=")
		t := Term{strings.TrimSpace(key), strings.TrimSpace(value)}
		if t.Key == "" || hasValue && t.Value == "" {
			return nil, fault.New(fault.ErrSyntax, "a term lacks its name or its value").Advise(
				"write pmu/term=value,term=value/")
		}
		if i := FindTerm(terms, t.Key); i >= 0 && terms[i] != t {
			return nil, fault.New(fault.ErrSyntax, "the term %q has two values", t.Key).Advise("give it once")
		} else if i < 0 {
			terms = append(terms, t)
		}
		text = text[end+1:]
	}
	return terms, nil
}

// FindTerm returns the index of the term with that key, or -1.
func FindTerm(terms []Term, key string) int {
	return slices.IndexFunc(terms, func(t Term) bool { return t.Key == key })
}

// TakeName removes the name= term and returns its value.
func TakeName(terms []Term) (string, []Term, *fault.Error) {
	i := FindTerm(terms, "name")
	if i < 0 {
		return "", terms, nil
	}
	name := strings.Trim(terms[i].Value, "'")
	if fault.Printable(name) != name {
		return "", nil, fault.New(fault.ErrSyntax, "the name is empty, too long or not printable").Advise(
			"write name=NAME")
	}
	return name, slices.Delete(terms, i, i+1), nil
}

// ParseNumber reads a decimal number, or a hexadecimal one after 0x.
func ParseNumber(s string) (uint64, bool) {
	base := 10
	if digits, ok := strings.CutPrefix(strings.ToLower(s), "0x"); ok {
		s = digits
		base = 16
	}
	n, err := strconv.ParseUint(s, base, 64)
	return n, err == nil
}
