//go:build amd64 || arm64

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/record/benchtext"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

const simulatedFixture = "./cmd/tpbstat/testdata/simulated"

// simulated returns the results of some benchmarks by their names, and the remarks.
func simulated(t *testing.T, bench, events string) (map[string]*result.Result, string) {
	t.Helper()
	testenv.Command(t, "valgrind", "valgrind")
	t.Chdir(testenv.Root(t))
	got := tpbstat(t, "run", "-db=off", "-count=1", "-cpu=1", "-benchtime=20ms", "-counters=simulated",
		"-events="+events, "-bench="+bench, simulatedFixture)
	require.Equal(t, statusFine, got.status, got.stderr)
	var all result.Collector
	require.NoError(t, benchtext.Read(strings.NewReader(got.stdout), "output", &all))
	byName := map[string]*result.Result{}
	for _, r := range all.Results {
		require.NotNil(t, r.Metric("sim-"+strings.Split(events, ",")[0]+"/op"), got.stderr)
		byName[r.Name] = r
	}
	return byName, got.stderr
}

func TestSimulationOfKnownInstructions(t *testing.T) {
	testenv.Slow(t)
	const call = 25 // the most that a call and a turn of the loop add
	results, remarks := simulated(t, "Known", "instructions,cycles")
	require.Len(t, results, 5)
	for name, r := range results {
		assert.InDelta(t, 2000+call/2, r.Metric("sim-instructions/op").Value, call/2, name)
		assert.Nil(t, r.Metric("sim-cycles/op"))
	}
	assert.NotRegexp(t, "kernel's, in|one thread", remarks)
}

func TestSimulatedCachesHaveTheStatedSizes(t *testing.T) {
	testenv.Slow(t)
	results, _ := simulated(t, "Walk", "L1-dcache-load-misses,LLC-load-misses")
	for size, want := range map[string][2]float64{
		"24": {0, 0}, "48": {1000, 0}, "6144": {1000, 0}, "12288": {1000, 1000},
	} {
		assert.InDelta(t, want[0], results["Walk/"+size].Metric("sim-L1-dcache-load-misses/op").Value, 20, size)
		assert.InDelta(t, want[1], results["Walk/"+size].Metric("sim-LLC-load-misses/op").Value, 20, size)
	}
}

func TestSimulatedBranchesMissAtRandom(t *testing.T) {
	testenv.Slow(t)
	results, _ := simulated(t, "Branch", "branch-misses")
	assert.InDelta(t, 0.5, results["Branch/random"].Metric("sim-branch-misses/op").Value, 0.05)
	assert.InDelta(t, 0, results["Branch/sorted"].Metric("sim-branch-misses/op").Value, 0.001)
}

func TestSimulationSaysWhatItLeavesOut(t *testing.T) {
	testenv.Slow(t)
	_, remarks := simulated(t, "Doubt", "instructions")
	assert.Contains(t, remarks, "Doubt/kernel: much of its time is the kernel's")
	assert.Contains(t, remarks, "Doubt/parallel: its goroutines were simulated on one thread")
	if cpu, _ := os.ReadFile("/proc/cpuinfo"); strings.Contains(string(cpu), " sha_ni") {
		assert.Regexp(t, `Doubt/sha: Valgrind hides this CPU's .*sha.* through the assembly of crypto/`, remarks)
	}
}

// exactProfile returns the instructions of each function, by the end of its name, and
// of all, in the one profile that dir has.
func exactProfile(t *testing.T, dir string) (own map[string]float64, total float64) {
	t.Helper()
	p := onlyProfile(t, filepath.Join(dir, "sim-instructions.*.pprof"))
	own = map[string]float64{}
	for _, s := range p.Sample {
		own[filepath.Ext(s.Location[0].Line[0].Function.Name)] += float64(s.Value[1])
		total += float64(s.Value[1])
	}
	return own, total
}

// How many write barriers run depends on the clock, and would make a count vary by 5%.
func TestSimulationCountsTheCollectorWithoutItsBarriers(t *testing.T) {
	testenv.Command(t, "valgrind", "valgrind")
	dir := t.TempDir()
	out, status := testenv.Exec(t, nil, testenv.Build(t, "test -c", simulatedFixture),
		"-test.bench=Garbage", "-test.benchtime=20ms", "-tpb.counters=simulated", "-tpb.strict", "-tpb.profile="+dir,
		"-tpb.db=off")
	require.Zero(t, status, out)
	own, _ := exactProfile(t, dir)
	assert.Positive(t, own[".gcDrain"])
	assert.Zero(t, own[".gcmarknewobject"], "objects were made while the collector marked")
}

