// Package benchtext reads and writes results as the text of `go test -bench`.
//
// Reading undoes, layer by layer, what happens to that text on its way to a
// file: compression and encoding (decode.go), line ends (lines.go), colours and
// timestamps (clean.go), and `go test -json` (events.go). A stream (stream.go)
// then follows the output of a test binary, and hands the numbers to benchfmt.
// What looks like a result and is not a sound one is reported, never guessed at.
package benchtext

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/tpbench/tpbench/internal/result"
)

// Read passes everything in r to sink. name is for messages. The error is for
// an input that cannot be read or is not text; all else is a result.Problem.
func Read(r io.Reader, name string, sink result.Sink) error {
	in := &reader{name: name, sink: sink, names: map[string]string{}, units: map[string]result.UnitInfo{}, packages: map[string]*stream{}}
	in.plain, in.declared = &stream{in: in}, map[unitKey]string{}
	lines := splitter{emit: in.line}
	text, err := decode(r)
	if err == nil {
		_, err = io.Copy(&lines, text)
	}
	damage, damaged := errors.AsType[damageError](err)
	switch {
	case damaged:
		// The last line is left out, as it may end anywhere.
		in.number++
		in.plain.crash(in.number, damage.Error())
	case err != nil:
		return fmt.Errorf("%s: %w", name, err)
	default:
		lines.flush()
	}
	in.endPackages()
	in.plain.end()
	return nil
}

// A reader holds what all the streams of one input share.
type reader struct {
	name   string
	sink   result.Sink
	number int // of the current line

	plain    *stream            // the lines that are not JSON events
	packages map[string]*stream // the events, by package

	numbers   numberParser
	names     map[string]string
	units     map[string]result.UnitInfo
	declared  map[unitKey]string // the first field of a Unit line with each key
	processes int
	crashed   bool
	overfull  bool // a stream has reached maxSettings
}

// line takes one line of the file.
func (in *reader) line(raw []byte, end ending) {
	in.number++
	text, margin := clean(raw)
	if !bytes.HasPrefix(text, []byte("{")) || !in.event(text, end) {
		in.plain.line(text, margin, end)
	}
}

func (in *reader) report(line int, what string, crash bool) {
	in.crashed = in.crashed || crash
	in.sink.Problem(result.Problem{Where: fmt.Sprintf("%s:%d", in.name, line), What: what, Crash: crash})
}

// intern returns a string that all results of that name share.
func (in *reader) intern(name []byte) string {
	s, ok := in.names[string(name)]
	if !ok {
		s = string(name)
		in.names[s] = s
	}
	return s
}

// excerpt shortens a piece of the input for a message.
func excerpt[T string | []byte](text T) string {
	const most = 120
	if len(text) > most {
		return string(bytes.ToValidUTF8([]byte(text[:most]), nil)) + "..."
	}
	return string(text)
}
