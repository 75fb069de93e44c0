package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// verdicts returns "NAME UNIT" to verdict, with the gate's word if it warned.
func verdicts(t *testing.T, got outcome) map[string]string {
	t.Helper()
	all := map[string]string{}
	for _, row := range got.rows(t) {
		all[row.Name+" "+row.Unit] = row.Verdict
		if row.Gate == "warn" {
			all[row.Name+" "+row.Unit] = "warn"
		}
	}
	return all
}

func TestLimits(t *testing.T) {
	inFolder(t, map[string]string{
		"old.txt": lines("A-2", "100 ns/op 0 allocs/op") + lines("B/n=1-2", "1000 ns/op 100 MB/s") + lines("C-2",
			"100 ns/op"),
		"new.txt": lines("A-2", "110 ns/op 2 allocs/op") + lines("B/n=1-2", "1030 ns/op 90 MB/s") + lines("C-2",
			"80 ns/op"),
	})
	rows := []string{"A-2 sec/op", "A-2 allocs/op", "B/n=1-2 sec/op", "B/n=1-2 B/s", "C-2 sec/op"}
	for flags, want := range map[string]string{
		"-limits|none":                          "worse worse same worse better",
		"-max|2%":                               "worse worse worse worse better",
		"-max|50%":                              "same worse same same better",
		"-max|50%,allocs/op=2":                  "same same same same better",
		"-max|20ns":                             "same same worse same better",
		"-max|ns/op=20":                         "same same worse same better",
		"-max|MB/s=9":                           "same same same worse better",
		"-max|A off|-max|2%":                    "same same worse worse better",
		"-max|2%|-max|BenchmarkB ms/op=4%":      "worse worse same worse better",
		"-max|5%|-warn|2%":                      "worse worse warn worse better",
		"-max|2%|-warn|[AB] 2%":                 "warn warn warn warn better",
		"-max|10%|-max|allocs/op=off|-max|B 1%": "inconclusive same worse worse better",
	} {
		got := tpbstat(t, slices.Concat([]string{"check", "-format=json"}, strings.Split(flags, "|"),
			[]string{"old.txt", "new.txt"})...)
		found := verdicts(t, got)
		for i, verdict := range strings.Fields(want) {
			assert.Equal(t, verdict, found[rows[i]], "%s: %s", flags, rows[i])
		}
		assert.Equal(t, strings.Contains(want, "worse"), got.status == statusFound, flags)
		assert.Contains(t, got.stderr, "only one run")
	}
	for limit, want := range map[string]string{
		"5": "5 of what", "-5%": "not a limit", "2,5%": "not a limit", "fast": "not a limit", "( 5%": "missing closing",
		"ns/op=5MB": "cannot be converted", "a b c": "write [BENCHMARK ]",
		"hits=5%": "no row that was compared has a limit",
	} {
		got := tpbstat(t, "check", "-max", limit, "old.txt", "new.txt")
		assert.Equal(t, statusTrouble, got.status, limit)
		assert.Contains(t, got.stderr, want, limit)
	}
}

func TestLimitsFromTheRepository(t *testing.T) {
	const limits = "# what we accept\r\nmax 2 %\r\n\r\nmax\tA 50% # noisy\r\n"
	var wide []byte
	for _, u := range utf16.Encode([]rune("\ufeff" + limits)) {
		wide = append(wide, byte(u), byte(u>>8))
	}
	for _, content := range []string{limits, "\ufeff" + limits, string(wide)} {
		inFolder(t, map[string]string{
			".tpbench-limits": content,
			"old.txt":         lines("A", "100 ns/op") + lines("AB", "100 ns/op"),
			"new.txt":         lines("A", "110 ns/op") + lines("AB", "104 ns/op"),
		})
		require.NoError(t, os.Mkdir("sub", 0o755))
		t.Chdir("sub")
		args := []string{"check", "-format=json", "../old.txt", "../new.txt"}
		assert.Equal(t, map[string]string{"A sec/op": "same", "AB sec/op": "worse"}, verdicts(t, tpbstat(t, args...)))
		assert.Equal(t, statusFine, tpbstat(t, append(args, "-max=5%")...).status,
			"a flag replaces only the rule like it")
	}
	require.NoError(t, os.WriteFile(".tpbench-limits", []byte("max 5%\nlimit 3%\n"), 0o644))
	assert.Contains(t, tpbstat(t, "check", "../old.txt", "../new.txt").stderr,
		".tpbench-limits:2: a line starts with max or warn")
}

