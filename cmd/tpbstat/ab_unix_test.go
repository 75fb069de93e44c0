//go:build unix

package main

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/testenv"
)

// The changes planted here are so large that no machine's noise can hide them.
// internal/tools/abtrials measures how small a change is found.

// newModule returns a repository whose one commit has the benchmarks of
// testdata/versions in their old version, and whose working tree has the new.
func newModule(t *testing.T) testenv.Repo {
	t.Helper()
	root := testenv.Root(t)
	repo := testenv.NewRepo(t)
	read := func(path string) string {
		data, err := os.ReadFile(filepath.Join(root, path))
		require.NoError(t, err)
		return string(data)
	}
	const module = "github.com/tpbench/tpbench"
	repo.Commit(map[string]string{
		"go.mod": strings.Replace(read("go.mod"), module, "versions", 1) +
			"require " + module + " v0.0.0\nreplace " + module + " => " + root + "\n",
		"go.sum":             read("go.sum"),
		"p/versions_test.go": read("cmd/tpbstat/testdata/versions/versions_test.go"),
		"p/side_test.go":     read("cmd/tpbstat/testdata/versions/side_test.go"),
	})
	repo.Write(map[string]string{"p/side_test.go": "package versions\n\nvar isNew = true\n"})
	return repo
}

// bothBinaries returns the two versions as test binaries.
func bothBinaries(t *testing.T) []string {
	t.Helper()
	const pkg = "./cmd/tpbstat/testdata/versions"
	const asNew = "-ldflags=-X=github.com/tpbench/tpbench/cmd/tpbstat/testdata/versions.side=new"
	return []string{testenv.Build(t, "test -c", pkg), testenv.Build(t, "test -c "+asNew, pkg)}
}

func abOfBinaries(t *testing.T, flags ...string) outcome {
	t.Helper()
	return tpbstat(t, append(append([]string{"ab", "-db=off", "-format=json", "-cpu=2", "-max=30%", "-time=1s"},
		flags...), bothBinaries(t)...)...)
}

// decided repeats a comparison with more time while one of the given rows is
// inconclusive, which on a busy machine is a right answer too.
func decided(t *testing.T, compare func(timeFlag string) outcome, rows ...string) (got outcome) {
	t.Helper()
	// The first is too short for the check against go test, which takes seconds for each benchmark.
	for _, budget := range []string{"1s", "6s", "20s"} {
		got = compare("-time=" + budget)
		found := verdicts(t, got)
		if !slices.ContainsFunc(rows, func(row string) bool { return found[row] == "inconclusive" }) {
			break
		}
	}
	return got
}

func decidedOfBinaries(t *testing.T, rows []string, flags ...string) outcome {
	t.Helper()
	return decided(t, func(timeFlag string) outcome { return abOfBinaries(t, append(flags, timeFlag)...) }, rows...)
}

// assertVerdicts compares the two binaries, and checks the verdicts of some rows.
func assertVerdicts(t *testing.T, want map[string]string, flags ...string) outcome {
	t.Helper()
	got := decidedOfBinaries(t, slices.Collect(maps.Keys(want)), flags...)
	assert.Subset(t, verdicts(t, got), want, got.stderr)
	return got
}

// ownTemp gives a test a temporary folder of its own.
func ownTemp(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	return dir
}

