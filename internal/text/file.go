package text

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf16"
)

// MaxFile is the size of the largest file of settings that is read.
const MaxFile = 1 << 20

// A Line is a line of a file of settings.
type Line struct {
	// Where is the file and the line's number.
	Where string
	Text  string
}

// ReadSettings returns the lines of a small file that a person wrote, trimmed,
// less the blank ones and the comments, which start with # after a space or at
// the start of a line. It reads UTF-8 and UTF-16, with any line ending.
func ReadSettings(path string) ([]Line, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // only read
	data, err := io.ReadAll(io.LimitReader(f, MaxFile+1))
	if err != nil {
		return nil, err
	}
	if len(data) > MaxFile {
		return nil, fmt.Errorf("%s is over 1 MiB, which no file of settings is", path)
	}
	tidy := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\x1a", "", "\u00a0", " ", "\t", " ")
	var lines []Line
	for i, line := range strings.Split(tidy.Replace(decode(data)), "\n") {
		line, _, _ = strings.Cut(" "+line, " #")
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, Line{fmt.Sprintf("%s:%d", path, i+1), line})
		}
	}
	return lines, nil
}

// decode tells UTF-16 by its mark, or by the zero byte of a first ASCII letter.
func decode(data []byte) string {
	var order binary.ByteOrder
	switch {
	case len(data) < 2:
		return string(data)
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), data[1] == 0:
		order = binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), data[0] == 0:
		order = binary.BigEndian
	default:
		return string(data)
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units))
}