func TestCheckNeverPassesSilently(t *testing.T) {
	a := lines("A", "100 ns/op")
	inFolder(t, map[string]string{
		"base.txt":    "cpu: one\n" + a,
		"cpu.txt":     "cpu: two\n" + a,
		"other.txt":   "cpu: one\n" + lines("B", "100 ns/op"),
		"crashed.txt": "cpu: one\n" + a + "panic: oh no\n\ngoroutine 1 [running]:\nexit status 2\nFAIL\tp\t1s\n",
		"once.txt":    "BenchmarkA 1 100 ns/op 0 allocs/op\n",
		"once2.txt":   "BenchmarkA 1 150 ns/op 0 allocs/op\n",
		"allocs.txt":  "BenchmarkA 1 100 ns/op 1 allocs/op\n",
	})
	for args, want := range map[string]struct {
		status status
		says   string
	}{
		"base.txt base.txt":          {statusFine, "No regression in 1 benchmark."},
		"-strict base.txt base.txt":  {statusFine, "only one run"},
		"base.txt cpu.txt":           {statusFine, "The runs differ in cpu"},
		"-strict base.txt cpu.txt":   {statusInconclusive, `cpu.txt has "two"`},
		"base.txt other.txt":         {statusTrouble, "nothing was compared"},
		"base.txt crashed.txt":       {statusTrouble, "crashed.txt did not complete"},
		"crashed.txt base.txt":       {statusTrouble, "crashed.txt did not complete"},
		"once.txt once2.txt":         {statusFine, "says nothing about noise"},
		"-strict once.txt once2.txt": {statusInconclusive, "Could not tell"},
		"once.txt allocs.txt": {statusFound,
			"FAIL: 1 of 1 benchmark got worse: A (allocs/op from 0)."},
		"base.txt":                                    {statusTrouble, "and then the run to judge"},
		"x=base.txt y=base.txt x=base.txt":            {statusTrouble, "a label of its own"},
		"-filter .name:A base.txt base.txt other.txt": {statusTrouble, "nothing was compared"},
	} {
		got := tpbstat(t, append([]string{"check"}, strings.Fields(args)...)...)
		assert.Equal(t, want.status, got.status, args)
		assert.Contains(t, got.stdout+got.stderr, want.says, args)
	}
}

func TestVariationBetweenRunsIsTheNoise(t *testing.T) {
	files := map[string]string{}
	for _, ns := range []string{"100", "112", "91", "110", "190"} {
		files[ns] = "goos: linux\n" + lines("A", ns+" ns/op")
	}
	files["appended"] = files["100"] + files["112"] + files["91"]
	inFolder(t, files)
	assert.Equal(t, statusFound, tpbstat(t, "check", "100", "110").status)
	for _, base := range [][]string{{"100", "112", "91"}, {"appended"}} {
		got := tpbstat(t, slices.Concat([]string{"check", "-format=json"}, base, []string{"110"})...)
		assert.Equal(t, statusFine, got.status)
		assert.Empty(t, got.stderr)
		row := got.rows(t)[0]
		assert.Len(t, row.Cells, len(base)+1)
		// The three logarithms have a deviation of 0.104, and t is 4.303.
		assert.InEpsilon(t, 110/100.636, *row.Ratio, 1e-4)
		assert.InEpsilon(t, *row.Ratio*1.676, *row.High, 0.06)
		assert.Equal(t, statusFound, tpbstat(t, slices.Concat([]string{"check"}, base, []string{"190"})...).status)
	}
}

