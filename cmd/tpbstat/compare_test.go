package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// benchstatCases are benchstat's own tests, by the name of their output.
var benchstatCases = map[string]string{
	"csvOldNew":     "old.txt new.txt",
	"csvErrors":     "-row .name new.txt",
	"crcOldNew":     "crc-old.txt crc-new.txt",
	"crcIgnore":     "-ignore note crc-old.txt crc-new.txt",
	"crcSizeVsPoly": "-filter /align:0 -row /size -col /poly crc-new.txt",
	"units":         "-col note units.txt",
	"zero":          "-col note zero.txt",
	"smallSample":   "-col note smallSample.txt",
	"issue19565":    "-col note issue19565.txt",
	"issue19634":    "-col note issue19634.txt",
}

func TestBenchstatsRecordedAnswers(t *testing.T) {
	t.Chdir(testenv.Shared(t, "data/benchfmt/xperf"))
	// Spreads, and deltas with their tests.
	figures := regexp.MustCompile(`± +[0-9]+%|(?:[-+][0-9.]+%|~) +(?:\[[^]]*\] +)?(?:[a-z]+ +)?\(?p=[0-9.]+ n=[0-9+]+`)
	extras := regexp.MustCompile(`\[[^]]*\]|better|worse|[ (]`)
	numbers := func(text string) []string {
		found := figures.FindAllString(text, -1)
		for i := range found {
			found[i] = extras.ReplaceAllString(found[i], "")
		}
		return found
	}
	for name, args := range benchstatCases {
		want, err := os.ReadFile(name + ".stdout")
		require.NoError(t, err)
		if strings.HasPrefix(name, "csv") {
			warnings, _ := os.ReadFile(name + ".stderr") // there is a file only if there are any
			assert.Equal(t, outcome{string(want), string(warnings), statusFine},
				tpbstat(t, strings.Fields("-format csv "+args)...), name)
			continue
		}
		if name == "crcOldNew" {
			// The files differ in a key, so benchstat compares nothing. We do.
			assert.Contains(t, tpbstat(t, strings.Fields(args)...).stdout, "The inputs differ in note")
			args = "-table .config,note " + args
		}
		if name != "smallSample" { // whose one delta we show although it is inconclusive
			assert.ElementsMatch(t, numbers(string(want)), numbers(tpbstat(t, strings.Fields("-all "+args)...).stdout),
				name)
		}
	}
}

func TestCSVIsBenchstatsToTheByte(t *testing.T) {
	benchstat := testenv.Command(t, "benchstat", "none; go install golang.org/x/perf/cmd/benchstat@latest")
	t.Chdir(testenv.Shared(t, "data/benchfmt/xperf"))
	cases := []string{
		"-alpha 0.001 -confidence 0.9 -ignore note a=crc-old.txt b=crc-new.txt crc-old.txt",
		"-table goos -row /size,/align -col .file,/poly@alpha -ignore note old.txt crc-new.txt",
		"../pgo-before.txt ../pgo-after.txt",
		"../multi-package.txt ../multi-package.txt",
	}
	for name, args := range benchstatCases {
		if name == "crcOldNew" {
			args = "-table .config,note " + args
		}
		cases = append(cases, args)
	}
	for _, args := range cases {
		want, _ := testenv.Exec(t, nil, "sh", "-c", `"$0" -format csv `+args+" 2>/dev/null", benchstat)
		// benchstat keeps the blanks that pad the name of a CPU.
		want = regexp.MustCompile(`(?m)^(cpu: .*?) +$`).ReplaceAllString(want, "$1")
		assert.Equal(t, want, tpbstat(t, strings.Fields("-format csv "+args)...).stdout, args)
	}
}

