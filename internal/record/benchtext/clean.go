package benchtext

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"unicode"
	"unicode/utf8"
)

const (
	namePrefix = "Benchmark"
	escape     = 0x1b
	blanks     = " \t"
)

// A margin is what stood before the text of a line. The lines of `go test`
// share one, which tells them from log lines that merely look alike.
type margin struct {
	stamped bool
	indent  int
}

const (
	timeOfDay = `\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z| ?[+-]\d\d:?\d\d| UTC)?`
	date      = `\d{4}-\d\d-\d\d[T ]`
)

var (
	// The sequences that a terminal obeys.
	colours = regexp.MustCompile(`\x1b(?:\[[0-?]*[ -/]*[@-~]|[\]_][^\a\x1b]*(?:\a|\x1b\\)|\([A-Z0-9])`)
	stamp   = regexp.MustCompile(`^(?:` +
		`(?:[^\t]*\t[^\t]*\t)?` + date + timeOfDay + `(?: \d\d[OE]\b)?` + // GitHub after any job and step; GitLab
		`|\[(?:` + date + `)?` + timeOfDay + `\]|` + timeOfDay + // Jenkins
		`|#\d+ \d+\.\d+` + // docker build
		`)(?: |\t|$)`)
)

// clean returns a line without colours, invisible characters and its margin.
func clean(line []byte) ([]byte, margin) {
	if !isPrintableASCII(line) {
		line = visible(line)
	}
	var m margin
	if bytes.HasPrefix(line, []byte(namePrefix)) && bytes.IndexByte(line, ':') < 0 {
		return line, m
	}
	if mayBeStamped(line) {
		if at := stamp.FindIndex(line[:min(len(line), 512)]); at != nil {
			line = line[at[1]:]
			m.stamped = true
		}
	}
	text := bytes.TrimLeft(line, blanks+">")
	m.indent = len(line) - len(text)
	return unmark(text), m
}

// mayBeStamped spares most lines the regular expression.
func mayBeStamped(line []byte) bool {
	return len(line) > 0 && (isDigit(line[0]) || line[0] == '[' ||
		line[0] == '#' || bytes.Contains(line, []byte("\t2")))
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func isPrintableASCII(line []byte) bool {
	// Eight bytes at a time: below 0x80, a sum sets a byte's top bit and never carries into the next.
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for ; len(line) >= 8; line = line[8:] {
		w := binary.LittleEndian.Uint64(line)
		fromSpace := w + (0x80-' ')*ones
		isDelete := w + ones
		notTab := (w ^ '\t'*ones) + 0x7f*ones
		if (w|isDelete|^fromSpace&notTab)&tops != 0 {
			return false
		}
	}
	for _, b := range line {
		if b-' ' > '~'-' ' && b != '\t' {
			return false
		}
	}
	return true
}

// visible returns what a terminal would show of a line, with plain spaces for
// all other kinds. Bytes that are not UTF-8 stay, to be reported.
func visible(line []byte) []byte {
	if bytes.IndexByte(line, escape) >= 0 {
		line = colours.ReplaceAll(line, nil)
	}
	out := make([]byte, 0, len(line))
	for len(line) > 0 {
		r, size := utf8.DecodeRune(line)
		switch {
		case r == '\ufeff', r == '\u200b', r == '\u200e', r == '\u200f', r == '\u2060':
		case r == '\x16', r == '\x1a': // the framing of -test.v=test2json, and the end of a DOS file
		case r != '\t' && unicode.IsSpace(r):
			out = append(out, ' ')
		default:
			out = append(out, line[:size]...)
		}
		line = line[size:]
	}
	return out
}

// unmark takes a result out of Markdown: a list item, a code span or a table row.
func unmark(text []byte) []byte {
	inner := bytes.TrimLeft(bytes.TrimPrefix(text, []byte("* ")), "`| ")
	if !bytes.HasPrefix(inner, []byte(namePrefix)) {
		return text
	}
	if text[0] == '|' {
		inner = bytes.ReplaceAll(inner, []byte("|"), []byte(" "))
	}
	if text[0] != namePrefix[0] {
		inner = bytes.ReplaceAll(inner, []byte("`"), nil)
	}
	return inner
}

// cutField returns the first word of text, and all that follows it.
func cutField(text []byte) (field, rest []byte) {
	from := 0
	for from < len(text) && isBlank(text[from]) {
		from++
	}
	for i := from; i < len(text); i++ {
		if isBlank(text[i]) {
			return text[from:i], text[i:]
		}
	}
	return text[from:], nil
}

func isBlank(b byte) bool { return b <= ' ' && (b == ' ' || b == '\t') }
