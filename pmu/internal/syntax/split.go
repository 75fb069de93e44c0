// Package syntax takes apart perf's notation for events, and knows the names that need no
// sysfs.
package syntax

import (
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
)

// maxListBytes bounds the work that one list can ask for.
const maxListBytes = 16 << 10

// SplitList returns the events and groups of a list.
func SplitList(list string) ([]string, *fault.Error) {
	if len(list) > maxListBytes {
		return nil, fault.New(fault.ErrSyntax, "the list has %d bytes, and the limit is %d", len(list), maxListBytes).
			Advise("name fewer events")
	}
	if strings.TrimSpace(list) == "" {
		return nil, fault.New(fault.ErrSyntax, "the list is empty").Advise("name an event, such as cycles")
	}
	var items []string
	start := 0
	name := 0
	depth := 0 // where the item and the current event begin
	for i := 0; i < len(list) && depth >= 0; i++ {
		switch list[i] {
		case '/':
			if opensTerms(list[name:], i-name) {
				i += 1 + indexUnquoted(list[i+1:], '/') // stays put if there is none
			}
		case '{':
			depth++
			name = i + 1
		case '}':
			depth--
		case ',':
			name = i + 1
			if depth == 0 {
				items = append(items, strings.TrimSpace(list[start:i]))
				start = i + 1
			}
		}
	}
	if depth != 0 {
		return nil, fault.New(fault.ErrSyntax, "the braces do not match").Advise(
			"write a group as {cycles,instructions}")
	}
	return append(items, strings.TrimSpace(list[start:])), nil
}

// opensTerms reports whether the slash at event[i] begins a list of terms, and
// not the length of a breakpoint.
func opensTerms(event string, i int) bool {
	isLength := i+1 < len(event) && '0' <= event[i+1] && event[i+1] <= '9'
	return !isLength || !strings.HasPrefix(strings.TrimSpace(event[:i]), BreakpointPrefix)
}

// indexUnquoted returns the index of the first c outside single quotes, or -1.
func indexUnquoted(s string, c byte) int {
	quoted := false
	for i := range len(s) {
		if s[i] == '\'' {
			quoted = !quoted
		} else if s[i] == c && !quoted {
			return i
		}
	}
	return -1
}

// A Spelling is the text of one event, taken apart: head:modifiers or
// Head/terms/modifiers.
type Spelling struct {
	Head, Terms, Modifiers string
	HasTerms               bool
}

// CutEvent takes the text of one event apart.
func CutEvent(text string) (Spelling, *fault.Error) {
	if text == "" {
		return Spelling{}, fault.New(fault.ErrSyntax, "the list has an empty item").Advise("remove the extra comma")
	}
	for i := range len(text) {
		if text[i] != '/' || !opensTerms(text, i) {
			continue
		}
		rest := text[i+1:]
		end := indexUnquoted(rest, '/')
		if end < 0 {
			return Spelling{}, fault.New(fault.ErrSyntax, "the closing slash is missing").Advise(
				"write pmu/term=value/")
		}
		return Spelling{text[:i], rest[:end], strings.TrimPrefix(rest[end+1:], ":"), true}, nil
	}
	end := strings.IndexByte(text, ':')
	if strings.HasPrefix(text, BreakpointPrefix) {
		end = breakpointEnd(text)
	}
	if end < 0 || end == len(text) {
		return Spelling{Head: text}, nil
	}
	if end == len(text)-1 {
		return Spelling{}, fault.New(fault.ErrSyntax, "nothing follows the colon").Advise(
			"remove it, or add a modifier such as u")
	}
	return Spelling{Head: text[:end], Modifiers: text[end+1:]}, nil
}

// String puts the event together again.
func (s Spelling) String() string {
	switch {
	case s.HasTerms:
		return s.Head + "/" + s.Terms + "/" + s.Modifiers
	case s.Modifiers != "":
		return s.Head + ":" + s.Modifiers
	}
	return s.Head
}

// CutGroup returns the events of one item, and the modifiers after its braces.
func CutGroup(item string) (members []string, modifiers string, err *fault.Error) {
	if !strings.HasPrefix(item, "{") {
		return []string{item}, "", nil
	}
	end := strings.LastIndexByte(item, '}')
	modifiers, colon := strings.CutPrefix(strings.TrimSpace(item[end+1:]), ":")
	if end < 0 || colon != (modifiers != "") {
		return nil, "", fault.New(fault.ErrSyntax, "only modifiers may follow a group").Advise(
			"write {cycles,instructions}:u")
	}
	if err := CheckModifiers(modifiers); err != nil {
		return nil, "", err
	}
	members, err = SplitList(item[1:end])
	return members, modifiers, err
}
