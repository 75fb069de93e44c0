package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/pprof/profile"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/testenv"
)

// inPlainModule changes to a repository with the module in testdata/plain. An
// operation causes 10 page faults in its one commit, and 30 in its working tree.
func inPlainModule(t *testing.T) testenv.Repo {
	t.Helper()
	repo := testenv.NewRepo(t)
	require.NoError(t, os.CopyFS(repo.Dir, os.DirFS(filepath.Join(testenv.Root(t), "cmd/tpbstat/testdata/plain"))))
	repo.Commit(map[string]string{"go.mod": "module plain\ngo 1.24\nrequire example.com/pages v1.0.0\n"})
	repo.Write(map[string]string{"faults.go": "package plain\n\nconst Faults = 30\n"})
	t.Chdir(repo.Dir)
	return repo
}

func abOfPlain(t *testing.T, flags ...string) outcome {
	t.Helper()
	return tpbstat(t, append([]string{"ab", "-db=off", "-format=json", "-layouts=1", "-time=600ms"}, flags...)...)
}

// assertFaults checks that so many benchmarks took turns, and that just their
// operations were counted.
func assertFaults(t *testing.T, benchmarks int, packages string) {
	t.Helper()
	needPageFaults(t)
	got := abOfPlain(t, "-pkg="+packages, "-events=page-faults", "-filter=.unit:page-faults/op")
	rows := got.rows(t)
	require.Len(t, rows, benchmarks, got.stderr)
	for _, row := range rows {
		assert.InEpsilon(t, 10, *row.Cells[0].Center, 0.02, row.Name)
		assert.InEpsilon(t, 30, *row.Cells[1].Center, 0.02, row.Name)
	}
	assert.NotContains(t, got.stdout, "fresh processes")
}

func TestABLeadsEveryFormOfPlainBenchmark(t *testing.T) {
	testenv.Slow(t)
	testenv.Command(t, "gcc", "gcc")
	repo := inPlainModule(t)
	before := repo.Git("status", "--porcelain", "--ignored")
	assertFaults(t, 8, "./forms,./outside,./command,./c")
	assert.Equal(t, before, repo.Git("status", "--porcelain", "--ignored"))
}

// TPBENCH_TOOLCHAINS has values of GOTOOLCHAIN, with spaces between.
func TestABLeadsPlainBenchmarksOnOtherToolchains(t *testing.T) {
	testenv.Slow(t)
	toolchains := strings.Fields(os.Getenv("TPBENCH_TOOLCHAINS"))
	if len(toolchains) == 0 {
		testenv.Missing(t, "the names of toolchains in TPBENCH_TOOLCHAINS, such as go1.27.3, which go may download")
	}
	for _, toolchain := range toolchains {
		t.Run(toolchain, func(t *testing.T) {
			inPlainModule(t)
			t.Setenv("GOTOOLCHAIN", toolchain)
			version, _ := testenv.Exec(t, nil, "go", "version")
			require.Contains(t, version, "go version "+toolchain+" ")
			assertFaults(t, 5, "./forms")
		})
	}
}

func TestABSaysWhenItCannotLead(t *testing.T) {
	testenv.Slow(t)
	repo := inPlainModule(t)
	t.Setenv("LOCK", filepath.Join(t.TempDir(), "lock"))
	got := abOfPlain(t, "-pkg=./special", "-bench=Lock|Once")
	assert.Regexp(t, `Lock ran in fresh processes.* resource temporarily unavailable`, got.stdout)
	assert.Regexp(t, `BenchmarkOnce was not compared: .* does not loop`, got.stderr)
	assert.NotRegexp(t, `"Once-\d`, got.stdout)
	assert.Contains(t, abOfPlain(t, "-pkg=./special", "-bench=Once", "-fresh").stderr, "does not loop")

	goroot, _ := testenv.Exec(t, nil, "go", "env", "GOROOT")
	repo.Write(map[string]string{
		"clash.txt":    "package testing\nvar tpbLed int\n",
		"overlay.json": `{"Replace": {"` + strings.TrimSpace(goroot) + `/src/testing/clash.go": "` + repo.Dir + `/clash.txt"}}`,
	})
	t.Setenv("GOFLAGS", "-overlay="+filepath.Join(repo.Dir, "overlay.json"))
	got = abOfPlain(t, "-pkg=./outside", "-events=page-faults")
	assert.Contains(t, got.stdout, "Plain benchmarks ran in fresh processes")
	assert.Contains(t, got.stdout, "Events were not counted")
	assert.NotContains(t, got.stdout, "page-faults/op")
}