func TestDefaultViewShowsWhatMoved(t *testing.T) {
	const steady = " 90 p50-ns/op 5000 instructions/op 64 B/op 1 allocs/op"
	inFolder(t, map[string]string{
		"old": "pkg: p\n" + lines("A", "1250 ns/op 200 p99-ns/op"+steady) + lines("B",
			"2e6 ns/op 300 p99-ns/op"+steady) + lines("Gone", "1 ns/op"+steady),
		"new": "pkg: p\n" + lines("A", "1250 ns/op 400 p99-ns/op"+steady) + lines("B",
			"1e6 ns/op 300 p99-ns/op"+steady) + lines("New", "1 ns/op"+steady),
	})
	assert.Equal(t, `pkg: p
                             old            new        vs base  95% interval
A             p99-sec/op  200 ns ± 0%    400 ns ± 0%  +100.00%  [+99.4%, +100.6%]   worse    p=0.000 n=10  no change seen in instructions/op
B             sec/op        2 ms ± 0%      1 ms ± 0%   -50.00%  [-50.15%, -49.85%]  better   p=0.000 n=10  no change seen in instructions/op
Gone          sec/op        1 ns ± 0%                                               removed
New           sec/op                       1 ns ± 0%                                added
geomean of 2  sec/op       50 µs       35.36 µs        -29.29%                               ¹

¹ the geomean of sec/op leaves out Gone and New (not in every column)
1 of 2 benchmarks got worse: A (p99-sec/op +100.00%); 1 got better. Benchmarks: 1 new (New), 1 gone (Gone). `+
		"A regression of up to 0.31% could still hide in the others. Separate runs differ by chance, "+
		"so confirm this with `tpbstat ab`.\n",
		tpbstat(t, "old", "new").stdout)

	names := func(args ...string) (names []string) {
		for _, row := range tpbstat(t, append(args, "-format=json", "old", "new")...).rows(t) {
			names = append(names, row.Name+row.Status)
		}
		return names
	}
	assert.Equal(t, []string{"B", "Goneremoved", "Newadded"}, names("-changed", "-filter=.unit:ns/op"))
	assert.Equal(t, []string{"A", "Goneremoved", "Newadded", "B"}, names("-sort=change", "-filter=.unit:ns/op"))
	assert.Contains(t, tpbstat(t, "-all", "old", "new").stdout, "instructions/op")
	assert.Contains(t, tpbstat(t, "-color=always", "old", "new").stdout, "\x1b[32mbetter\x1b[0m")
	assert.Contains(t, tpbstat(t, "-format=markdown", "old", "new").stdout,
		"| B<br><sub>no change seen in instructions/op</sub> | sec/op | 2 ms | 1 ms | **-50.00%** |")
}

func TestDifferingKeysAreNamedAndCompared(t *testing.T) {
	inFolder(t, map[string]string{
		"old": "pkg: p\ncpu: one\n" + lines("A-2", "100 ns/op") + "pkg: q\n" + lines("A-2", "7 ns/op"),
		"new": "pkg: p\ncpu: two\ncommit: abc\n" + lines("A-2", "200 ns/op") + "pkg: q\n" + lines("A-2",
			"7 ns/op"),
		"wide":     "pkg: p\ncpu: one\n" + lines("A-64", "50 ns/op"),
		"renamed":  "pkg: r\ncpu: one\n" + lines("A-2", "100 ns/op"),
		"headless": lines("A-2", "50 ns/op"),
	})
	got := tpbstat(t, "old", "new")
	assert.Contains(t, got.stdout, `The inputs differ in cpu: old has "one"; new has "two".`)
	assert.Contains(t, got.stdout, `The inputs differ in commit: old has none; new has "abc".`)
	rows := tpbstat(t, "-format=json", "old", "new").rows(t)
	require.Len(t, rows, 2)
	assert.Equal(t, []string{"p", "worse", "q", "same"},
		[]string{rows[0].Pkg, rows[0].Verdict, rows[1].Pkg, rows[1].Verdict})

	assert.Contains(t, tpbstat(t, "old", "wide").stdout, "-50.00%")
	assert.Contains(t, tpbstat(t, "renamed", "headless").stdout, "-50.00%")
	got = tpbstat(t, "old", "renamed")
	assert.Equal(t, statusTrouble, got.status)
	assert.Contains(t, got.stdout, "pkg: r")
	assert.Contains(t, got.stderr, "nothing was compared")
	assert.Equal(t, statusFine, tpbstat(t, "-ignore=pkg", "old", "renamed").status)
}

