package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"unicode/utf8"
)

// formatVersion is the version of the notes and descriptions. New fields do not
// change it; only a change that older readers would misread does.
const formatVersion = 1

// A text is a string that survives JSON even if it is not UTF-8, in which case
// it is stored as {"base64": …}.
type text string

type rawText struct {
	Bytes []byte `json:"base64"`
}

func (t text) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(t)) {
		return marshal(string(t))
	}
	return marshal(rawText{[]byte(t)})
}

func (t *text) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("{")) {
		return json.Unmarshal(data, (*string)(t))
	}
	var raw rawText
	err := json.Unmarshal(data, &raw)
	*t = text(raw.Bytes)
	return err
}

// marshal is [json.Marshal] without the escapes for HTML.
func marshal(v any) ([]byte, error) {
	var buf bytes.Buffer
	enc := json.NewEncoder(&buf)
	enc.SetEscapeHTML(false)
	err := enc.Encode(v)
	return bytes.TrimSuffix(buf.Bytes(), []byte("\n")), err
}

// unmarshal reads a note or description into v, which has its version at version.
func unmarshal(data string, v any, version *int) error {
	err := json.Unmarshal([]byte(data), v)
	switch {
	case *version > formatVersion:
		return fmt.Errorf("it has format version %d, and this program reads up to %d; install a newer tpbstat",
			*version, formatVersion)
	case err != nil:
		return fmt.Errorf("its description is damaged: %w", err)
	case *version < 1:
		return fmt.Errorf("its description has no version: %.40q", data)
	}
	return nil
}

// fit makes s acceptable to a text field of limit bytes.
func fit(s string, limit int) string {
	return strings.ToValidUTF8(strings.ReplaceAll(s[:min(len(s), limit)], "\x00", " "), "")
}

// convert applies f to each element, and keeps an empty list nil.
func convert[A, B any](list []A, f func(A) B) []B {
	var out []B
	for _, a := range list {
		out = append(out, f(a))
	}
	return out
}