func assertEmpty(t testing.TB, dir string) {
	t.Helper()
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestABOfTheWorkingTree(t *testing.T) {
	repo := newModule(t)
	db := t.TempDir()
	repo.Write(map[string]string{"staged.txt": "x"})
	repo.Git("add", "staged.txt")
	t.Chdir(repo.Dir)
	state := func() string {
		return repo.Git("status", "--porcelain") + repo.Git("diff") + repo.Git("stash", "list") +
			repo.Git("worktree", "list")
	}
	before := state()
	tmp := ownTemp(t)

	got := decided(t, func(timeFlag string) outcome {
		return tpbstat(t, "ab", "-db", db, "-format=json", "-bench=Slower", "-cpu=2", "-layouts=4", timeFlag,
			"-events=page-faults")
	}, "Slower-2 sec/op", "Slower-2 p50-sec/op")
	assert.Equal(t, statusFound, got.status, got.stderr)
	assert.Subset(t, verdicts(t, got),
		map[string]string{"Slower-2 sec/op": "worse", "Slower-2 p50-sec/op": "worse", "Slower-2 allocs/op": "worse"})
	assert.Equal(t, "versions/p", got.rows(t)[0].Pkg)
	assert.Equal(t, before, state())
	assertEmpty(t, tmp)

	recorded := tpbstat(t, "-db", db, "-format=json", "@ab-old", "@ab-new").rows(t)
	assert.Equal(t, got.rows(t)[0].Cells[0], recorded[0].Cells[0])
	assert.Equal(t, recorded, tpbstat(t, "-db", db, "-format=json", "@prev", "@last").rows(t))

	repo.Commit(nil)
	got = decided(t, func(timeFlag string) outcome {
		return tpbstat(t, "ab", "-db=off", "-format=json", "-bench=Slower", "-cpu=2", "-layouts=1", timeFlag,
			"-filter=.unit:ns/op", "HEAD", "HEAD~")
	}, "Slower-2 sec/op")
	assert.Equal(t, statusFine, got.status, got.stderr)
	assert.Equal(t, map[string]string{"Slower-2 sec/op": "better"}, verdicts(t, got))

	repo.Write(map[string]string{"p/side_test.go": "package versions\n\nvar isNew = nonsense\n"})
	got = tpbstat(t, "ab", "-db=off")
	assert.Equal(t, statusTrouble, got.status)
	assert.Contains(t, got.stderr, "does not build in working tree")
	assert.Contains(t, got.stderr, "undefined: nonsense")
	assert.Contains(t, tpbstat(t, "ab", "nosuchbranch").stderr, "nosuchbranch is no test binary")
}

func TestABCleansUpWhenInterrupted(t *testing.T) {
	t.Chdir(newModule(t).Dir)
	begun := filepath.Join(t.TempDir(), "begun")
	t.Setenv("BEGUN", begun)
	tmp := ownTemp(t)
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		for _, err := os.Stat(begun); err != nil && ctx.Err() == nil; _, err = os.Stat(begun) {
			time.Sleep(10 * time.Millisecond)
		}
		interrupt()
	}()
	var stderr strings.Builder
	assert.Equal(t, statusTrouble,
		run(ctx, []string{"ab", "-db=off", "-layouts=1", "-bench=Trouble/hangs$"}, nil, &stderr, &stderr))
	assert.Regexp(t, `(?s)not measured \(Trouble/hangs\).*tpbstat: interrupted\n`, stderr.String())
	assertEmpty(t, tmp)
}

func TestABSeesWhatAMedianWouldHide(t *testing.T) {
	testenv.Slow(t)
	// A second would give each launch fewer operations than lie between two stalls.
	got := abOfBinaries(t, "-bench=RareStall", "-time=20s")
	assert.Subset(t, verdicts(t, got), map[string]string{"RareStall-2 sec/op": "worse", "RareStall-2 p50-sec/op": "same"}, got.stderr)
	assert.NotContains(t, got.stdout, "versions.spin takes", "the sleep's time was charged to code that has samples")
}

func TestABStopsTheSideThatWaits(t *testing.T) {
	t.Setenv("BEATS", filepath.Join(t.TempDir(), "beats"))
	got := abOfBinaries(t, "-bench=Heartbeat", "-filter=.unit:heard/op")
	rows := got.rows(t)
	require.Len(t, rows, 1, got.stderr)
	assert.Zero(t, *rows[0].Cells[0].Center, "the old side heard the new side's goroutine")
	assert.Positive(t, *rows[0].Cells[1].Center)
}

func TestABOfOtherKindsOfBenchmark(t *testing.T) {
	testenv.Slow(t)
	got := assertVerdicts(t, map[string]string{
		"Plain-2 sec/op": "worse", "Parallel-2 sec/op": "worse", "Parallel-2 latency-sec/op": "worse",
		"Paused-2 sec/op": "worse", "Paused-2 allocs/op": "same", "Prints-2 sec/op": "worse",
	}, "-bench=Plain|Parallel|Paused|Prints")
	assert.Equal(t, statusFound, got.status)
}

func TestABGoesOnAfterTrouble(t *testing.T) {
	got := decidedOfBinaries(t, []string{"Trouble/fine-2 sec/op"}, "-bench=Trouble", "-timeout=2s",
		"-filter=.unit:ns/op")
	assert.Equal(t, statusTrouble, got.status)
	for _, want := range []string{
		// Package testing goes on while a benchmark panics, and may exit before the panic prints.
		`Trouble/crashes .* (crashed: panic: at once|ended without a result)`,
		`Trouble/crashesLater .* (crashed: panic: later|ended without a result)`,
		`Trouble/hangs .* hung`, `Trouble/failsLast .* wrong answer`,
	} {
		assert.Regexp(t, want, got.stderr)
	}
	found := map[string]string{}
	for _, row := range got.rows(t) {
		found[row.Name] = row.Status + " " + row.Verdict
	}
	assert.Equal(t, map[string]string{"Trouble/fine-2": " worse", "Trouble/onlyOld-2": "removed inconclusive",
		"Trouble/onlyNew-2": "added inconclusive"}, found)
}

