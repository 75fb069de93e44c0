package benchtext

import (
	"bytes"
	"errors"
	"regexp"
	"unicode/utf8"

	"github.com/tpbench/tpbench/internal/result"
)

// An opening is a name whose numbers may come on a later line, because
// `go test` prints the name first and the benchmark may log in between.
type opening struct {
	kind openingKind
	name string
	line int
	// fault is what is wrong with the line, unless it proves to end in a log.
	fault error
}

type openingKind uint8

const (
	none      openingKind = iota
	mentioned             // perhaps prose
	announced             // alone on its line, as with -v
	started               // as `go test` begins a result
)

var (
	goName      = regexp.MustCompile(`^(?:[\p{Lu}\p{Lo}\d_][\pL\d_]*(?:-\d+)?|[\pL\d_]*/\S+|-\d+)$`)
	procsSuffix = regexp.MustCompile(`-\d+$`)
	// The end of a result as `go test` aligns it, after a log without a newline.
	alignedTail = regexp.MustCompile(`[ \t]\d+\t *[\d.]+ ns/op`)
	measurement = regexp.MustCompile(`\d\s*(?:\S*/op|MB/s)\b`)
)

// benchmark takes a line that begins with "Benchmark".
func (s *stream) benchmark(text []byte, m margin, end ending) {
	name, rest := cutField(text)
	name = name[len(namePrefix):]
	if n, err := s.in.numbers.parse(rest, end); err == nil && soundName(name) {
		s.abandon()
		s.margin = m
		s.settled = true
		s.emit(s.in.intern(name), n)
	} else {
		s.incomplete(name, rest, end, err)
	}
}

// gocheckLine has the suite, the method's name after "Benchmark", and the numbers.
var gocheckLine = regexp.MustCompile(`^PASS: .*?:\d+: (\S+\.)Benchmark(\S*\s+\d+\s.*)$`)

// gocheck takes a result of gopkg.in/check, and reports whether text was one.
func (s *stream) gocheck(text []byte, m margin, end ending) bool {
	if !bytes.HasPrefix(text, []byte("PASS: ")) || !gocheckLine.Match(text) {
		return false
	}
	s.benchmark(gocheckLine.ReplaceAll(text, []byte(namePrefix+"$1$2")), m, end)
	return true
}

// soundName reports whether name is text, and no log was printed into it.
func soundName(name []byte) bool {
	return isPrintableASCII(name) || utf8.Valid(name) && !bytes.ContainsFunc(name, func(r rune) bool { return r < ' ' })
}

// incomplete takes a line that begins like a result and is none, because of
// fault. It is garbled, or prose, or the first part of a result.
func (s *stream) incomplete(name, rest []byte, end ending, fault error) {
	if !soundName(name) {
		fault = errEncoding
	}
	first, _ := cutField(rest)
	isName := goName.Match(name)
	counted := isNumeric(first) && (isName || bytes.Contains(rest, []byte("/")))
	measured := measurement.Match(rest)
	if !isName && !counted && (!measured || len(name) == 0) && !errors.Is(fault, errCutOff) {
		s.noise(rest, s.margin, end)
		return
	}
	kind := openingOf(name, rest)
	if kind == mentioned && !counted && !measured && s.open.kind == started {
		return // a log line about the benchmark
	}
	s.abandon()
	s.open = opening{kind: kind, name: s.in.intern(name), line: s.in.number}
	tail := bytes.TrimLeft(rest, blanks)
	switch {
	case errors.Is(fault, errEncoding):
		s.garbled(fault)
	case end == unended && (counted || errors.Is(fault, errCutOff)):
		s.crash(s.in.number, "the input ends in the middle of a result ("+fault.Error()+")")
		s.open = opening{}
	case bytes.HasPrefix(tail, []byte(namePrefix)) && kind == started && bytes.Count(tail, []byte(namePrefix)) <= 8:
		s.benchmark(tail, s.margin, end)
	case !counted && s.numbersAfterLog(rest, end):
	case measured:
		s.garbled(fault)
	case counted:
		// A number and then a word is more likely a log than a damaged result.
		if second, _ := cutField(tail[len(first):]); len(second) == 0 || isNumeric(second) {
			s.open.kind = mentioned
		}
		s.open.fault = fault
	case kind == started:
		s.outcome(tail)
	}
}