func TestABPaysAnExpensiveSetUpSeldom(t *testing.T) {
	testenv.Slow(t)
	inPlainModule(t)
	note := filepath.Join(t.TempDir(), "set-ups")
	t.Setenv("SETUPS", note)
	got := abOfPlain(t, "-pkg=./special", "-bench=Expensive")
	require.Equal(t, 4, got.rows(t)[0].Cells[0].N, got.stderr)
	setUps, err := os.ReadFile(note)
	require.NoError(t, err)
	// To find it, to study it, and for each launch; with room for one more study.
	assert.LessOrEqual(t, len(setUps), 2*(1+2+4))
}

func TestABKeepsPlainBenchmarksTrue(t *testing.T) {
	testenv.Slow(t)
	inPlainModule(t)
	got := abOfPlain(t, "-pkg=./special", "-bench=Unreset|Clock|Stall", "-time=2s")
	assert.Regexp(t, `Unreset (spends about \d+ms in each call|is shown and judged as go test runs it)`, got.stdout)
	centres := map[string]float64{}
	for _, row := range got.rows(t) {
		centres[compare.WithoutProcs(row.Name)+" "+row.Unit] = *row.Cells[1].Center
	}
	assert.Greater(t, centres["Clock timed"], 0.8, "its own clock ran while it stood still")
	assert.Greater(t, centres["Stall sec/op"], 0.00095, "100 ms in a hundred operations")
}

// onlyProfile reads the one file that matches a pattern.
func onlyProfile(t *testing.T, pattern string) *profile.Profile {
	t.Helper()
	files, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.Len(t, files, 1)
	data, err := os.ReadFile(files[0])
	require.NoError(t, err)
	p, err := profile.ParseData(data)
	require.NoError(t, err)
	return p
}

func TestABProfilesJustTheTimedPart(t *testing.T) {
	testenv.Slow(t)
	inPlainModule(t)
	dir := t.TempDir()
	got := abOfPlain(t, "-pkg=./special", "-bench=Profiled", "-time=3s", "-profile="+dir)
	assert.Contains(t, got.stdout, "special.compute takes ")
	p := onlyProfile(t, filepath.Join(dir, "new", "*.pprof"))
	samples := map[string]int64{}
	for _, s := range p.Sample {
		samples[s.Location[0].Line[0].Function.Name] += s.Value[0]
	}
	assert.Positive(t, samples["plain/special.compute"])
	assert.Zero(t, samples["plain/special.prepare"])
}

func TestABCountsPlainInstructionsInTheEmulator(t *testing.T) {
	emulator := testenv.Emulator(t)
	root := testenv.Root(t)
	command := testenv.Build(t, "build", "./cmd/tpbstat", "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0")
	// The emulator has no go command, so the binary is built here, as ab would.
	t.Setenv("GOARCH", "arm64")
	t.Setenv("CGO_ENABLED", "0")
	builder, err := build.WorkingTree(root).Builder(t.Context(), build.Flags{}, t.TempDir())
	require.NoError(t, err)
	binary, err := builder.Compile(t.Context(), build.Package{ImportPath: runFixture}, 0,
		filepath.Join(t.TempDir(), "fixture.test"))
	require.NoError(t, err)
	require.NoError(t, os.Unsetenv("GOARCH"))
	out, status := testenv.Exec(t, nil, "sh", "-c", `exec "$0" "$@" 2>/dev/null`, emulator, "-user", "-file",
		binary.Path, command,
		"ab", "-db=off", "-format=json", "-bench=Spin|Stopped", "-time=200ms", "-max=50%", "-events=instructions",
		"-filter=.unit:instructions/op", binary.Path, binary.Path)
	require.Zero(t, status, out)
	rows := outcome{stdout: out}.rows(t)
	require.Len(t, rows, 3, out)
	for _, row := range rows {
		t.Log(row.Name, *row.Cells[0].Center, *row.Cells[1].Center)
		assert.InEpsilon(t, 100_000, *row.Cells[0].Center, 0.005, row.Name)
		assert.InEpsilon(t, 100_000, *row.Cells[1].Center, 0.005, row.Name)
	}
}