func TestABSaysThatItCannotTell(t *testing.T) {
	testenv.Slow(t)
	same := bothBinaries(t)[0]
	got := tpbstat(t, "ab", "-db=off", "-format=json", "-bench=Erratic", "-time=300ms", "-alpha=1e-6",
		"-confidence=0.9999", "-strict", same, same)
	assert.Equal(t, statusInconclusive, got.status, got.stderr)
	row := got.rows(t)[0]
	assert.Equal(t, "inconclusive", row.Verdict)
	assert.Less(t, *row.Low, *row.High)
}

func TestProtocolHasAVersion(t *testing.T) {
	out, status := testenv.Exec(t, []string{"TPB_LOCKSTEP=99"}, bothBinaries(t)[0], "-test.bench=Slower")
	assert.Equal(t, 1, status)
	assert.Contains(t, out, "this binary speaks protocol 1")
}

func TestABChargesTheCollectorUnlessTheBenchmarkNeedsTheProcessors(t *testing.T) {
	t.Setenv("GOMAXPROCS", "2")
	want := map[string]float64{"Procs/quiet-2": 2, "Procs/allocates-2": 1, "Procs/spawns-2": 2}
	procs := map[string]float64{}
	// A busy machine can make one goroutine seem to be several, which is the safe mistake.
	for try := 0; try < 5 && procs["Procs/allocates-2"] != 1; try++ {
		for _, row := range abOfBinaries(t, "-bench=Procs", "-cpu=0", "-filter=.unit:procs").rows(t) {
			procs[row.Name] = *row.Cells[1].Center
		}
	}
	assert.Equal(t, want, procs)
}

func TestABNamesTheFunctionThatGrew(t *testing.T) {
	testenv.Slow(t)
	dir := t.TempDir()
	got := assertVerdicts(t, map[string]string{"Grows/tpbtest-2 sec/op": "worse", "Grows/plain-2 sec/op": "worse"},
		"-bench=Grows", "-profile="+dir)
	assert.Equal(t, statusFound, got.status, got.stderr)
	for _, form := range []string{"tpbtest", "plain"} {
		assert.Regexp(t, `"name": "Grows/`+form+`-2",\s+"unit": "sec/op"(?s:.*?)"causes": \[\s+{\s+"kind": "function",\s+"function": "versions.culprit"`, got.stdout)
	}
	files, err := filepath.Glob(filepath.Join(dir, "*", "*.pprof"))
	require.NoError(t, err)
	assert.Len(t, files, 4)
}

func TestReportOfABPairsItsLaunches(t *testing.T) {
	db := t.TempDir()
	got := assertVerdicts(t, map[string]string{"Grows/tpbtest-2 sec/op": "worse",
		"Grows/tpbtest-2 p50-sec/op": "worse"}, "-bench=Grows/tpbtest", "-db="+db)
	require.Equal(t, statusFound, got.status, got.stderr)
	assert.Contains(t, pageOf(t, "-db", db, "@ab-old", "@ab-new"), "<h1>FAIL: 1 of 1 benchmark got worse: ")
}

func TestABDoesNotShrinkAWait(t *testing.T) {
	for _, cell := range abOfBinaries(t, "-bench=Ticker", "-time=2s", "-filter=.unit:ns/op").rows(t)[0].Cells {
		assert.Greater(t, *cell.Center, 0.0048, "a tick comes every 5 ms")
	}
}

func TestABLeadsTheReleasedTpbtest(t *testing.T) {
	testenv.Slow(t)
	const release, pkg = "37f28bf", "./cmd/tpbstat/testdata/versions"
	if _, known := (git.Repo{Dir: testenv.Root(t)}).Commit(release); !known {
		t.Skip("this clone lacks the released commit", release)
	}
	tree, err := build.Checkout(t.Context(), testenv.Root(t), release, t.TempDir())
	require.NoError(t, err)
	old := filepath.Join(t.TempDir(), "old.test")
	out, status := testenv.Exec(t, nil, "go", "test", "-C", tree.Dir, "-c", "-o", old, pkg)
	require.Zero(t, status, out)
	got := decided(t, func(timeFlag string) outcome {
		return tpbstat(t, "ab", "-db=off", "-format=json", "-cpu=2", "-bench=Slower", timeFlag, old, bothBinaries(t)[1])
	}, "Slower-2 sec/op")
	assert.Equal(t, "worse", verdicts(t, got)["Slower-2 sec/op"], got.stderr)
	assert.NotContains(t, got.stdout, "fresh processes")
}
