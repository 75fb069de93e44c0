package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

func answersBinary(tb testing.TB) string {
	tb.Helper()
	return testenv.Build(tb, "test -c", "./cmd/tpbstat/testdata/answers")
}

// runAnswers runs benchmarks of testdata/answers with some variables, and returns their output.
func runAnswers(t *testing.T, env string, flags ...string) string {
	t.Helper()
	out, status := testenv.Exec(t, strings.Fields(env), answersBinary(t), flags...)
	require.Zero(t, status, out)
	return out
}

func timed(pkg, name string, ns float64) *result.Result {
	return &result.Result{
		Name: name, Iters: 1000, Config: result.Config{{Key: "pkg", Value: pkg}},
		Metrics: []result.Metric{{Unit: "ns/op", Value: ns}}, Detail: &result.Detail{},
	}
}

// recordResults adds a run that ended well.
func recordResults(t *testing.T, db string, run result.Run, results ...*result.Result) {
	t.Helper()
	w := store.NewWriter(db, run)
	require.NoError(t, w.Begin(time.Now(), ""))
	for _, r := range results {
		require.NoError(t, w.Add(r))
	}
	require.NoError(t, w.End())
}

func (o outcome) lastLine() string {
	all := strings.Split(strings.TrimSpace(o.stdout), "\n")
	return all[len(all)-1]
}

// row returns the first row with a name and unit.
func (o outcome) row(t *testing.T, name, unit string) jsonRow {
	t.Helper()
	rows := o.rows(t)
	i := slices.IndexFunc(rows, func(r jsonRow) bool { return strings.HasPrefix(r.Name, name) && r.Unit == unit })
	require.GreaterOrEqual(t, i, 0, "no %s %s in %s", name, unit, o.stdout)
	return rows[i]
}

func TestQuantilesOfDifferentKindsAreNotCompared(t *testing.T) {
	inFolder(t, map[string]string{
		"old.txt": lines("A", "30000 ns/op 40 p50-ns/op"),
		"new.txt": lines("A", "3000 ns/op 3000 p50-ns/op 4 ops/batch"),
	})
	got := tpbstat(t, "check", "old.txt", "new.txt")
	assert.Equal(t, statusFine, got.status, got.stdout)
	assert.Regexp(t, "not compared, as they are of different kinds: .* has single operations, "+
		"and .* has means of batches", got.stdout)
	assert.Nil(t, tpbstat(t, "-format=json", "old.txt", "new.txt").row(t, "", "p50-sec/op").Ratio)
}

func TestATailThatTripledFailsThoughTheMeanFell(t *testing.T) {
	testenv.Slow(t)
	binary := answersBinary(t)
	got := tpbstat(t, "ab", "-db=off", "-bench=Stalls", "-time=5s", "-max=p99-ns/op=25%", "-format=json",
		"-old-env=STALLS=4000 20000", "-new-env=STALLS=100 60000", binary, binary)
	assert.Equal(t, statusFound, got.status, got.stdout)
	tail := got.row(t, "Stalls", "p99-sec/op")
	assert.GreaterOrEqual(t, *tail.Cells[0].Center, 19e-6)
	assert.GreaterOrEqual(t, *tail.Cells[1].Center, 57e-6)
	assert.NotContains(t, got.stdout, `"causes"`, "the gain in the mean is no cause of the tail")
}

