package benchtext

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/perf/benchfmt"
	"golang.org/x/text/encoding/unicode"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

const (
	lineA  = "BenchmarkA-2 \t 100\t 12.5 ns/op\t 8 B/op\n"
	sample = "goos: linux\npkg: p\ncpu: Zen  \nUnit µJ/op better=lower\n" +
		lineA + "BenchmarkB/n=1-2 \t 5\t 3 µJ/op\nPASS\nok  \tp\t1.0s\n"
)

func read(tb testing.TB, text string) (got result.Collector) {
	tb.Helper()
	require.NoError(tb, Read(strings.NewReader(text), "f", &got))
	return got
}

// outline gives the results as process:pkg:name=value, then the problems as
// ?where, or !where for a crash.
func outline(c result.Collector) string {
	var words []string
	for _, r := range c.Results {
		words = append(words, fmt.Sprintf("%d:%s:%s=%v", r.Process, r.Config.Get("pkg"), r.Name, r.Metrics[0].Value))
	}
	for _, p := range c.Problems {
		mark := "?"
		if p.Crash {
			mark = "!"
		}
		words = append(words, mark+p.Where)
	}
	return strings.Join(words, " ")
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func output(pkg, text string) string {
	line, _ := json.Marshal(event{Action: "output", Package: pkg, Output: text})
	return string(line) + "\n"
}

func TestDisguisesReadLikeCleanText(t *testing.T) {
	forms := map[string]string{
		"BOM":      "\ufeff" + strings.Replace(sample, "BenchmarkB", "\ufeffBenchmarkB", 1),
		"CRLF":     strings.ReplaceAll(sample, "\n", "\r\n"),
		"CR":       strings.ReplaceAll(sample, "\n", "\r"),
		"NBSP":     strings.ReplaceAll(sample, " ", "\u00a0"),
		"gzip":     zipped(sample[:70]) + zipped(sample[70:]),
		"Markdown": "Benchmark results:\n```\n" + sample + "```\n",
	}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, bom := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			forms[fmt.Sprint("UTF-16 ", order, bom)], _ = unicode.UTF16(order, bom).NewEncoder().String(sample)
		}
	}
	for line := range strings.Lines(sample) {
		for _, prefix := range []string{
			"    ", "> ", "\x1b[1;32m", "2024-01-02T03:04:05.678Z ", "my job\tRun it\t2024-01-02T03:04:05.678Z ",
			"[2024-01-02T03:04:05.678Z] ", "[03:04:05] ", "2024-01-02T03:04:05.678Z 01O ", "#12 3.45 ",
		} {
			forms[prefix] += prefix + line
		}
		forms["JSON"] += "03:04:05 " + output("p", line[:3]) + "noise\n" + output("q", "x") + output("p", line[3:])
	}
	want := read(t, sample)
	require.Equal(t, "0:p:A-2=12.5 0:p:B/n=1-2=3", outline(want))
	require.Equal(t, "Zen", want.Results[0].Config.Get("cpu"))
	for name, text := range forms {
		var got result.Collector
		require.NoError(t, Read(iotest.OneByteReader(strings.NewReader(text)), "f", &got), name)
		assert.Equal(t, want, got, name)
	}
}

func TestTroubleIsReportedAndNeverData(t *testing.T) {
	for _, c := range [][2]string{
		{"BenchmarkA 1 12,5 ns/op\n", "?f:1"},
		{"BenchmarkA 1,000 12 ns/op\n", "?f:1"},
		{"BenchmarkA 1 1 234 567 ns/op\n", "?f:1"},
		{"BenchmarkA 1 2 ns/op 3 ns/op\n", "?f:1"},
		{"BenchmarkA 1 2 ns/op 3\n", "?f:1"},
		{"BenchmarkA 1 2 ns/opBenchmarkB 3 x\n", "?f:1"},
		{"BenchmarkA 1 2 \xb5s/op\n", "?f:1"},
		{"BenchmarkA 1 2\n", "?f:1"},
		{"+" + lineA + "# " + lineA, "?f:1"},
		{"  100\t 5 ns/op\n", "?f:1"},
		{"Benchmarking 3 things\nBenchmark results\nBenchmarkA is slow\nUnit tests pass\n", ""},
		{"BenchmarkA 1 2 ns/op", "0::A=2"},
		{"BenchmarkA 1 2 ns/o", "!f:1"},
		{"BenchmarkA 1 2 ns/op 3", "!f:1"},
		{"BenchmarkA-2 \t", "!f:1"},
		{"BenchmarkA\n", "!f:1"},
		{"BenchmarkA\n--- SKIP: BenchmarkA\n", ""},
		{"BenchmarkZ-2 \tlog\n" + lineA, "0::A-2=12.5 !f:1"},
		{"BenchmarkA-2 \t3 files\npkg: log\n1 2 three\n  10\t 5 ns/op\n", "0::A-2=5"},
		{"BenchmarkA-2 \tlog\npkg: log\n1 2 three\nwait...  10\t 5 ns/op\n", "0::A-2=5"},
		{"loading..." + lineA, "0::A-2=12.5"},
		{"BenchmarkA-2 \tpanic: x\n\ngoroutine 1 [running]:\nexit status 2\nFAIL\tp\t1s\nFAIL\n", "!f:1"},
		{lineA + "signal: killed\nFAIL\tp\t1s\n" + lineA + "PASS\nFAIL\n", "0::A-2=12.5 1::A-2=12.5 !f:2"},
		{"goos: a\npkg: p\n" + lineA + "goos: a\n" + lineA, "0:p:A-2=12.5 1::A-2=12.5"},
		{output("p", "BenchmarkP \t") + output("q", lineA) + output("p", "1\t2 ns/op\n") +
			`{"Action":"fail","Package":"q"}` + "\n", "0:q:A-2=12.5 1:p:P=2 !f:4"},
		{output("p", lineA) + `{"Action":"outp`, "0:p:A-2=12.5 !f:2"},
		{strings.Repeat("x", maxLine+1) + "\n" + lineA, "0::A-2=12.5 ?f:1"},
		{strings.TrimSuffix(zipped(lineA), "\x00\x00"), "0::A-2=12.5 !f:2"},
	} {
		assert.Equal(t, c[1], outline(read(t, c[0])), excerpt(c[0]))
	}
}