func TestGitHubActions(t *testing.T) {
	const name = "::stop-commands::<b>|@you"
	inFolder(t, map[string]string{"old.txt": lines(name, "100 ns/op"), "new.txt": lines(name, "120 ns/op"),
		"summary.md": "earlier\n"})
	t.Setenv("GITHUB_ACTIONS", "true")
	t.Setenv("GITHUB_STEP_SUMMARY", "summary.md")
	got := tpbstat(t, "check", "old.txt", "new.txt")
	assert.Contains(t, got.stdout, "\n::error title=Benchmark regression::"+name+" sec/op went from 100 ns to 120 "+
		"ns, +20.00%25; the limit is 5%25.\n")
	assert.NotContains(t, got.stdout, "\n"+name)
	summary, err := os.ReadFile("summary.md")
	require.NoError(t, err)
	assert.Regexp(t, `(?s)^earlier\n### Benchmarks.*FAIL.*\| ::stop-commands::&lt;b&gt;\\\|@&#8288;you \|`,
		string(summary))

	got = tpbstat(t, "check", "-format=json", "old.txt", "new.txt")
	assert.Len(t, got.rows(t), 1, "annotations must not break the JSON")
	assert.Contains(t, got.stderr, "::error")
}

// largeRuns returns the four runs of the same code in large.txt.
func largeRuns(tb testing.TB) []string {
	tb.Helper()
	data, err := os.ReadFile(testenv.Shared(tb, "data/benchfmt/large.txt"))
	require.NoError(tb, err)
	runs := strings.Split(string(data), "goos:")[1:]
	require.Len(tb, runs, 4)
	for i := range runs {
		runs[i] = "goos:" + runs[i]
	}
	return runs
}

// slowed returns a run in which the benchmarks numbered first, first+step, …
// take 30% longer, and their names.
func slowed(tb testing.TB, run string, first, step int) (string, map[string]bool) {
	tb.Helper()
	var out strings.Builder
	names := map[string]bool{}
	results := 0
	for line := range strings.Lines(run) {
		if strings.HasPrefix(line, "Benchmark") {
			f := strings.Fields(line)
			if results/10%step == first {
				ns, err := strconv.ParseFloat(f[2], 64)
				require.NoError(tb, err)
				f[2] = fmt.Sprint(1.3 * ns)
				names[strings.TrimPrefix(f[0], "Benchmark")] = true
				line = strings.Join(f, " ") + "\n"
			}
			results++
		}
		out.WriteString(line)
	}
	return out.String(), names
}

func TestGateOnRealRunsOfTheSameCode(t *testing.T) {
	runs := largeRuns(t)
	inFolder(t, map[string]string{"0": runs[0], "1": runs[1], "2": runs[2], "3": runs[3]})
	judge := func(i int, run string) []jsonRow {
		base := slices.Delete([]string{"0", "1", "2", "3"}, i, i+1)
		return tpbstatReading(t, run,
			slices.Concat([]string{"check", "-max=5%", "-format=json"}, base, []string{"-"})...).rows(t)
	}
	alarms := 0
	for i, run := range runs {
		for _, row := range judge(i, run) {
			if row.Verdict == "worse" {
				alarms++
			}
		}
	}
	t.Logf("%d false alarms", alarms)
	assert.LessOrEqual(t, alarms, 8)

	// A few slow rows among many are harder to tell from chance than all of them.
	for _, c := range []struct{ step, tries int }{{1, 1}, {30, 3}} {
		caught := 0
		planted := 0
		for i := range c.tries * len(runs) {
			run, names := slowed(t, runs[i%4], i/4%c.step, c.step)
			planted += len(names)
			for _, row := range judge(i%4, run) {
				if names[row.Name] && row.Unit == "sec/op" && row.Verdict == "worse" {
					caught++
				}
			}
		}
		t.Logf("one row in %d slowed: caught %d of %d", c.step, caught, planted)
		assert.GreaterOrEqual(t, float64(caught), 0.95*float64(planted))
	}
}
