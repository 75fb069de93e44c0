package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
)

// An edit slows a benchmark that executes none of the lines which it changes. pr skips
// benchmarks by what they execute, and must not skip these.
type edit struct {
	// old is replaced where it first occurs in the file.
	file, old, new string
}

func edited(s site, kindName string, e edit) plant {
	return plant{site: s, kind: kind{name: kindName, edit: e}}
}

var indirectPlants = []plant{
	edited(bufioEmpty, "constant", edit{"bufio.go", "defaultBufSize = 4096", "defaultBufSize = 16384"}),
	edited(pemEncode, "constant", edit{"pem.go", "pemLineLength = 64", "pemLineLength = 16"}),
	edited(quotedWrite, "constant", edit{"writer.go", "lineMaxLen = 76", "lineMaxLen = 8"}),
	// A pattern of two bytes takes the replacer off its fast path.
	edited(htmlEscape, "variable", edit{"escape.go", "strings.NewReplacer(", `strings.NewReplacer("\r\n", "\n",`}),
	edited(hexDump, "type", edit{"hex.go", "type dumper struct {", "type dumper struct { spare [8192]byte"}),
	edited(csvRead, "type", edit{"reader.go", "type position struct {", "type position struct { spare [32]int"}),
	edited(hexDump, "directive", edit{"hex.go", "func Encode(", "//go:noinline\nfunc Encode("}),
	// These two add to a branch that is never taken.
	edited(bufioEmpty, "inlining", edit{"bufio.go", "size = defaultBufSize", "defer println(); size = defaultBufSize"}),
	edited(hexDump, "escape", edit{"hex.go", `return ""`, `go func() { data = nil }(); return ""`}),
	edited(htmlUnescape, "start-up", edit{"escape.go", `"unicode/utf8"`,
		`"unicode/utf8"; "runtime/debug"); func init() { debug.SetGCPercent(5) }; var (`}),
}

func (p plant) isIndirect() bool { return p.kind.edit != edit{} }

// apply makes the edit in a copy of its package.
func (e edit) apply(dir string) error {
	path := filepath.Join(dir, e.file)
	src, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if !bytes.Contains(src, []byte(e.old)) {
		return fmt.Errorf("this version of %s has no %q; choose another edit in indirect.go", e.file, e.old)
	}
	return os.WriteFile(path, bytes.Replace(src, []byte(e.old), []byte(e.new), 1), 0o644)
}