func TestAllocationsKeepTheirFractions(t *testing.T) {
	db := t.TempDir()
	for _, env := range []string{"TENTHS=0", "TENTHS=9"} {
		runAnswers(t, env, "-test.bench=TenthsWrapped", "-test.benchtime=1000x", "-tpb.db="+db)
	}
	expect := func(got outcome, names ...string) {
		t.Helper()
		assert.Equal(t, statusFound, got.status, got.stderr)
		for _, name := range names {
			row := got.row(t, name, "allocs/op")
			assert.InDelta(t, 0.9, *row.Cells[1].Center, 0.011, name)
			assert.Equal(t, "fail", row.Gate, name)
		}
	}
	gate := []string{"-db", db, "-max", "allocs/op=0", "-format=json"}
	expect(tpbstat(t, slices.Concat([]string{"check"}, gate, []string{"@prev", "@last"})...), "TenthsWrapped")

	t.Chdir(testenv.Root(t))
	const pkg = "./cmd/tpbstat/testdata/answers"
	var files []string
	for _, tenths := range []string{"0", "9"} {
		t.Setenv("TENTHS", tenths)
		got := tpbstat(t, "run", "-db", db, "-bench=Tenths", "-count=1", "-benchtime=1000x", "-events=none", pkg)
		assert.NotContains(t, got.stdout, "tpb-total")
		files = append(files, filepath.Join(db, tenths))
		require.NoError(t, os.WriteFile(filepath.Join(db, tenths), []byte(got.stdout), 0o644))
	}
	for _, inputs := range [][]string{{"@prev", "@last"}, files} {
		expect(tpbstat(t, slices.Concat([]string{"check"}, gate, inputs)...), "TenthsWrapped", "TenthsPlain")
	}
	expect(tpbstat(t, slices.Concat([]string{"ab", "-bench=Tenths", "-time=200ms", "-layouts=1", "-pkg", pkg,
		"-old-env=TENTHS=0", "-new-env=TENTHS=9"}, gate)...), "TenthsWrapped", "TenthsPlain")
}

func TestRoundingAndTheRuntimesOwnAllocationsAreNoRegression(t *testing.T) {
	allocating := func(objects, ops uint64) *result.Result {
		r := timed("p", "A", 100)
		size, count := result.Allocations(16*objects, objects, ops)
		r.Metrics = append(r.Metrics, size, count)
		return r
	}
	for _, c := range []struct {
		old, now [2]uint64 // objects and operations
		want     status
	}{
		{[2]uint64{9_980, 1000}, [2]uint64{10_000, 1000}, statusFine},
		{[2]uint64{199, 20}, [2]uint64{200, 20}, statusFine},
		{[2]uint64{0, 10}, [2]uint64{7, 10}, statusFine},
		{[2]uint64{0, 1e6}, [2]uint64{300, 1e6}, statusFine},
		{[2]uint64{12_310, 1000}, [2]uint64{12_480, 1000}, statusFine},
		{[2]uint64{0, 1e6}, [2]uint64{50_000, 1e6}, statusFound},
		{[2]uint64{93, 10}, [2]uint64{103, 10}, statusFound},
	} {
		db := t.TempDir()
		recordResults(t, db, result.Run{}, allocating(c.old[0], c.old[1]))
		recordResults(t, db, result.Run{}, allocating(c.now[0], c.now[1]))
		got := tpbstat(t, "check", "-db", db, "-max", "allocs/op=0", "@prev", "@last")
		assert.Equal(t, c.want, got.status, "%v: %s", c, got.stdout)
	}

	db := t.TempDir()
	recordResults(t, db, result.Run{}, allocating(9_980, 1000))
	got := tpbstatReading(t, "pkg: p\n"+lines("A", "100 ns/op 9 allocs/op"), "check", "-db", db, "-max", "allocs/op=0",
		"-", "@last")
	assert.Equal(t, statusFine, got.status)
	assert.Contains(t, got.stdout, "rounded down in every input")
}

