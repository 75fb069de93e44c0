package catalog

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"strings"
	"sync"
	"unicode/utf16"

	"github.com/tpbench/tpbench/pmu/internal/fault"
)

// maxCatalogFile is several times the size of the largest that a vendor has.
const maxCatalogFile = 32 << 20

// maxDepth bounds the braces that may be open at once.
const maxDepth = 1000

var errOutside = errors.New("its path leaves the folder")

// A catalogFile is one JSON file of events. It is read on first use, and an
// Entry is decoded only when it is asked for.
type catalogFile struct {
	name  string
	index func() fileIndex
	// unit is the PMU of the entries that name none, or empty for every core's.
	unit string
	// standard has the entries that Arm's ArchStdEvent refers to.
	standard []*catalogFile
	// omitsZeros marks Linux's copies of Intel's files, which leave out every
	// field that is 0, even the event's code.
	omitsZeros bool
	// mayTruncate marks the list of a perf that may cut values to 32 bits.
	mayTruncate bool
}

// A fileIndex has the text of each entry.
type fileIndex struct {
	names []string            // in the file's order and spelling, each once
	texts map[string][]string // by name in lower case
	err   error               // what is wrong with the file as a whole
}

func newCatalogFile(dir fs.FS, name string) *catalogFile {
	return &catalogFile{name: fault.Printable(name), index: sync.OnceValue(func() fileIndex {
		text, err := readCatalogText(dir, name)
		index := indexEntries(text)
		if err = cmp.Or(err, index.err); err != nil {
			index.err = fileError(name, err)
		}
		return index
	})}
}

// readCatalogText reads a file in UTF-8 or UTF-16, less its byte order mark.
func readCatalogText(dir fs.FS, name string) (string, error) {
	if !fs.ValidPath(name) {
		return "", errOutside
	}
	f, err := dir.Open(name)
	if err != nil {
		return "", err
	}
	defer f.Close() //nolint:errcheck // only read
	var text strings.Builder
	if info, err := f.Stat(); err == nil {
		text.Grow(int(min(max(info.Size(), 0), maxCatalogFile)))
	}
	if n, err := io.Copy(&text, io.LimitReader(f, maxCatalogFile+1)); err != nil {
		return "", err
	} else if n > maxCatalogFile {
		return "", fmt.Errorf("it is over %d MiB", maxCatalogFile>>20)
	}
	return strings.TrimPrefix(fromUTF16(text.String()), "\ufeff"), nil
}

// fromUTF16 converts s if it begins as UTF-16 does: with a mark, or with an
// ASCII character, whose high byte is 0.
func fromUTF16(s string) string {
	for high, mark := range []string{"\xfe\xff", "\xff\xfe"} {
		if len(s) < 2 || s[:2] != mark && s[high] != 0 {
			continue
		}
		var units []uint16
		for ; len(s) >= 2; s = s[2:] {
			units = append(units, uint16(s[high])<<8|uint16(s[1-high]))
		}
		return string(utf16.Decode(units))
	}
	return s
}

// indexEntries finds the objects that have a name. It follows only braces and
// quotes, which is quick, and confines a mistake in the JSON to its own entry.
func indexEntries(text string) fileIndex {
	type object struct {
		start int
		name  string
	}
	index := fileIndex{texts: map[string][]string{}}
	var open []object
	var key string // the last string, if no comma has followed
	for i := 0; i < len(text) && len(open) < maxDepth; i++ {
		switch text[i] {
		case '{':
			open = append(open, object{start: i})
			key = ""
		case ',':
			key = ""
		case '}':
			if last := len(open) - 1; last >= 0 {
				index.add(open[last].name, text[open[last].start:i+1])
				open = open[:last]
			}
		case '"':
			end := stringEnd(text, i+1)
			value := text[i+1 : end]
			if last := len(open) - 1; last >= 0 && namesEntry(key, open[last].name != "") {
				open[last].name = value
			}
			key = value
			i = end
		}
	}
	for _, o := range open {
		index.add(o.name, text[o.start:])
	}
	switch trimmed := strings.TrimSpace(text); {
	case !strings.HasPrefix(trimmed, "{") && !strings.HasPrefix(trimmed, "["):
		index.err = errors.New("it is not JSON")
	case len(open) > 0 || !strings.HasSuffix(trimmed, "}") && !strings.HasSuffix(trimmed, "]"):
		index.err = errors.New("it is cut short, or lacks a brace")
	}
	return index
}

// namesEntry reports whether the value of key is the name of its entry.
func namesEntry(key string, named bool) bool {
	return key == "EventName" || !named && (key == "ArchStdEvent" || key == "MetricName")
}

// stringEnd returns the index of a string's closing quote, or of the end of the
// line if that is missing.
func stringEnd(text string, i int) int {
	for ; i < len(text) && text[i] != '"' && text[i] != '\n'; i++ {
		if text[i] == '\\' {
			i++
		}
	}
	return min(i, len(text))
}

func (x *fileIndex) add(name, text string) {
	if name = strings.TrimSpace(name); fault.Printable(name) != name {
		return
	}
	key := LowerASCII(name)
	if x.texts[key] == nil {
		x.names = append(x.names, name)
	}
	x.texts[key] = append(x.texts[key], text)
}

// find decodes the events of a name.
func (f *catalogFile) find(name string) []Entry {
	var found []Entry
	for _, text := range f.index().texts[LowerASCII(name)] {
		e := Entry{Name: name, file: f}
		if e.fields, e.err = decodeFields(text); e.err == nil && e.fields["ArchStdEvent"] != "" {
			e.fields, e.err = f.inherit(e.fields)
		}
		if e.err != nil || e.fields["EventName"] != "" { // otherwise it is a metric
			found = append(found, e)
		}
	}
	return found
}

// inherit returns the standard entry that own refers to, with own's fields on top.
func (f *catalogFile) inherit(own map[string]string) (map[string]string, error) {
	name := own["ArchStdEvent"]
	for _, standard := range f.standard {
		if texts := standard.index().texts[LowerASCII(name)]; len(texts) > 0 {
			fields, err := decodeFields(texts[0])
			maps.Copy(fields, own)
			return fields, err
		}
	}
	return nil, fmt.Errorf("no file beside the mapfile defines the standard event %s", fault.Printable(name))
}

// decodeFields reads an object. A number counts as a string of its digits.
func decodeFields(text string) (map[string]string, error) {
	var raw map[string]json.RawMessage
	err := json.NewDecoder(strings.NewReader(text)).Decode(&raw)
	fields := make(map[string]string, len(raw))
	for key, value := range raw {
		var s string
		if json.Unmarshal(value, &s) != nil {
			s = string(value)
		}
		fields[key] = strings.TrimSpace(s)
	}
	if err != nil {
		return fields, fmt.Errorf("it is not valid JSON (%w)", err)
	}
	return fields, nil
}