func TestRealPairWithDifferentKeys(t *testing.T) {
	t.Chdir(testenv.Shared(t, "data/benchfmt"))
	got := tpbstat(t, "-format=json", "bent-base.txt", "bent-tip.txt")
	assert.Contains(t, got.stdout, "The inputs differ in toolchain")
	compared := 0
	for _, row := range got.rows(t) {
		if row.Ratio != nil {
			compared++
		}
	}
	assert.Greater(t, compared, 300)
}

func TestUnitsAreCast(t *testing.T) {
	inFolder(t, map[string]string{
		"old":    lines("A", "1.5 ms/op 1073.741824 MB/sec 10 lines/sec 3 hits 1e-7 tiny/op"),
		"new":    lines("A", "3e6 ns/op 2 GiB/s 5 lines/s 6 hits 1e-7 tiny/op"),
		"cycles": lines("A", "3e6 cycles/op"),
	})
	var summary []string
	for _, row := range tpbstat(t, "-format=json", "old", "new").rows(t) {
		summary = append(summary, fmt.Sprintf("%s %.3f %s", row.Unit, *row.Ratio, row.Verdict))
	}
	assert.ElementsMatch(t, []string{"sec/op 2.000 worse", "B/s 2.000 better", "lines/s 0.500 worse",
		"hits 2.000 inconclusive", "tiny/op 1.000 same"}, summary)
	assert.Regexp(t, `(?s)1\.5 ms.*3 ms.*1\.074 GB/s.*2\.147 GB/s.*0\.0000001`, tpbstat(t, "-all", "old", "new").stdout)
	assert.Regexp(t, `(?s)1500 µs.*3000 µs.* 1 GiB/s.* 2 GiB/s`,
		tpbstat(t, "-all", "-unit=us,GiB/s", "old", "new").stdout)

	got := tpbstat(t, "-unit=J", "old", "new")
	assert.Equal(t, statusTrouble, got.status)
	assert.Contains(t, got.stderr, "-unit J: none of the metrics")
	got = tpbstat(t, "-filter=.unit:(ns/op OR cycles/op)", "new", "cycles")
	assert.Equal(t, statusTrouble, got.status)
	assert.Contains(t, got.stdout, "sec/op in new cannot be converted to cycles/op in cycles")
}

func TestRecordOfTheCTPBenchBesideGoText(t *testing.T) {
	db := testenv.Shared(t, "data/tpbench/workspace-0.8")
	rows := tpbstat(t, "-db", db, "-format=json", "-filter=.unit:MB/s", "@39d557f4").rows(t)
	require.Len(t, rows, 1)
	twice := fmt.Sprint(2**rows[0].Cells[0].Center/(1<<30), " GiB/s")
	rows = tpbstatReading(t, "pkg: p\n"+lines("Triad-2", twice), "-db", db, "-format=json", "-filter=.unit:/B.s/",
		"@39d557f4", "-").rows(t)
	require.Len(t, rows, 1)
	assert.InEpsilon(t, 2, *rows[0].Ratio, 1e-9)
}

func TestNamesStayText(t *testing.T) {
	inFolder(t, map[string]string{"a": "note: \x07bell\n" + lines("=1+1|<i>_x_\u202e", "1 ns/op")})
	assert.Contains(t, tpbstat(t, "a").stdout, `=1+1|<i>_x_\u202e`)
	assert.NotContains(t, tpbstat(t, "a").stdout, "\x07")
	assert.Contains(t, tpbstat(t, "-format=md", "a").stdout, `=1+1\|&lt;i&gt;\_x\_`)
	r := csv.NewReader(strings.NewReader(tpbstat(t, "-format=csv", "+x=a").stdout))
	r.FieldsPerRecord = -1
	records, err := r.ReadAll()
	require.NoError(t, err)
	for _, record := range records {
		for _, field := range record {
			assert.NotRegexp(t, `^[=+@]`, field)
		}
	}
}
