package testbin

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/tpbench/tpbench/internal/text"
)

// A Pattern is the value of -bench or -skip: alternatives, each with one regular
// expression for each level of a name.
type Pattern []alternative

type alternative struct {
	top   *regexp.Regexp
	below []string
}

// ParsePattern reads a pattern in go test's syntax. An empty one matches all.
func ParsePattern(pattern string) (Pattern, error) {
	var p Pattern
	for _, choice := range split(pattern, '|') {
		var a alternative
		for i, level := range split(choice, '/') {
			re, err := regexp.Compile(strings.Join(strings.FieldsFunc(level, unicode.IsSpace), "_"))
			switch {
			case err != nil:
				return nil, fmt.Errorf("%s: %w", pattern, err)
			case i == 0:
				a.top = re
			default:
				a.below = append(a.below, level)
			}
		}
		p = append(p, a)
	}
	return p, nil
}

// Admits reports whether a benchmark function, or anything in it, can match.
func (p Pattern) Admits(function string) bool { return p.within(function) != "" }

// Covers reports whether a benchmark function matches with all that is in it.
func (p Pattern) Covers(function string) bool {
	return slices.ContainsFunc(p, func(a alternative) bool { return a.below == nil && a.top.MatchString(function) })
}

// within returns the pattern narrowed to one function, or "" if none of it is left.
func (p Pattern) within(function string) string {
	var choices []string
	for _, a := range p {
		if a.top.MatchString(function) {
			choices = append(choices, strings.Join(append([]string{text.Exactly(function)}, a.below...), "/"))
		}
	}
	return strings.Join(choices, "|")
}

// split cuts text at each separator that is outside brackets and not escaped.
func split(text string, separator byte) []string {
	var parts []string
	start, square, round := 0, 0, 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '[':
			square++
		case c == ']':
			square = max(square-1, 0)
		case square > 0:
		case c == '(':
			round++
		case c == ')':
			round--
		case c == separator && round == 0:
			parts = append(parts, text[start:i])
			start = i + 1
		}
	}
	return append(parts, text[start:])
}