func TestMessagesAreNotSettings(t *testing.T) {
	got := read(t, "go: downloading x v1\ncoverage: 5%\ntesting: warning\nruntime: "+
		"out of memory\nbash: 1: x: not found\n  key: log\ngo: 1.26\n"+lineA+lineA)
	assert.Equal(t, result.Config{{Key: "go", Value: "1.26"}}, got.Results[0].Config)
	assert.Same(t, &got.Results[0].Config[0], &got.Results[1].Config[0])
}

func TestSettingsNamedLikeTools(t *testing.T) {
	for _, s := range []result.Setting{
		{Key: "runtime", Value: "runc"}, {Key: "runtime", Value: "go1.26 linux/amd64"},
		{Key: "http", Value: "2"}, {Key: "ld", Value: "gold"}, {Key: "go", Value: "tip"},
	} {
		got := read(t, s.Key+": "+s.Value+"\n"+lineA+s.Key+":\n"+lineA)
		assert.Equal(t, result.Config{s}, got.Results[0].Config)
		assert.Empty(t, got.Results[1].Config)
	}
}

func TestFirstUnitLineStandsAsInBenchfmt(t *testing.T) {
	for text, want := range map[string][]result.UnitInfo{
		"Unit x assume=nothing\nUnit x assume=exact\n":         nil,
		"Unit x assume=exact\nUnit x assume=nothing\n":         {{Unit: "x", Exact: true}},
		"Unit ns/op better=lower\nUnit sec/op better=higher\n": {{Unit: "ns/op", Better: result.Lower}},
	} {
		got := read(t, text+lineA)
		assert.Equal(t, "0::A-2=12.5 ?f:2", outline(got), text)
		assert.Equal(t, want, got.Units, text)

		peer := benchfmt.NewReader(strings.NewReader(text), "f")
		for range 2 {
			require.True(t, peer.Scan())
		}
		assert.IsType(t, &benchfmt.SyntaxError{}, peer.Result(), text)
	}
}

func TestLongResult(t *testing.T) {
	var line strings.Builder
	for i := range 20000 {
		fmt.Fprintf(&line, " %d u%d", i, i)
	}
	got := read(t, "Benchmark"+strings.Repeat("N", 1<<17)+" 1"+line.String()+"\n")
	require.Len(t, got.Results, 1)
	assert.Equal(t, result.Metric{Unit: "u19999", Value: 19999}, got.Results[0].Metrics[19999])
}

func TestBinaryIsRefused(t *testing.T) {
	assert.ErrorIs(t,
		Read(strings.NewReader("\x7fELF"+strings.Repeat("\x00", 99)), "f", &result.Collector{}), errBinary)
}

func shared(tb testing.TB, name string) string {
	tb.Helper()
	data, err := os.ReadFile(testenv.Shared(tb, "data/benchfmt/"+name))
	require.NoError(tb, err)
	return string(data)
}

func TestRealFiles(t *testing.T) {
	// The numbers of results and of problems.
	for name, want := range map[string][2]int{
		"old-format.txt": {13}, "powershell-utf16.txt": {21}, "utf8-bom.txt": {13}, "test2json.json": {27},
		"ci-timestamps.txt": {8}, "verbose.txt": {18}, "log-split.txt": {105}, "panic-nan-garbled.txt": {135, 2},
		"failures-and-logs.txt": {520, 3}, "timeout-custom-units.txt": {46, 1}, "multi-package.txt": {500},
		"ops-per-second.txt": {40}, "no-header.txt": {481}, "large.txt": {11520}, "bent-base.txt": {3842, 6},
		"bent-tip.txt": {3845, 6}, "pgo-before.txt": {40}, "pgo-after.txt": {40},
	} {
		t.Run(name, func(t *testing.T) {
			got := read(t, shared(t, name))
			assert.Equal(t, want, [2]int{len(got.Results), len(got.Problems)})
			assert.Equal(t, outline(result.Collector{Results: got.Results}),
				outline(result.Collector{Results: read(t, write(t, got)).Results}))
		})
	}
}

type discard struct{ result.Collector }

func (*discard) Result(*result.Result) {}

func BenchmarkRead(b *testing.B) {
	text := shared(b, "large.txt")
	b.Run("reader=benchfmt", func(b *testing.B) {
		b.SetBytes(int64(len(text)))
		for b.Loop() {
			for r := benchfmt.NewReader(strings.NewReader(text), "f"); r.Scan(); {
				r.Result()
			}
		}
	})
	b.Run("reader=benchtext", func(b *testing.B) {
		b.SetBytes(int64(len(text)))
		for b.Loop() {
			require.NoError(b, Read(strings.NewReader(text), "f", &discard{}))
		}
	})
}
