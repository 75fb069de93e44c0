package tpbtest_test

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

func TestBenchtimeCountsOperations(t *testing.T) {
	for _, n := range []int{1, 2, 100, 12345, 3_000_001} {
		out := runFixture(t, "Observed", "-test.benchtime="+strconv.Itoa(n)+"x", "-test.benchmem")
		require.Len(t, out.lines, 1, out.text)
		assert.Equal(t, n, out.lines[0].iters)
		assert.Subset(t, out.lines[0].values,
			map[string]float64{"turns/op": 1, "bodies": 1, "early": 7, "allocs/op": 0})
		assert.Positive(t, out.lines[0].values["ns/op"])
	}
}

func TestCountAndCPU(t *testing.T) {
	for _, verbose := range []string{"-test.v=false", "-test.v=true"} {
		out := runFixture(t, "Observed", "-test.count=2", "-test.cpu=1,3", "-tpb.events=nosuchevent", verbose)
		names := []string{"Observed", "Observed", "Observed-3", "Observed-3"}
		require.Equal(t, names, out.names(), out.text)
		recorded := out.recorded(t)
		require.Len(t, recorded, 4)
		for i, procs := range []float64{1, 1, 3, 3} {
			assert.Subset(t, out.lines[i].values, map[string]float64{"procs": procs, "turns/op": 1, "bodies": 1})
			assert.Subset(t, []string{"goos", "goarch", "pkg", "cpu"}, out.lines[i].keys)
			assert.Equal(t, names[i], recorded[i].Name)
		}
	}
}

