package benchtext

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/tpbench/tpbench/internal/result"
)

const (
	actionSample = `window.BENCHMARK_DATA = {
  "lastUpdate": 1700000100000,
  "entries": {
    "Rust": [{"tool": "cargo", "benches": [{"name": "fib", "value": "many"}]}],
    "Go": [
      {"commit": {"id": "aaa"}, "date": 1700000000000, "tool": "go", "benches": [
        {"name": "BenchmarkA", "value": 10, "unit": "ns/op\t 16 B/op", "extra": "100 times\n2 procs"},
        {"name": "BenchmarkA", "value": 11, "unit": "ns/op\t 16 B/op"}]},
      {"commit": {"id": "bbb"}, "date": 1700000100000, "tool": "go", "benches": [
        {"name": "BenchmarkA (m/p)", "value": 12, "unit": "ns/op\t 32 B/op", "extra": "90 times"},
        {"name": "BenchmarkA (m/p) - ns/op", "value": 12, "unit": "ns/op", "extra": "90 times"},
        {"name": "BenchmarkA (m/p) - B/op", "value": 32, "unit": "B/op", "extra": "90 times"},
        {"name": "BenchmarkB - ns/op", "value": 1.5, "unit": "ns/op", "extra": "7 times"},
        {"name": "BenchmarkB - B/op", "value": 0, "unit": "B/op", "extra": "7 times"}]}
    ]
  }
};
`
	gobenchSample = `[
  {"Version": "bbb", "Date": 1700000100, "Suites": [{"Goos": "linux", "Pkg": "m/p", "Benchmarks": [
    {"Name": "BenchmarkA-2", "Runs": 90, "NsPerOp": 12, "Mem": {"BytesPerOp": 0, "AllocsPerOp": 0, "MBPerSec": 0}},
    {"Name": "BenchmarkB-2", "Runs": 7, "NsPerOp": 3, "Mem": {"BytesPerOp": 8, "AllocsPerOp": 1}},
    {"Name": "BenchmarkC-2", "Runs": 7, "NsPerOp": 4, "Custom": {"pizzas": 2}}]}]},
  {"Version": "aaa", "Date": 1700000000, "Suites": [{"Goos": "linux", "Pkg": "m/p", "Benchmarks": [
    {"Name": "BenchmarkA-2", "Runs": 100, "NsPerOp": 10, "Mem": {"BytesPerOp": 16, "AllocsPerOp": 1, "MBPerSec": 5}}]}]}
]
`
	gocheckSample = "PASS: a_test.go:20: Suite.TestY\t0.001s\n" +
		"PASS: a_test.go:26: Suite.BenchmarkX\t  500000\t      3855 ns/op\t 16 B/op\nOK: 1 passed\n"
)

// described reads a file that has no problems, and returns a line for each result.
func described(t *testing.T, file string) (lines []string) {
	t.Helper()
	var c result.Collector
	require.NoError(t, Read(strings.NewReader(file), "file", &c))
	assert.Empty(t, c.Problems)
	for _, r := range c.Results {
		line := fmt.Sprint(r.Config.Get("commit"), " ", r.Config.Get("date"), " ", r.Config.Get("pkg"), " ", r.Name, " ", r.Iters)
		for _, m := range r.Metrics {
			line += fmt.Sprint(" ", m.Value, " ", m.Unit)
		}
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return lines
}

func TestResultsOfOtherTools(t *testing.T) {
	const first, second = "aaa 2023-11-14T22:13:20Z ", "bbb 2023-11-14T22:15:00Z "
	for file, want := range map[string][]string{
		actionSample: {
			first + "A-2 100 10 ns/op 16 B/op", first + "A 1 11 ns/op 16 B/op",
			second + "m/p A 90 12 ns/op 32 B/op", second + "B 7 1.5 ns/op 0 B/op",
		},
		gobenchSample: {
			first + "m/p A-2 100 10 ns/op 5 MB/s 16 B/op 1 allocs/op", second + "m/p A-2 90 12 ns/op 0 B/op 0 allocs/op",
			second + "m/p B-2 7 3 ns/op 8 B/op 1 allocs/op", second + "m/p C-2 7 4 ns/op 2 pizzas",
		},
		gocheckSample: {"Suite.X 500000 3855 ns/op 16 B/op"},
	} {
		wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(file)
		require.NoError(t, err)
		for _, saved := range []string{file, wide, "\ufeff" + file, strings.ReplaceAll(file, "\n", "\r\n"), "+ cat it\n" + file} {
			assert.Equal(t, want, described(t, saved))
		}
	}
}

type endlessSpaces struct{}

func (endlessSpaces) Read(p []byte) (int, error) {
	return copy(p, bytes.Repeat([]byte(" "), len(p))), nil
}

func TestAHistoryThatCannotBeReadIsRefused(t *testing.T) {
	read := func(r io.Reader) error { return Read(r, "file", new(result.Collector)) }
	require.ErrorContains(t, read(strings.NewReader(actionSample[:300])), "cut off or damaged")
	require.ErrorContains(t, read(strings.NewReader(`{"lastUpdate": 1, "entries": {}}`)), "no run of Go benchmarks")
	require.ErrorContains(t, read(io.MultiReader(strings.NewReader(`[{"Version"`), endlessSpaces{})), "larger than 100 MiB")
}

func FuzzOtherTools(f *testing.F) {
	for _, file := range []string{actionSample, gobenchSample, gocheckSample} {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		var whole, parts result.Collector
		err := Read(strings.NewReader(file), "file", &whole)
		runs, _ := Runs(strings.NewReader(file))
		for _, run := range runs {
			require.NoError(t, err)
			if Read(strings.NewReader(run), "run", &parts) != nil {
				return // its names are binary
			}
		}
		if runs != nil {
			assert.Len(t, parts.Results, len(whole.Results))
		}
	})
}
