package pmu

import "strings"

// maxListBytes bounds the work that one list can ask for.
const maxListBytes = 16 << 10

// Split returns the items of a list, each an event or a group in braces with
// its modifiers, without the space around them. It does not look inside them:
// [Machine.Parse] takes each as it is and reports what is wrong with it.
//
// The error is an [EventError] for a list that is empty or longer than 16 KiB,
// or that leaves a brace open or closes one too many.
func Split(list string) ([]string, error) {
	items, err := splitList(list)
	if err != nil {
		return nil, err.about(list)
	}
	return items, nil
}

func splitList(list string) ([]string, *EventError) {
	if len(list) > maxListBytes {
		return nil, fail(ErrSyntax, "the list has %d bytes, and the limit is %d", len(list), maxListBytes).
			advise("name fewer events")
	}
	if strings.TrimSpace(list) == "" {
		return nil, fail(ErrSyntax, "the list is empty").advise("name an event, such as cycles")
	}
	var items []string
	start, name, depth := 0, 0, 0 // where the item and the current event begin
	for i := 0; i < len(list) && depth >= 0; i++ {
		switch list[i] {
		case '/':
			if opensTerms(list[name:], i-name) {
				i += 1 + indexUnquoted(list[i+1:], '/') // stays put if there is none
			}
		case '{':
			depth, name = depth+1, i+1
		case '}':
			depth--
		case ',':
			name = i + 1
			if depth == 0 {
				items, start = append(items, strings.TrimSpace(list[start:i])), i+1
			}
		}
	}
	if depth != 0 {
		return nil, fail(ErrSyntax, "the braces do not match").advise("write a group as {cycles,instructions}")
	}
	return append(items, strings.TrimSpace(list[start:])), nil
}

// opensTerms reports whether the slash at event[i] begins a list of terms, and
// not the length of a breakpoint.
func opensTerms(event string, i int) bool {
	isLength := i+1 < len(event) && '0' <= event[i+1] && event[i+1] <= '9'
	return !isLength || !strings.HasPrefix(strings.TrimSpace(event[:i]), breakpointPrefix)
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

// A spelling is the text of one event, taken apart: head:modifiers or
// head/terms/modifiers.
type spelling struct {
	head, terms, modifiers string
	hasTerms               bool
}

func cutEvent(text string) (spelling, *EventError) {
	if text == "" {
		return spelling{}, fail(ErrSyntax, "the list has an empty item").advise("remove the extra comma")
	}
	for i := range len(text) {
		if text[i] != '/' || !opensTerms(text, i) {
			continue
		}
		rest := text[i+1:]
		end := indexUnquoted(rest, '/')
		if end < 0 {
			return spelling{}, fail(ErrSyntax, "the closing slash is missing").advise("write pmu/term=value/")
		}
		return spelling{text[:i], rest[:end], strings.TrimPrefix(rest[end+1:], ":"), true}, nil
	}
	end := strings.IndexByte(text, ':')
	if strings.HasPrefix(text, breakpointPrefix) {
		end = breakpointEnd(text)
	}
	if end < 0 || end == len(text) {
		return spelling{head: text}, nil
	}
	if end == len(text)-1 {
		return spelling{}, fail(ErrSyntax, "nothing follows the colon").advise("remove it, or add a modifier such as u")
	}
	return spelling{head: text[:end], modifiers: text[end+1:]}, nil
}

// String puts the event together again.
func (s spelling) String() string {
	switch {
	case s.hasTerms:
		return s.head + "/" + s.terms + "/" + s.modifiers
	case s.modifiers != "":
		return s.head + ":" + s.modifiers
	}
	return s.head
}