func TestUnlikeRunsAreNamedEverywhere(t *testing.T) {
	testenv.Slow(t)
	usual := result.Detail{GoVersion: "go1.26.1", Build: result.Ordinary, Timer: "monotonic", Scope: "process",
		Params: []result.Param{{Name: "size", Text: "32"}}}
	for aspect, change := range map[string]func(*result.Detail){
		"build mode":     func(d *result.Detail) { d.Build = result.Race },
		"toolchain":      func(d *result.Detail) { d.GoVersion = "go1.27.0" },
		"timer":          func(d *result.Detail) { d.Timer = "tsc" },
		"scope":          func(d *result.Detail) { d.Scope = "thread" },
		"parameter size": func(d *result.Detail) { d.Params = []result.Param{{Name: "size", Text: "4096"}} },
	} {
		db := t.TempDir()
		for i := range 24 {
			r := timed("p", "A", float64(1000-i/12*600+i%3))
			*r.Detail = usual
			if i >= 12 {
				change(r.Detail)
			}
			recordResults(t, db, result.Run{Commit: fmt.Sprintf("%d%039d", i/12+1, 0), Branch: "main"}, r)
		}
		named := "The inputs differ in " + aspect + " for A"
		assert.Contains(t, tpbstat(t, "-db", db, "@1000", "@2000").stdout, named)
		assert.Contains(t, tpbstat(t, "report", "-db", db, "-o=-", "@1000", "@2000").stdout, named)
		gated := tpbstat(t, "check", "-db", db, "-strict", "@1000", "@2000")
		assert.Contains(t, gated.lastLine(), aspect)
		history := tpbstat(t, "history", "-db", db).stdout
		baseline := tpbstat(t, "check", "-db", db, "-branch=main", "-last=99", "-format=json", "@last").rows(t)[0].Cells
		if aspect == "toolchain" {
			assert.Equal(t, statusFine, gated.status)
			assert.Contains(t, history, "the toolchain went from go1.26.1 to go1.27.0")
			assert.Len(t, baseline, 24)
		} else {
			assert.Equal(t, statusInconclusive, gated.status, aspect)
			assert.Equal(t, 2, strings.Count(history, "A ("+aspect), history)
			assert.NotContains(t, history, "better")
			assert.Len(t, baseline, 12)
		}
	}
}

func TestACoverageBuildIsRecordedAsOne(t *testing.T) {
	db := t.TempDir()
	for _, binary := range []string{
		answersBinary(t), testenv.Build(t, "test -c -cover", "./cmd/tpbstat/testdata/answers"),
	} {
		out, status := testenv.Exec(t, nil, binary, "-test.bench=MortalFirst", "-test.benchtime=10x", "-tpb.db="+db)
		require.Zero(t, status, out)
	}
	assert.Contains(t, tpbstat(t, "-db", db, "@prev", "@last").stdout, "@prev has ordinary, and @last has -cover")
}

func TestTheLastLineSaysOnlyWhatWasShown(t *testing.T) {
	inFolder(t, map[string]string{
		"one":    "cpu: one\n" + lines("A", "100 ns/op"),
		"two":    "cpu: two\n" + lines("A", "200 ns/op"),
		"once":   "BenchmarkA 1 100 ns/op 0 allocs/op\n",
		"thrice": "BenchmarkA 1 299 ns/op 0 allocs/op\n",
		"tail":   lines("A", "100 ns/op") + "BenchmarkA 1 100 ns/op 100 p99-ns/op\n",
	})
	for args, want := range map[string]string{
		"one two": "FAIL: 1 of 1 benchmark got worse: A (sec/op +100.00%). " +
			"The machines differ too, in cpu. `tpbstat ab` says why.",
		"once thrice": "Could not tell: 1 of 1 benchmark may be over the limit (A). With so few " +
			"samples, a regression of any size could hide in the noise. Give more runs, or measure with `tpbstat ab`.",
		"tail tail": "No regression in 1 of 2 rows. Too noisy to judge: 1 quantile. " +
			"A regression of up to 0.39% could still hide in the noise. A lower -max would check for that.",
		"-warn=5% -table=x one two": "No row was shown to be within its limit. Over a warning limit: " +
			"A (sec/op +100.00%). `tpbstat ab` says why.",
	} {
		assert.Equal(t, want, tpbstat(t, append([]string{"check"}, strings.Fields(args)...)...).lastLine(), args)
	}
}

func TestAllRunsOfACommitCount(t *testing.T) {
	repo := testenv.NewRepo(t)
	db := t.TempDir()
	for _, ns := range []float64{100, 120} {
		run := result.Run{Commit: repo.Commit(nil)}
		died := store.NewWriter(db, run)
		require.NoError(t, died.Begin(time.Now(), ""))
		require.NoError(t, died.Add(timed("p", "A", 1)))
		raced := timed("p", "A", 5000)
		raced.Detail.Build = result.Race
		recordResults(t, db, run, raced)
		for i := range 3 {
			r := timed("p", "A", ns+float64(i)/2)
			r.Detail.Build = result.Ordinary
			recordResults(t, db, run, r)
		}
		run.Dirty = true
		run.Label = "dirty"
		recordResults(t, db, run, timed("p", "A", 9))
	}
	t.Chdir(repo.Dir)
	got := tpbstat(t, "check", "-db", db, "-format=json", "@HEAD~1", "@HEAD")
	assert.Equal(t, statusFound, got.status, got.stderr)
	row := got.rows(t)[0]
	assert.Equal(t, []int{3, 3}, []int{row.Cells[0].N, row.Cells[1].N})

	for rev, want := range map[string]string{"HEAD": "dirty", "@main~1": "dirty", "": "dirtydirty"} {
		assert.Equal(t, want, labels(t, db, "-commit", rev), rev)
	}
	assert.Contains(t, tpbstat(t, "db", "list", "-db", db, "-commit", "nosuch").stderr,
		"neither the start of a hash nor a revision")
}

