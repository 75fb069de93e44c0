package main

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// madeUpSuite returns n benchmarks of seven metrics. Those that slow names take a fifth longer.
func madeUpSuite(n int, name func(int) string, slow func(int) bool) string {
	var out strings.Builder
	for i := range n {
		if i%10 == 0 {
			fmt.Fprintf(&out, "goos: linux\ngoarch: amd64\npkg: example.com/some/project/p%d\ncpu: Zen\n", i/10)
		}
		ns := 1234.0
		if slow(i) {
			ns *= 1.2
		}
		out.WriteString(lines(name(i), fmt.Sprintf("%v ns/op %v p50-ns/op %v p99-ns/op %v MB/s 279782 task-clock/op "+
			"64 B/op 1 allocs/op", ns, ns, 2*ns, 1e6/ns)))
	}
	return out.String()
}

func numbered(i int) string { return fmt.Sprintf("Parse/size=%d-8", i) }
func none(int) bool         { return false }

func TestOneRegressionAmongMany(t *testing.T) {
	inFolder(t, map[string]string{"old": madeUpSuite(200, numbered, none),
		"new": madeUpSuite(200, numbered, func(i int) bool { return i == 137 })})
	t.Setenv("COLUMNS", "80")
	for _, command := range [][]string{{"old", "new"}, {"check", "old", "new"}} {
		got := tpbstat(t, command...).stdout
		assert.LessOrEqual(t, strings.Count(got, "\n"), 15, got)
		assert.Regexp(t,
			`^pkg: example.com/some/project/p13\n.*\nParse/size=137-8 +sec/op .* \+20.00% .*(FAIL|worse).*\n\n`, got)
		assert.Contains(t, got, "Not shown: 199 benchmarks with no change seen.")
		assert.Regexp(t, `1 of 200 benchmarks got worse.* up to 0\.\d+% could still hide in the others\. .*tpbstat ab`,
			strings.ReplaceAll(got, "\n", " "))
	}
	assert.Equal(t, 200+20, strings.Count(tpbstat(t, "-all", "old", "new").stdout, " allocs/op "),
		"each benchmark, and each package's geomean")
}

func TestWhatCouldHideIsTheWidestInterval(t *testing.T) {
	noisy := func(values ...int) (s string) {
		for _, v := range values {
			s += fmt.Sprintf("BenchmarkB 1 %d ns/op\n", v)
		}
		return s + lines("A", "5 ns/op")
	}
	inFolder(t, map[string]string{"old": noisy(100, 101, 102, 103), "new": noisy(100, 101, 102, 125),
		"once": "BenchmarkB 1 100 ns/op\n"})
	// With four values a side, the interval ends at the largest ratio of two.
	assert.Contains(t, tpbstat(t, "old", "new").stdout,
		"No change was shown in 2 benchmarks. A regression of up to 25% could still hide in the noise. A higher -count")
	assert.Contains(t, tpbstat(t, "once", "once").stdout, "a regression of any size could hide")
	assert.NotContains(t, tpbstat(t, "old", "new").stdout, "need >= 6 samples", "the interval is there")
}

func TestNoLineIsWiderThanTheTerminal(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 6 {
		var names []string
		for i := range 12 {
			names = append(names, fmt.Sprint("N", i, strings.Repeat("/a=é", random.IntN(12))))
		}
		name := func(i int) string { return names[i] }
		long := strings.Repeat("label", 1+random.IntN(9))
		files := map[string]string{long: madeUpSuite(12, name, func(i int) bool { return i%3 == 0 })}
		history := []string{"history"}
		for i := range 12 {
			files[fmt.Sprintf("%02d", i)] = madeUpSuite(12, name, func(j int) bool { return i > 5 && j == 1 })
			history = append(history, fmt.Sprintf("%02d", i))
		}
		inFolder(t, files)
		for _, width := range []int{80, 120, 70 + random.IntN(70)} {
			t.Setenv("COLUMNS", fmt.Sprint(width))
			for _, args := range [][]string{
				{long}, {"00", long}, {"-all", "00", long}, {"check", "00", "01", long}, {"00", "01", "02", "11", long},
				history,
			} {
				got := tpbstat(t, args...).stdout
				for line := range strings.Lines(got) {
					require.LessOrEqual(t, utf8.RuneCountInString(line)-1, width, "%v:\n%s", args, got)
				}
				assert.Contains(t, got, "1.481 µs", args)
			}
			assert.Contains(t, tpbstat(t, "00", long).stdout, names[3], "a name is not cut while a line can hold it")
		}
	}
}

