package main

import (
	"fmt"
	"path"
	"strings"
)

// A site is a benchmark of the standard library, and a function that it calls.
type site struct {
	pkg, benchmark string
	// function is a name, or a type and a method. An operation calls it so many times.
	function string
	calls    float64
}

var (
	heapDup       = site{"container/heap", "Dup", "Pop", 10000}
	csvRead       = site{"encoding/csv", "ReadReuseRecord", "Reader.Read", 10}
	csvWrite      = site{"encoding/csv", "Write", "Writer.WriteAll", 1}
	hexEncode     = site{"encoding/hex", "Encode/1024", "Encode", 1}
	hexDump       = site{"encoding/hex", "Dump/256", "Dump", 1}
	base32Encode  = site{"encoding/base32", "Encode", "Encoding.Encode", 1}
	base32Decode  = site{"encoding/base32", "DecodeString", "Encoding.DecodeString", 1}
	pemEncode     = site{"encoding/pem", "Encode", "Encode", 1}
	htmlEscape    = site{"html", "Escape", "EscapeString", 1}
	htmlUnescape  = site{"html", "Unescape", "UnescapeString", 1}
	tabwriterCode = site{"text/tabwriter", "Code", "Writer.Write", 1}
	mimeDecode    = site{"mime", "QDecodeHeader", "WordDecoder.DecodeHeader", 1}
	mimeParallel  = site{"mime", "ExtensionsByType/text/html", "ExtensionsByType", 1}
	quotedWrite   = site{"mime/quotedprintable", "Writer", "Writer.Write", 1}
	bufioEmpty    = site{"bufio", "WriterEmpty", "NewWriter", 1}
	bufioRead     = site{"bufio", "ReaderReadString", "Reader.ReadString", 1}
)

// A plant is one slowdown. percent is the size that it aims at; go test says what it has.
type plant struct {
	site
	kind    kind
	percent float64
}

var plants = []plant{
	{hexEncode, work, 10},
	{heapDup, work, 20},
	{csvRead, work, 25},
	{htmlUnescape, work, 40},
	{mimeDecode, work, 100},
	{base32Encode, work, 400},

	{htmlEscape, garbage, 12},
	{tabwriterCode, garbage, 25},
	{csvWrite, garbage, 35},
	{pemEncode, garbage, 50},
	{bufioRead, garbage, 100},
	{hexDump, garbage, 250},

	{base32Decode, lock, 12},
	{quotedWrite, lock, 25},
	{bufioEmpty, lock, 50},
	{mimeParallel, lock, 100},
	{hexEncode, lock, 200},

	{base32Encode, lateInTime, 30},
	{csvRead, lateInTime, 50},
	{hexDump, lateInTime, 100},
	{htmlUnescape, lateInTime, 200},

	{quotedWrite, lateInCalls, 25},
	{heapDup, lateInCalls, 50},
	{bufioEmpty, lateInCalls, 80},
	{mimeDecode, lateInCalls, 200},

	{pemEncode, periodic, 12},
	{hexEncode, periodic, 25},
	{tabwriterCode, periodic, 40},
	{htmlEscape, periodic, 70},
	{csvWrite, periodic, 150},

	{base32Encode, ticker, 20},
	{hexDump, ticker, 35},
	{csvRead, ticker, 60},
	{quotedWrite, ticker, 120},

	{htmlUnescape, growth, 10},
	{base32Decode, growth, 25},
	{bufioRead, growth, 35},
	{heapDup, growth, 50},
	{tabwriterCode, growth, 80},
	{hexEncode, growth, 150},
}

func (p plant) name() string {
	function, _, _ := strings.Cut(p.benchmark, "/")
	name := fmt.Sprintf("%s.%s/%s", path.Base(p.pkg), function, p.kind.name)
	if p.isIndirect() {
		return name
	}
	return fmt.Sprintf("%s/%v", name, p.percent)
}

// pattern is the value of -bench that matches the site's benchmark alone.
func (s site) pattern() string {
	return "^Benchmark" + strings.ReplaceAll(s.benchmark, "/", "$/^") + "$"
}
