package benchtext

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	sniffSize = 1024 // how many bytes decide the encoding
	maxLayers = 3    // of gzip
)

var errBinary = errors.New(
	"this is not text: give the output of `go test -bench`, and unpack any archive other than gzip first")

// decode returns the contents of r as UTF-8.
func decode(r io.Reader) (io.Reader, error) {
	for range maxLayers + 1 {
		buffered := bufio.NewReaderSize(r, 64<<10)
		head, err := buffered.Peek(sniffSize)
		r = buffered
		if err != nil {
			// Peek has used up the error, so it is given again after the data.
			r = io.MultiReader(bytes.NewReader(head), failingReader{err})
		}
		if !bytes.HasPrefix(head, []byte("\x1f\x8b")) {
			return transcode(r, head)
		}
		unzipped, err := gzip.NewReader(r)
		if err != nil {
			return nil, damageError{err}
		}
		r = gzipReader{unzipped}
	}
	return nil, errBinary
}

// transcode converts r, which begins with head, to UTF-8.
func transcode(r io.Reader, head []byte) (io.Reader, error) {
	if wide := wideEncoding(head); wide != nil {
		return wide.NewDecoder().Reader(r), nil
	}
	if isBinary(head) {
		return nil, errBinary
	}
	return r, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, and UTF-16
// also by the zeros that fill every other byte. It returns nil for other data.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	highByte := func(i int) bool { return zeros[i] > len(head)/4 && zeros[1-i] <= len(head)/50 }
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), highByte(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), highByte(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// isBinary reports whether head is an archive, or has more control characters
// than a log with a few stray ones.
func isBinary(head []byte) bool {
	if bytes.HasPrefix(head, []byte("PK\x03\x04")) ||
		len(head) > 262 && string(head[257:262]) == "ustar" && head[99] == 0 {
		return true
	}
	controls := 0
	for _, b := range head {
		if b < '\a' || b > '\r' && b < ' ' && b != escape {
			controls++
		}
	}
	return controls > 4+len(head)/25 && !bytes.Contains(head, []byte(namePrefix)) &&
		!bytes.Contains(head, []byte("goos: "))
}

type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }

// A damageError says that compressed data stopped making sense.
type damageError struct{ cause error }

func (e damageError) Error() string {
	return "the gzip data is cut off or damaged (" + e.cause.Error() + "); copy the file again"
}

// A gzipReader turns every failure into a damageError.
type gzipReader struct{ io.Reader }

func (r gzipReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damageError{err}
	}
	return n, err
}

// hidesResults reports whether a line has results in another encoding than the
// file began in, as when one shell appends to the file of another.
func hidesResults(line []byte) bool {
	if bytes.IndexByte(line, 0) >= 0 {
		return bytes.Contains(line, []byte("B\x00e\x00n\x00c\x00h\x00m\x00a\x00r\x00k"))
	}
	// "Benchmark" in UTF-8 taken for UTF-16, in each byte order and alignment,
	// and in UTF-16 of the other byte order.
	for _, garbled := range [...]string{
		"\u6542\u636e\u6d68\u7261", "\u6e65\u6863\u616d\u6b72", "\u4265\u6e63\u686d\u6172", "\u656e\u6368\u6d61\u726b",
		"\u4200\u6500\u6e00\u6300\u6800",
	} {
		if bytes.Contains(line, []byte(garbled)) {
			return true
		}
	}
	return false
}
