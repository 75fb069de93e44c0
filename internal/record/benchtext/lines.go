package benchtext

import "bytes"

// maxLine is the length in bytes past which a line is skipped.
const maxLine = 16 << 20

// An ending says how a line ended.
type ending uint8

const (
	whole    ending = iota
	unended         // by the end of the input, so perhaps too early
	overlong        // past maxLine; its text is not kept
)

// A splitter cuts what is written to it into lines, at LF, CRLF or a lone CR.
type splitter struct {
	// emit receives each line, which is valid only during the call.
	emit func(line []byte, end ending)

	partial []byte
	tooLong bool
	afterCR bool
}

// Write implements io.Writer, and never fails.
func (s *splitter) Write(p []byte) (int, error) {
	for piece := range bytes.Lines(p) {
		piece, newline := bytes.CutSuffix(piece, []byte("\n"))
		for cr := bytes.IndexByte(piece, '\r'); cr >= 0; cr = bytes.IndexByte(piece, '\r') {
			s.finish(piece[:cr], whole)
			piece = piece[cr+1:]
			s.afterCR = true
		}
		switch {
		case s.afterCR && len(piece) == 0:
			s.afterCR = !newline
		case newline:
			s.finish(piece, whole)
		default:
			s.keep(piece)
		}
	}
	return len(p), nil
}

// flush emits a last line that has no line end.
func (s *splitter) flush() {
	if len(s.partial) > 0 || s.tooLong {
		s.finish(nil, unended)
	}
}

func (s *splitter) keep(piece []byte) {
	s.afterCR = false
	if s.tooLong = s.tooLong || len(s.partial)+len(piece) > maxLine; s.tooLong {
		s.partial = s.partial[:0]
	} else {
		s.partial = append(s.partial, piece...)
	}
}

func (s *splitter) finish(line []byte, end ending) {
	if len(s.partial) > 0 || s.tooLong || len(line) > maxLine {
		s.keep(line)
		line = s.partial
	}
	if s.tooLong {
		end = overlong
	}
	s.emit(line, end)
	s.partial = s.partial[:0]
	s.tooLong = false
	s.afterCR = false
}