func TestMarkdownIsAComment(t *testing.T) {
	huge := func(i int) string { return fmt.Sprint("N", i, strings.Repeat("@", 300)) }
	all := func(int) bool { return true }
	inFolder(t, map[string]string{
		"old": madeUpSuite(30, numbered, none), "new": madeUpSuite(30, numbered, func(i int) bool { return i == 7 }),
		"old.big": madeUpSuite(400, huge, none), "new.big": madeUpSuite(400, huge, all),
	})
	open, folded, _ := strings.Cut(tpbstat(t, "check", "-format=markdown", "old", "new").stdout, "<details>")
	assert.Regexp(t, `^\*\*FAIL: 1 of 30 benchmarks got worse: Parse/size=7-8 \(sec/op \+20.00%\)\.\*\*\n`, open)
	assert.Equal(t, 3, strings.Count(open, "|\n"), "a head, a rule and one row")
	assert.Contains(t, folded, "Parse/size=29-8")

	for _, args := range []string{"check old.big new.big", "old.big new.big", "old.big"} {
		got := tpbstat(t, strings.Fields(args+" -format=markdown")...).stdout
		assert.Less(t, len(got), 65536-1024, args)
		assert.Contains(t, got, "The rest is left out", args)
		assert.Equal(t, strings.Count(got, "<details>"), strings.Count(got, "</details>"), args)
	}
}

func TestNumbersHaveUnits(t *testing.T) {
	inFolder(t, map[string]string{"a": "BenchmarkA 1 0.0000009 ns/op 279782 task-clock/op 5000 cpu-clock:u/op " +
		"0.00002 misses/op\n"})
	assert.Regexp(t, `A +<0.001 ns +279.8 µs +5 µs +0.00002\n`, tpbstat(t, "a").stdout)
}

func TestFlatCSV(t *testing.T) {
	inFolder(t, map[string]string{
		"old": "pkg: p\n" + lines("A", "100 ns/op 0 allocs/op") + lines("Gone", "1 ns/op"),
		"new": "pkg: p\n" + lines("A", "110 ns/op 2 allocs/op") + lines("=New", "1 ns/op 3 B/op"),
	})
	records, err := csv.NewReader(strings.NewReader(tpbstat(t, "check", "-format=flatcsv", "old",
		"new").stdout)).ReadAll()
	require.NoError(t, err, "every record has the same number of fields")
	var got []string
	for _, r := range records {
		got = append(got, strings.Join([]string{r[1], r[3], r[5], r[7], r[8], r[11], r[15], r[16], r[17], r[18]}, "|"))
	}
	assert.Equal(t, []string{
		"name|unit|base|base_value|value|change_percent|verdict|gate|limit|status",
		"A|sec/op|old|1e-07|1.1e-07|10|worse|fail|5%|",
		"Gone|sec/op|old|1e-09||||||removed",
		"'=New|sec/op|old||1e-09|||||added",
		"A|allocs/op|old|0|2||worse|fail|5%|",
		"'=New|B/op|old||3|||||added",
	}, got)
}

func TestLabelsAreNeverJudged(t *testing.T) {
	inFolder(t, map[string]string{"old": lines("A", "100 ns/op 8 ops/batch 1 path=avx2"),
		"new": lines("A", "100 ns/op 64 ops/batch 1 path=avx512")})
	for _, command := range []string{"", "check "} {
		assert.NotContains(t, tpbstat(t, strings.Fields(command+"-format=json old new")...).stdout, "significant")
		assert.NotRegexp(t, "batch|path", tpbstat(t, strings.Fields(command+"old new")...).stdout)
	}
}

func TestTheOverviewNamesEveryCommand(t *testing.T) {
	got := tpbstat(t)
	assert.Equal(t, outcome{stderr: overview, status: statusTrouble}, got)
	for _, cmd := range commands()[1:] {
		assert.Contains(t, overview, "  tpbstat "+strings.Fields(cmd.name)[0])
	}
}
