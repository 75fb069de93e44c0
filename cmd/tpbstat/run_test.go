package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/record/benchtext"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu"
)

const runFixture = "./internal/drive/testbin/testdata/fixture"

func readRun(t *testing.T, text string) result.Collector {
	t.Helper()
	var got result.Collector
	require.NoError(t, benchtext.Read(strings.NewReader(text), "output", &got))
	return got
}

func TestRunTakesAListOfProcessors(t *testing.T) {
	t.Chdir(testenv.Root(t))
	got := tpbstat(t, "run", "-db", "off", "-bench", "Noisy", "-count", "1", "-cpu", "1,3", "-benchtime", "20x",
		"-events", "none", runFixture)
	require.Equal(t, statusFine, got.status, got.stderr)
	assert.Regexp(t, `(?m)^BenchmarkNoisy\s.*\n(?s:.*)^BenchmarkNoisy-3\s`, got.stdout)
}

func TestRunRecordsOneRunOfManyProcesses(t *testing.T) {
	t.Chdir(testenv.Root(t))
	t.Setenv("TPB_LABEL", "mine")
	db := t.TempDir()
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	got := tpbstat(t, "run", "-db", db, "-bench", "Harness|Noisy", "-count", "2", "-cpu", "1", "-benchtime", "20x",
		"-events", "nosuch", runFixture)
	require.Equal(t, statusFine, got.status, got.stderr)
	assert.Equal(t, 1, strings.Count(got.stderr, "nosuch cannot be counted"), got.stderr)
	order := func(text string) (names []string) {
		read := readRun(t, text)
		processes := map[int]bool{}
		assert.Empty(t, read.Problems)
		for _, r := range read.Results {
			names = append(names, r.Name)
			processes[r.Process] = true
		}
		assert.Len(t, processes, len(names))
		return names
	}
	want := []string{"Noisy", "Harness", "Noisy", "Harness"}
	assert.Equal(t, want, order(got.stdout))
	assert.ElementsMatch(t, want, order(tpbstat(t, "export", "-db", db, "@mine").stdout))
	assert.Equal(t, statusTrouble, tpbstat(t, "export", "-db", db, "@prev").status)
	left, err := os.ReadDir(scratch)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestRunGoesOnAfterACrash(t *testing.T) {
	binary := testenv.Build(t, "test -c", runFixture)
	t.Setenv("PATH", "")
	db := t.TempDir()
	got := tpbstat(t, "run", "-db", db, "-bench", "Bad|Late", "-count", "2", "-benchtime", "5x", binary)
	assert.Equal(t, statusTrouble, got.status)
	assert.Regexp(t, `BenchmarkBad/panic in \S+ crashed: panic: `, got.stderr)
	assert.Equal(t, 1, strings.Count(got.stderr, "BenchmarkLate"))
	read := readRun(t, got.stdout)
	assert.Len(t, read.Results, 4)
	require.Len(t, read.Problems, 1)
	assert.True(t, read.Problems[0].Crash, "the text must not pass for a whole run")
	assert.Contains(t, tpbstat(t, "export", "-db", db, "@last").stderr, "Late failed", "nor the record")
}

func TestRunRefusesBadInput(t *testing.T) {
	binary := testenv.Build(t, "test -c", runFixture)
	for args, want := range map[string]string{
		"-count 0": "-count", "-benchtime 5": "-benchtime", "-events {a": "-events", "-bench (": "-bench (",
		"-exec 'a": "not closed", "-exec no-such-launcher": "no-such-launcher", "-bench Absent": "no benchmark matches",
		"run.go": "not a Go test binary", "absent.test": "absent.test",
	} {
		got := tpbstat(t, append([]string{"run", binary}, strings.Fields(args)...)...)
		assert.Equal(t, statusTrouble, got.status, args)
		assert.Contains(t, got.stderr, want, args)
		assert.NotContains(t, got.stdout, "Benchmark", args)
	}
}

func needPageFaults(t *testing.T) {
	t.Helper()
	groups, err := pmu.Host().Parse("page-faults")
	require.NoError(t, err)
	c, err := pmu.Host().Open(pmu.Process(), groups[0])
	if err != nil {
		t.Skip(err)
	}
	require.NoError(t, c.Close())
}

func TestRunCountsJustTheTimedPart(t *testing.T) {
	needPageFaults(t)
	t.Chdir(testenv.Root(t))
	got := tpbstat(t, "run", "-db", "off", "-bench", "Faults|Paused", "-count", "1", "-benchtime", "200x", "-events",
		"page-faults", runFixture)
	require.Equal(t, statusFine, got.status, got.stderr)
	results := readRun(t, got.stdout).Results
	require.Len(t, results, 2)
	for i, want := range []float64{50, 20} {
		assert.InEpsilon(t, want, results[i].Metric("page-faults/op").Value, 0.002, results[i].Name)
	}
	assert.NotContains(t, got.stderr, "estimate")
}

func TestRunCancelsTheSetUpOutOfEventsOfAPrebuiltBinary(t *testing.T) {
	needPageFaults(t)
	got := tpbstat(t, "run", "-db", "off", "-bench", "Faults|Paused", "-count", "1", "-benchtime", "500x", "-events",
		"page-faults", testenv.Build(t, "test -c", runFixture))
	require.Equal(t, statusFine, got.status, got.stderr)
	results := readRun(t, got.stdout).Results
	require.Len(t, results, 2)
	for i, want := range []float64{50, 60} {
		faults := results[i].Metric("page-faults/op").Value
		t.Log(results[i].Name, faults)
		assert.InEpsilon(t, want, faults, 0.01)
	}
	assert.Equal(t, 1, strings.Count(got.stderr, "are estimates"))
	assert.Contains(t, got.stderr, "BenchmarkPaused: its events include work")
}

// runEmulated runs benchmarks of a prebuilt binary once, with the default events.
func runEmulated(t *testing.T, pattern, benchtime string) (results []*result.Result, remarks string) {
	t.Helper()
	emulator := testenv.Emulator(t)
	arm := []string{"GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0"}
	binary := testenv.Build(t, "test -c", runFixture, arm...)
	cmd := exec.CommandContext(t.Context(), emulator, "-user", "-file", binary,
		testenv.Build(t, "build", "./cmd/tpbstat", arm...),
		"run", "-bench", pattern, "-count", "1", "-benchtime", benchtime, binary)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	return readRun(t, string(out)).Results, stderr.String()
}

func TestRunCountsInstructionsInTheEmulator(t *testing.T) {
	results, remarks := runEmulated(t, "Spin", "50ms")
	require.Len(t, results, 2, remarks)
	for _, r := range results {
		for unit, want := range map[string]float64{"instructions/op": 100_000, "IPC": 1} {
			require.NotNil(t, r.Metric(unit), "%s has no %s: %s", r.Name, unit, remarks)
			assert.InEpsilon(t, want, r.Metric(unit).Value, 0.01, r.Name)
		}
	}
}

func TestRunSaysWhyItLostTheDefaultEventsInTheEmulator(t *testing.T) {
	results, remarks := runEmulated(t, "Shrinking", "100x")
	require.Len(t, results, 1, remarks)
	assert.Nil(t, results[0].Metric("instructions/op"))
	assert.Contains(t, remarks, "cycles and instructions cannot be counted: the set-up varies")
}

func TestRunCleansUpWhenTerminated(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no SIGTERM")
	}
	scratch := t.TempDir()
	note := filepath.Join(t.TempDir(), "pid")
	cmd := exec.CommandContext(t.Context(), testenv.Build(t, "build", "./cmd/tpbstat"), "run", "-bench", "Hang",
		runFixture)
	cmd.Dir = testenv.Root(t)
	cmd.Env = append(os.Environ(), "TMPDIR="+scratch, "FIXTURE_PID="+note)
	require.NoError(t, cmd.Start())
	var pid int
	require.Eventually(t, func() bool {
		data, _ := os.ReadFile(note)
		pid, _ = strconv.Atoi(string(data))
		return pid > 0
	}, 2*time.Minute, 10*time.Millisecond)
	require.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
	assert.EqualError(t, cmd.Wait(), "exit status 2")
	child, err := os.FindProcess(pid)
	require.NoError(t, err)
	assert.ErrorIs(t, child.Signal(syscall.Signal(0)), os.ErrProcessDone)
	left, err := os.ReadDir(scratch)
	require.NoError(t, err)
	assert.Empty(t, left)
}
