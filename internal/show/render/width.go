package render

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// columns returns how wide s is on a terminal.
func columns(s string) (n int) {
	for _, r := range s {
		n += runeColumns(r)
	}
	return n
}

func runeColumns(r rune) int {
	switch {
	case r <= unicode.MaxASCII:
	case unicode.Is(unicode.Mn, r):
		return 0
	case width.LookupRune(r).Kind() == width.EastAsianWide, width.LookupRune(r).Kind() == width.EastAsianFullwidth:
		return 2
	}
	return 1
}

// elide takes out as much of the middle of s as leaves it so many columns, if that is above 0.
func elide(s string, most int) string {
	if most <= 0 || columns(s) <= most {
		return s
	}
	runes := []rune(s)
	room := most - 1
	head := 0
	tail := len(runes)
	for ; room-runeColumns(runes[head]) >= most/2; head++ {
		room -= runeColumns(runes[head])
	}
	for ; runeColumns(runes[tail-1]) <= room; tail-- {
		room -= runeColumns(runes[tail-1])
	}
	return string(runes[:head]) + "…" + string(runes[tail:])
}

// Wrap breaks s between words into lines of so many columns, if that is above 0. A longer
// word stays whole.
func Wrap(s string, most int) []string {
	if most <= 0 {
		return []string{s}
	}
	var lines []string
	for word := range strings.FieldsSeq(s) {
		if last := len(lines) - 1; last >= 0 && columns(lines[last])+1+columns(word) <= most {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
