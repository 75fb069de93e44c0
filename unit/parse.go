package unit

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Parse reads a unit such as "ns/op", "GiB/s" or "peak-RSS-bytes". Case
// matters. An unknown name is a count of that thing, so Parse fails only on
// what no benchmark line can hold: nothing at all, white space, control
// characters and invalid UTF-8.
func Parse(s string) (Unit, error) {
	if s == "" {
		return Unit{}, errors.New("empty unit: want one such as ns/op or MB/s")
	}
	if !utf8.ValidString(s) || strings.ContainsFunc(s,
		func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
		return Unit{}, fmt.Errorf("bad unit %q: want one word of UTF-8 text, such as ns/op or MB/s", s)
	}
	if u, ok := parseFLOPS(s); ok {
		return u, nil
	}
	measure, divisors, _ := strings.Cut(s, "/")
	per, _, _ := strings.Cut(divisors, "/")
	if per == "" {
		measure = s
	}
	u := parseMeasure(measure)
	u.per = parseTerm(per)
	u.rest = divisors[len(per):]
	switch {
	case per == "":
		u.rest = ""
	case u.measure.family == nil && u.rest != "" && !u.per.is(dimTime):
		// In "cpu/cycles/op" the first slash is part of an event's name.
		u.per = term{name: per}
	}
	return u, nil
}

// flopsSecond is the S of "GFLOPS": a divisor that is written without a slash.
var flopsSecond = term{name: "S", family: &wallTime, index: 6}

// parseFLOPS reads a name such as "GFLOPS" or "peak-TFLOPS", which is a rate.
// "GFLOPs", with a small s, is a count.
func parseFLOPS(s string) (Unit, bool) {
	if !strings.HasSuffix(s, "FLOPS") {
		return Unit{}, false
	}
	u := parseMeasure(strings.TrimSuffix(s, flopsSecond.name))
	u.per = flopsSecond
	return u, u.measure.family == &flops
}

func isJoiner(r rune) bool { return r == '-' || r == '_' }

// parseMeasure finds the measure among the words that qualify it.
func parseMeasure(s string) Unit {
	whole := Unit{measure: parseTerm(s)}
	if whole.measure.family != nil || strings.Contains(s, "/") ||
		slices.Contains(strings.FieldsFunc(s, isJoiner), "per") {
		return whole
	}
	for end := len(s); end > 0; {
		start := strings.LastIndexFunc(s[:end], isJoiner) + 1
		if t := parseTerm(s[start:end]); t.isMeasure(end == len(s)) {
			return Unit{before: s[:start], measure: t, after: s[end:]}
		}
		end = start - 1
	}
	return whole
}

// isMeasure reports whether a word of a longer name can be trusted to be its
// measure. "latency-min" is not in minutes, nor "us-east-hits" in microseconds,
// and before the last word only times and sizes count, as in "heap-MB-peak".
func (t term) isMeasure(last bool) bool {
	switch t.name {
	case "min", "as", "fs":
		return false
	case "ns", "µs", "ms", "sec":
		return true
	}
	if last {
		return t.family != nil
	}
	return t.is(dimSize) && (strings.HasSuffix(t.name, "B") || t.name == "bytes")
}

// ParseQuantity reads a decimal number and the unit after it, such as "512KiB"
// or "1.5 ms". A number alone has the zero Unit.
func ParseQuantity(s string) (float64, Unit, error) {
	text := strings.TrimSpace(s)
	end := len(text) - len(strings.TrimLeft(text, "+-.0123456789eE"))
	number := strings.TrimRight(text[:end], "eE") // the E of "2EiB" is no exponent
	name := strings.TrimSpace(text[len(number):])
	v, err := strconv.ParseFloat(number, 64)
	if errors.Is(err, strconv.ErrRange) {
		return 0, Unit{}, fmt.Errorf("bad quantity %q: the number is too large", s)
	}
	if err == nil && name == "" {
		return v, Unit{}, nil
	}
	first, _ := utf8.DecodeRuneInString(name)
	u, unitErr := Parse(name)
	if err != nil || unitErr != nil || !unicode.IsLetter(first) && first != '%' {
		return 0, Unit{}, fmt.Errorf("bad quantity %q: want a number and a unit, such as 512KiB or 1.5ms", s)
	}
	return v, u, nil
}
