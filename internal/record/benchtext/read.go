// Package benchtext reads and writes results as the text of `go test -bench`.
//
// Reading undoes, layer by layer, what happens to that text on its way to a
// file: compression and encoding (decode.go), line ends (lines.go), colours and
// timestamps (clean.go), Docker Compose (compose.go) and `go test -json`
// (events.go). A stream (stream.go) then
// follows the output of a test binary, and numbers.go reads its values.
// The histories of other tools (stored.go) are first rewritten as such text.
// What looks like a result and is not a sound one is reported, never guessed at.
package benchtext

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// Read passes everything in r to sink. name is for messages. The error is for
// an input that cannot be read or is not text; all else is a result.Problem.
func Read(r io.Reader, name string, sink result.Sink) error {
	in := &reader{
		name:     name,
		sink:     sink,
		names:    map[string]string{},
		units:    map[string]result.UnitInfo{},
		services: map[string]*source{},
		declared: map[unitKey]string{},
	}
	in.source = in.newSource()
	in.numbers.units = map[string]*knownUnit{}
	lines := splitter{emit: in.line}
	text, runs, err := open(r)
	if runs != nil {
		text = strings.NewReader(strings.Join(runs, ""))
	}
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
	in.end()
	for _, name := range slices.Sorted(maps.Keys(in.services)) {
		in.services[name].end()
	}
	return nil
}

// A reader holds what all the streams of one input share.
type reader struct {
	name   string
	sink   result.Sink
	number int // of the current line

	*source                     // the lines without the prefix of a service
	services map[string]*source // the others, by its name

	numbers   numberParser
	lent      result.Result // to the sink, one after another
	names     map[string]string
	units     map[string]result.UnitInfo
	declared  map[unitKey]string // the first field of a Unit line with each key
	fractions bool               // allocations are not rounded down
	lastName  string
	processes int
	crashed   bool
	overfull  bool // a stream has reached maxSettings
}

// A source is the output of one command, or of one service of Docker Compose.
type source struct {
	in       *reader
	plain    *stream            // the lines that are not JSON events
	packages map[string]*stream // the events, by package
}

func (in *reader) newSource() *source {
	return &source{in: in, plain: &stream{in: in}, packages: map[string]*stream{}}
}

// line takes one line of the file.
func (in *reader) line(raw []byte, end ending) {
	in.number++
	text, margin := clean(raw)
	from := in.source
	if service, rest := in.service(text); service != nil {
		from = service
		text, margin = clean(rest)
	}
	if !bytes.HasPrefix(text, []byte("{")) || !from.event(text, end) {
		from.plain.line(text, margin, end)
	}
}

func (src *source) end() {
	src.endPackages()
	src.plain.end()
}

func (in *reader) report(line int, what string, crash bool) {
	in.crashed = in.crashed || crash
	in.sink.Problem(result.Problem{Where: fmt.Sprintf("%s:%d", in.name, line), What: what, Crash: crash})
}

// intern returns a string that all results of that name share.
func (in *reader) intern(name []byte) string {
	if in.lastName == string(name) {
		return in.lastName
	}
	s, ok := in.names[string(name)]
	if !ok {
		s = string(name)
		in.names[s] = s
	}
	in.lastName = s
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