func TestRecordAgreesWithTheLine(t *testing.T) {
	out := runFixture(t, "Subs|Parallel", "-test.benchmem", "-tpb.label=my run", "TPB_SECRET=hunter2")
	require.Equal(t, []string{"Subs/n=1-2", "Subs/n=2-2", "Parallel-2"}, out.names(), out.text)
	recorded := out.recorded(t)
	require.Len(t, recorded, 3)
	for i, r := range recorded {
		l := out.lines[i]
		assert.Equal(t, l.name, r.Name)
		assert.EqualValues(t, l.iters, r.Iters)
		assert.Len(t, r.Metrics, len(l.values))
		for _, m := range r.Metrics {
			assert.InDelta(t, l.values[m.Unit], m.Value, m.Value/1000, m.Unit)
		}
		for _, s := range r.Config {
			assert.Contains(t, out.text, s.Key+": "+s.Value)
		}
		assert.Len(t, r.Config, len(l.keys))
		assert.Equal(t, []string{"my run", "monotonic", "process", runtime.Version()},
			[]string{r.Detail.Run.Label, r.Detail.Timer, r.Detail.Scope, r.Detail.GoVersion})
	}
	assert.NotEmpty(t, recorded[0].Metric("ns/op").Samples)
	files, err := filepath.Glob(filepath.Join(out.workspace, "rafdb", "*", "*"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		data, err := os.ReadFile(file)
		require.NoError(t, err)
		assert.NotContains(t, string(data), "hunter2")
		assert.LessOrEqual(t, len(data), 100_000)
	}
}

func TestOneGoTestIsOneRun(t *testing.T) {
	out := output{workspace: t.TempDir()}
	t.Chdir(testenv.Root(t))
	var events string
	for range 2 {
		events, out.status = testenv.Exec(t, []string{"TPB_DB=" + out.workspace}, "go", "test", "-json", "-run=^$",
			"-bench=^Benchmark(Plain|Triad)$", "-benchtime=3x", "./tpbtest/testdata/fixture", "./kernels_test")
		require.Zero(t, out.status, events)
	}
	assert.Contains(t, events, "GFLOP/s")
	r := out.recorded(t)
	require.Len(t, r, 4)
	assert.Equal(t, r[0].Detail.Run.Key, r[1].Detail.Run.Key)
	assert.NotEqual(t, r[1].Detail.Run.Key, r[2].Detail.Run.Key)
	assert.NotEqual(t, r[0].Config.Get("pkg"), r[1].Config.Get("pkg"))
}

func TestAllocationsPrintOnlyWhenAsked(t *testing.T) {
	out := runFixture(t, "Plain|ReportAllocs")
	require.Len(t, out.lines, 2, out.text)
	assert.NotContains(t, out.lines[0].values, "allocs/op")
	assert.Contains(t, out.lines[1].values, "allocs/op")
	r := out.recorded(t)
	assert.Nil(t, r[0].Metric("allocs/op"))
	assert.NotNil(t, r[1].Metric("allocs/op"))
}

func TestParallelNamesThroughputAndLatencyApart(t *testing.T) {
	for _, benchtime := range []string{"50ms", "101x"} {
		out := runFixture(t, "Parallel", "-test.benchtime="+benchtime)
		require.Len(t, out.lines, 1, out.text)
		v := out.lines[0].values
		assert.Subset(t, v, map[string]float64{"bodies": 4, "turns/op": 1})
		assert.GreaterOrEqual(t, v["p50-latency-ns/op"], 1e6)
		assert.Greater(t, v["latency-ns/op"], v["ns/op"])
		assert.LessOrEqual(t, v["latency-ns/op"], 4.01*v["ns/op"], "four goroutines")
		assert.InEpsilon(t, 1e9, v["ops/s"]*v["ns/op"], 0.002)
		assert.NotContains(t, v, "p50-ns/op")
		assert.Subset(t, out.better, map[string]string{"ops/s": "higher", "p50-latency-ns/op": "lower"})
		if benchtime == "101x" { // a length of time does not promise the hundred operations that p99 needs
			assert.Equal(t, "lower", out.better["p99-latency-ns/op"])
		}
	}
}

func TestMisuseFailsInOneSentence(t *testing.T) {
	for name, want := range map[string]string{
		"NoLoop":              "never called k.Loop",
		"Break":               "left its loop before",
		"TwoLoops":            "after its loop ended",
		"PauseFirst":          "k.Pause called outside",
		"NoResume":            "k.Loop called while paused",
		"NoPause":             "k.Resume called without k.Pause",
		"TwoPauses":           "k.Pause called while paused",
		"StopTimer":           "use k.Pause and k.Resume",
		"TwoRuns":             "one call of Run",
		"FatalInLoop":         "my own words",
		"FatalAfter":          "my own words",
		"ErrorLater":          "my own words",
		"ParallelNoLoop":      "never called k.Loop",
		"ParallelOneLeaves":   "never called k.Loop",
		"ParallelBreak":       "left its loop before",
		"ParallelNoResume":    "cannot be used in RunParallel",
		"ParallelFatalInLoop": "my own words",
	} {
		t.Run(name, func(t *testing.T) {
			out := runFixture(t, "Bad/^"+name+"$", "-test.benchtime=50x")
			assert.Equal(t, 1, out.status)
			var said []string
			for l := range strings.Lines(out.text) {
				if strings.HasPrefix(l, " ") && !strings.Contains(l, "--- FAIL") {
					said = append(said, l)
				}
			}
			if want == "my own words" {
				said = slices.Compact(said) // each parallel body says them
			}
			require.Len(t, said, 1, out.text)
			assert.Contains(t, said[0], want)
			assert.Empty(t, out.lines)
			recorded := out.recorded(t)
			require.Len(t, recorded, 1)
			assert.Equal(t, result.Failed, recorded[0].Detail.Status)
			assert.Empty(t, recorded[0].Metrics)
			if !strings.HasPrefix(name, "Parallel") {
				assert.Contains(t, said[0], "fixture_test.go:")
			}
		})
	}
}

func TestSkipAndParentsLeaveNothing(t *testing.T) {
	out := runFixture(t, "Skip", "-test.v")
	assert.Zero(t, out.status, out.text)
	assert.Equal(t, 2, strings.Count(out.text, "--- SKIP"), out.text)
	assert.Empty(t, out.recorded(t))

	out = runFixture(t, "Plain|Subs/n=2")
	assert.Equal(t, []string{"Plain-2", "Subs/n=2-2"}, out.names())
	out = runFixture(t, "(Plain|Subs)/n=2")
	assert.Equal(t, []string{"Subs/n=2-2"}, out.names())
	assert.Len(t, out.recorded(t), 1)
}

func TestSettings(t *testing.T) {
	out := runFixture(t, "Plain", "TPB_QUANTILES=min,0.9,p99.9,max", "TPB_BATCH=8", "-tpb.batch=5")
	require.Len(t, out.lines, 1, out.text)
	v := out.lines[0].values
	assert.EqualValues(t, 5, out.recorded(t)[0].Detail.Batch, "the flag wins")
	assert.NotContains(t, v, "ops/batch", "it would mark the quantiles as those of means")
	assert.IsNonDecreasing(t, []float64{1e-9, v["min-ns/op"], v["p90-ns/op"], v["p99.9-ns/op"], v["max-ns/op"]})
	assert.NotContains(t, v, "p50-ns/op")
	assert.Contains(t, out.text, "those of a random sample")

	for setting, want := range map[string]string{
		"-tpb.timer=sundial":   `-tpb.timer: ` + runtime.GOOS,
		"TPB_SCOPE=world":      "TPB_SCOPE: there is no scope",
		"-tpb.quantiles=p101":  `"p101" is not a quantile`,
		"-tpb.quantiles=nan":   `"nan" is not a quantile`,
		"-tpb.batch=-1":        "not a number of operations",
		"TPB_STRICT=perhaps":   "neither true nor false",
		"-tpb.events={cycles,": "-tpb.events",
	} {
		out := runFixture(t, "Plain", setting)
		assert.Equal(t, 1, out.status, setting)
		assert.Contains(t, out.text, want)
	}
}

func TestMissingEventIsExplainedOnceOrFails(t *testing.T) {
	out := runFixture(t, "Plain|Other", "-test.count=2", "-tpb.events=cylces")
	assert.Zero(t, out.status)
	require.Len(t, out.lines, 4, out.text)
	assert.Equal(t, 1, strings.Count(out.text, "cylces cannot be counted"), out.text)
	assert.NotContains(t, out.text, "cylces/op")
	assert.Equal(t, "cylces", out.recorded(t)[3].Detail.NotCounted[0].Event)

	out = runFixture(t, "Plain", "-tpb.events=cylces", "-tpb.strict")
	assert.Equal(t, 1, out.status)
	assert.Empty(t, out.lines)
}

func TestUnwritableWorkspaceCostsOneWarning(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, nil, 0o644))
	out := runFixture(t, "Plain|Other", "-tpb.db="+file)
	assert.Zero(t, out.status)
	assert.Len(t, out.lines, 2)
	assert.Equal(t, 1, strings.Count(out.text, "not being recorded"), out.text)

	out = runFixture(t, "Plain", "-tpb.db=off")
	assert.Len(t, out.lines, 1)
	assert.NoDirExists(t, filepath.Join(out.workspace, "rafdb"))
}

func TestOnlyAnEmptyLoopDrawsAWarning(t *testing.T) {
	const warning = "no more than an empty one"
	// One warning is enough, since a busy machine can hide it.
	var text string
	for i := 0; i < 30 && !strings.Contains(text, warning); i++ {
		text = runFixture(t, "Tiny", "-test.count=5").text
	}
	assert.Contains(t, text, warning)
	assert.NotContains(t, runFixture(t, "Plain", "-test.count=5").text, warning)
}

func TestAWarningIsSaidOnceForAllThatItHoldsFor(t *testing.T) {
	out := runFixture(t, "PausesAndAllocates", "-test.count=2")
	require.Len(t, out.lines, 8, out.text)
	assert.Equal(t, 1, strings.Count(out.text, "include those made during pauses"), out.text)
	assert.Contains(t, out.text,
		"TPBench: BenchmarkPausesAndAllocates/0, BenchmarkPausesAndAllocates/1 and 2 more: allocations")
}