func openingOf(name, rest []byte) openingKind {
	padding := rest[:len(rest)-len(bytes.TrimLeft(rest, blanks))]
	switch {
	case bytes.IndexByte(padding, '\t') >= 0, len(padding) > 1 && procsSuffix.Match(name):
		return started
	case len(padding) == len(rest):
		return announced
	}
	return mentioned
}

// garbled reports the open result, and forgets it.
func (s *stream) garbled(fault error) {
	s.in.report(s.open.line, "the result of "+namePrefix+excerpt(s.open.name)+" is left out: "+fault.Error(), false)
	s.open = opening{}
}

// abandon stops waiting for the numbers of the open result.
func (s *stream) abandon() {
	switch {
	case s.open.fault != nil:
		s.garbled(s.open.fault)
	case s.open.kind == started:
		s.crash(s.open.line, namePrefix+excerpt(s.open.name)+" started, but its numbers never came")
	}
	s.open = opening{}
}

// numbersAlone takes a line that is a result without its name, and reports
// whether text was one.
func (s *stream) numbersAlone(text []byte, end ending) bool {
	first, rest := cutField(text)
	if !isNumeric(first) {
		return false
	}
	second, _ := cutField(rest)
	// A log line may be numbers and words too, but hardly in this form.
	aligned := s.open.kind == started && bytes.HasPrefix(rest, []byte("\t")) && bytes.Contains(rest, []byte("/"))
	if !isNumeric(second) || !aligned && !bytes.Contains(rest, []byte(" "+result.UnitTime)) {
		return false
	}
	n, err := s.in.numbers.parse(text, end)
	switch {
	case s.open.kind == none:
		s.problem("these numbers follow no benchmark's name, so they are left out")
	case err != nil && end == unended:
		s.end()
	case err != nil:
		s.open.line = s.in.number
		s.garbled(err)
	default:
		s.emit(s.open.name, n)
		s.open = opening{}
	}
	return true
}

// numbersAfterLog takes the numbers of the open result from the end of a log
// line, and reports whether they were there.
func (s *stream) numbersAfterLog(text []byte, end ending) bool {
	if s.open.kind != started {
		return false
	}
	at := alignedTail.FindIndex(text)
	if at == nil || measurement.Match(text[:at[0]]) || bytes.Contains(text, []byte(namePrefix)) {
		return false
	}
	return s.numbersAlone(text[at[0]+1:], end)
}

// noise takes a line that is nothing else, and looks for a result in it.
func (s *stream) noise(text []byte, m margin, end ending) {
	if hidesResults(text) {
		s.problem("the encoding changes within the file, so results here are left out: save all of it as UTF-8")
		return
	}
	if s.numbersAfterLog(text, end) || bytes.HasPrefix(text, []byte("#")) || bytes.HasPrefix(text, []byte("//")) {
		return
	}
	at := bytes.Index(text, []byte(namePrefix))
	if at < 0 {
		if s.open.kind == started && bytes.Contains(text, []byte(" ns/op\t")) {
			s.garbled(errors.New("a log line runs into its numbers"))
		}
		return
	}
	_, rest := cutField(text[at:])
	if first, _ := cutField(rest); !isNumeric(first) || !measurement.Match(rest) {
		return
	}
	// Output without a newline is glued to the name. Other text before a name
	// may mean anything: a quotation, a diff, or one of several machines.
	if at > 1 && !bytes.ContainsAny(text[at-1:at], blanks+`"'`) &&
		alignedTail.Match(rest) && !measurement.Match(text[:at]) {
		s.benchmark(text[at:], m, end)
		return
	}
	s.problem("a result is left out, as it does not begin its line: remove `" + excerpt(text[:at]) + "` to count it")
}
