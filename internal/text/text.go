// Package text makes users' words safe to print, and joins words into prose.
package text

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Plain returns s on one line, with every character that a terminal would obey
// or hide written as an escape sequence. What a CI runner obeys anywhere in a line is
// broken up too.
func Plain(s string) string {
	if strings.Contains(s, "##") {
		s = strings.NewReplacer("##[", `##\[`, "##vso[", `##vso\[`).Replace(s)
	}
	if !strings.ContainsFunc(s, unsafe) {
		return s
	}
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if unsafe(r) {
			quoted := strconv.QuoteToASCII(s[:size])
			out.WriteString(quoted[1 : len(quoted)-1])
		} else {
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}

func unsafe(r rune) bool { return r == utf8.RuneError || !unicode.IsGraphic(r) }

// Inert keeps a line of plain words from being taken for a command by a CI runner.
func Inert(line string) string {
	if isCommand(line) {
		return `\` + line
	}
	return line
}

// isCommand reports whether GitHub Actions would obey a line that begins with s.
func isCommand(s string) bool { return strings.HasPrefix(strings.TrimSpace(s), "::") }

// List joins items as "a, b and c".
func List(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	last := len(items) - 1
	return strings.Join(items[:last], ", ") + " and " + items[last]
}

// Count returns "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Some is like List, but names only the first most items and counts the rest.
func Some(items []string, most int) string {
	if len(items) > most+1 {
		items = append(items[:most:most], strconv.Itoa(len(items)-most)+" more")
	}
	return List(items)
}

// Cell returns s for a CSV field that a spreadsheet will not take for a formula, nor
// a CI runner for a command.
func Cell(s string) string {
	s = Plain(s)
	if _, err := strconv.ParseFloat(s, 64); isCommand(s) ||
		err != nil && len(s) > 1 && strings.ContainsAny(strings.TrimSpace(s + "x")[:1], "=+-@") {
		return "'" + s
	}
	return s
}