func TestSimulatedProfileAndRecord(t *testing.T) {
	testenv.Command(t, "valgrind", "valgrind")
	dir := t.TempDir()
	db := t.TempDir()
	// This is the real Valgrind, which then claims another version than the stored run had.
	const renamed = `#!/bin/sh
PATH=${PATH#*:} valgrind "$@" || exit
for word; do case $word in --callgrind-out-file=*) sed -i 's/^creator: .*/creator: callgrind-99/' "${word#*=}" ;; esac; done
`
	require.NoError(t, os.WriteFile(filepath.Join(dir, "valgrind"), []byte(renamed), 0o755))
	out, status := testenv.Exec(t, []string{"PATH=" + dir + ":" + os.Getenv("PATH")},
		testenv.Build(t, "test -c", simulatedFixture),
		"-test.bench=Split", "-test.benchtime=20ms", "-tpb.counters=simulated", "-tpb.strict", "-tpb.profile="+dir,
		"-tpb.db="+db)
	require.Zero(t, status, out)
	own, total := exactProfile(t, dir)
	t.Log(own[".three"]/total, own[".one"]/total)
	assert.InDelta(t, 0.75, own[".three"]/total, 0.001)
	assert.InDelta(t, 0.25, own[".one"]/total, 0.001)

	require.NoError(t, os.CopyFS(filepath.Join(dir, "stored"), os.DirFS("testdata/workspace-1-simulated")))
	require.Equal(t, statusFine, tpbstat(t, "db", "merge", "-db", db, filepath.Join(dir, "stored")).status)
	assert.Regexp(t, `differ in simulator for .* has callgrind-3.19.0 and the CPU features .* has callgrind-99 `,
		tpbstat(t, "-db", db, "-all", "@simulated", "@last").stdout)
}

func TestTroubleWithValgrindCostsOnlyTheCount(t *testing.T) {
	binary := testenv.Build(t, "test -c", simulatedFixture)
	bin := t.TempDir()
	split := func(flags ...string) (string, int) {
		return testenv.Exec(t, []string{"PATH=" + bin}, binary, append([]string{"-test.bench=Split",
			"-test.benchtime=1ms", "-tpb.db=off", "-tpb.counters=simulated"}, flags...)...)
	}
	for _, want := range []string{
		"apt-get install valgrind", "failed under Valgrind (exit status 3): valgrind: the impossible happened",
	} {
		out, status := split()
		assert.Zero(t, status, out)
		assert.Contains(t, out, want)
		assert.Contains(t, out, " ns/op")
		assert.NotContains(t, out, "sim-instructions/op")
		_, status = split("-tpb.strict")
		assert.Equal(t, 1, status)
		require.NoError(t, os.WriteFile(filepath.Join(bin, "valgrind"),
			[]byte("#!/bin/sh\necho 'valgrind: the impossible happened'; exit 3\n"), 0o755))
	}
}

func TestAutoSimulatesOnlyWhatIsNamedAndLacking(t *testing.T) {
	testenv.Command(t, "valgrind", "valgrind")
	binary := testenv.Build(t, "test -c", simulatedFixture)
	split := func(flags ...string) (string, int) {
		return testenv.Exec(t, nil, binary,
			append([]string{"-test.bench=Split", "-test.benchtime=1ms", "-tpb.db=off"}, flags...)...)
	}
	out, _ := split()
	assert.NotContains(t, out, "sim-")
	out, _ = split("-tpb.events=instructions", "-tpb.counters=hardware")
	assert.NotContains(t, out, "sim-")
	pmu := strings.Contains(out, " instructions/op")
	out, _ = split("-tpb.events=cycles,instructions")
	assert.Equal(t, !pmu, strings.Contains(out, " sim-instructions/op"), out)
	out, status := split("-tpb.events=instructions", "-tpb.strict")
	assert.Equal(t, pmu, status == 0, out)
}