func TestAStepWithinOneCommitIsTheMachines(t *testing.T) {
	db := t.TempDir()
	for i := range 30 {
		recordResults(t, db, result.Run{Commit: "73b3d81"}, timed("p", "A", float64(100+i/15*185+i%3)))
	}
	got := tpbstat(t, "history", "-db", db).stdout
	assert.Contains(t, got, "the commit is the same, so the step is the machine's")
	assert.NotContains(t, got, "worse")
}

func TestWhatABenchmarkPrintsSplitsNoTable(t *testing.T) {
	process := "goos: linux\npkg: p\n" + lines("A", "100 ns/op") + "hello: world\n" + lines("B", "100 ns/op") + "PASS\n"
	for _, text := range []string{process, process + process} {
		got := tpbstatReading(t, text, "-").stdout
		assert.Equal(t, 1, strings.Count(got, "sec/op"), got)
		assert.NotContains(t, got, "hello")
	}
	meant := lines("A", "100 ns/op") + "mode: fast\n" + lines("A", "50 ns/op")
	assert.Equal(t, 2, strings.Count(tpbstatReading(t, meant, "-").stdout, "sec/op"))
	assert.Len(t, tpbstatReading(t, process, "-filter=hello:world", "-format=json", "-").rows(t), 1)
}

func TestServicesOfDockerCompose(t *testing.T) {
	const log = `Attaching to a_1, b-1, db_1
a_1  | goos: linux
b-1  | goos: linux
a_1  | pkg: a
db_1 | panic: not a benchmark's
b-1  | pkg: b
a_1  | BenchmarkA-2   	starting
` + "\x1b[36mb-1  |\x1b[0m 2026-04-07T10:00:00.1Z BenchmarkB-2 100 7 ns/op\n" + `a_1  |      100	         5.000 ns/op
a_1 exited with code 0
`
	got := tpbstatReading(t, log, "-format=json", "-")
	assert.Empty(t, got.stderr)
	var found []string
	for _, row := range got.rows(t) {
		found = append(found, fmt.Sprintf("%s.%s %.0f", row.Pkg, row.Name, *row.Cells[0].Center*1e9))
	}
	assert.ElementsMatch(t, []string{"a.A-2 5", "b.B-2 7"}, found)
	assert.Contains(t, tpbstatReading(t, log+"b-1 exited with code 137\n", "-").stderr, "results may be missing")
}

func TestNoOutputIsACommandForCI(t *testing.T) {
	const name = "::error::x##[error]y"
	inFolder(t, map[string]string{"a": lines(name, "1 ns/op"), "b": lines(name, "1 widgets")})
	for _, command := range []string{
		"-format=csv", "-format=markdown", "-format=text", "export -format=csv", "check -format=csv",
	} {
		for _, other := range []string{"a", "b"} {
			got := tpbstat(t, append(strings.Fields(command), " ::warning::=a", other)...)
			assert.NotRegexp(t, `(?m)^\s*::|##\[`, got.stdout+got.stderr, command)
			assert.Contains(t, got.stdout, "::error::x", command)
		}
	}
}

func TestReportSpeaksOnlyOfItsInputs(t *testing.T) {
	db := t.TempDir()
	failed := timed("p", "Unrelated", 1)
	failed.Detail.Status = result.Failed
	for _, r := range []*result.Result{failed, nil, nil} {
		recordResults(t, db, result.Run{}, cmp.Or(r, timed("p", "A", 100)))
	}
	inFolder(t, nil)
	assert.Equal(t, outcome{stdout: "Wrote report.html\n"}, tpbstat(t, "report", "-db", db, "@prev", "@last"))
}
