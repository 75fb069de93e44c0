package store

import (
	"crypto/sha1"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// newWriter returns a Writer that does not spend time on hashing the test binary.
func newWriter(dir string, run result.Run) *Writer {
	w := NewWriter(dir, run)
	w.Binary = os.DevNull
	return w
}

func named(name string) *result.Result {
	return &result.Result{Name: name, Iters: 1, Metrics: []result.Metric{{Unit: "ns/op", Value: 1}}}
}

func full() *result.Result {
	return &result.Result{
		Name:   "Sum/n=8-2",
		Config: result.Config{{Key: "pkg", Value: "example.com/p"}, {Key: "cpu", Value: "Zen <5>"}},
		Iters:  1 << 60,
		Metrics: []result.Metric{
			{Unit: "cycles:u/op", Value: 0.1, Better: result.Lower, Estimate: true, Samples: []float64{7}, Taken: 9},
			{Unit: "ns/op", Value: 2, Better: result.Lower, Samples: []float64{1, 3, 2}, Taken: 3},
			{Unit: "p99-ns/op", Value: math.Inf(1)},
			{Unit: "MB/s", Value: 1e-300, Better: result.Higher},
			{Unit: "allocs/op"},
		},
		Detail: &result.Detail{
			Start: time.Date(2026, 4, 7, 15, 4, 43, 5, time.UTC), Duration: time.Second,
			GoVersion: "go1.26", Build: result.Race, Timer: "tsc", Scope: "thread", UserOnly: true, Batch: 4,
			NotCounted: []result.Omission{{Event: "instructions", Reason: "no PMU"}},
			Warnings:   []string{"as cheap as an empty loop"},
			Params: []result.Param{
				{Name: "n", Kind: result.Int, Text: "-8"}, {
					Name: "mask", Kind: result.Uint, Text: "18446744073709551615",
				},
				{Name: "s", Kind: result.Float, Text: "0.42"}, {
					Name: "warm", Kind: result.Bool, Text: "true",
				}, {Name: "mode"},
			},
			Status: result.WrongAnswer, Rank: 1, Ranks: 2,
		},
	}
}

// resultsOf returns the results of a run that has no problems.
func resultsOf(t testing.TB, dir, ref string) []*result.Result {
	t.Helper()
	r := must(Open(dir))
	run, err := r.Resolve(ref)
	require.NoError(t, err)
	results, problems := r.Results(run)
	require.Empty(t, problems)
	return results
}

func taskPath(dir string, r *result.Result) string {
	return filepath.Join(dir, "rafdb", "task", r.Detail.ID+".tpbr")
}

func TestResultRoundTrips(t *testing.T) {
	odd := full()
	odd.Name = strings.Repeat("長", 1000) + "\xff\x00"
	odd.Metrics[0].Unit = strings.Repeat("é", 2000) + "::\x00"
	odd.Detail.Params[4] = result.Param{Name: odd.Name, Text: "a\x00\xfe\n"}
	for _, c := range []struct {
		run  result.Run
		want *result.Result
	}{
		{result.Run{Key: "k", Label: "base", Commit: strings.Repeat("a", 40), Dirty: true, Branch: "main"}, full()},
		{result.Run{Key: "k", Label: strings.Repeat("\x00", MaxLabel), Branch: strings.Repeat("b", 3000)}, odd},
		{result.Run{Label: "\xff\"\n"}, full()},
	} {
		dir := t.TempDir()
		require.NoError(t, newWriter(dir, c.run).Add(c.want))
		got := resultsOf(t, dir, c.run.Label)[0]
		assert.FileExists(t, taskPath(dir, got))
		c.run.Host = hostName()
		c.run.Start = c.want.Detail.Start.Truncate(time.Second)
		c.want.Detail.ID = got.Detail.ID
		c.want.Detail.Run = c.run
		assert.Equal(t, c.want, got)
	}
}

func TestRecordsAreLegibleToTPBench(t *testing.T) {
	t.Setenv("API_TOKEN", "hunter2")
	dir := t.TempDir()
	require.NoError(t, NewWriter(dir, result.Run{Key: "k"}).Add(full()))
	r := resultsOf(t, dir, "last")[0]
	assert.NotContains(t, string(must(os.ReadFile(taskPath(dir, r)))), "hunter2")

	w := must(rafdb.Open(dir))
	task := must(w.Task(must(rafdb.ParseID(r.Detail.ID))))
	var got []string
	for _, h := range slices.Concat(task.Inputs, task.Outputs) {
		assert.NotEmpty(t, h.Data, h.Name)
		got = append(got, fmt.Sprintf("%s %v %#x", h.Name, h.Type, uint64(h.Unit)))
	}
	assert.Equal(t, []string{
		"n int64 0x0", "mask uint64 0x0", "s double 0x0", "warm uint8 0x0", "mode string 0x0",
		"FOM::cycles_u/op double 0x100000000",
		"FOM,TIME::ns/op double 0x1101100000000",
		"FOM,TIME::p99-ns/op double 0x1101100000000",
		"FOM,BANDWIDTH::MB/s double 0x1306700000006",
		"FOM::allocs/op double 0x100000000",
		"EVENT,TIME::Step double 0x3101100000000",
		"EVENT::cycles_u/op double 0x2000100000000",
		"TPBGO::Description string 0x0",
	}, got)

	batch := must(w.Batch(task.Batch))
	kernel := must(w.Kernel(task.Kernel))
	assert.Equal(t, []string{"TPBLINK::TaskID", "TPBLINK::KernelID"},
		convert(batch.Headers, func(h rafdb.Header) string { return h.Name }))
	assert.Equal(t, [2]uint32{1, 1}, [2]uint32{batch.NumTasks, batch.NumKernels})
	assert.Equal(t, task.NewID(batch.Host, batch.User), task.ID)
	assert.Equal(t, "Go benchmark Sum in example.com/p", kernel.Description)
	assert.Equal(t, rafdb.ID(sha1.Sum(must(os.ReadFile(must(os.Executable()))))), kernel.BinaryHash)
}

// Workspaces outlive versions, so these bytes may gain fields but never change.
func TestStoredDescription(t *testing.T) {
	dir := t.TempDir()
	w := newWriter(dir, result.Run{Key: "k", Label: "\xff", Commit: "abc", Dirty: true, Branch: "main"})
	require.NoError(t, w.Add(full()))
	const note = `{"tpbench_go":1,"key":"k","label":{"base64":"/w=="},"commit":"abc","dirty":true,"branch":"main"`
	batch := must(w.workspace.Batch(w.first))
	assert.JSONEq(t, note+"}", batch.Headers[0].Note)
	assert.Equal(t, rafdb.ID(sha1.Sum([]byte("runk"))), batch.InheritFrom)
	outputs := must(w.workspace.Task(must(batch.Tasks())[0])).Outputs
	assert.JSONEq(t, note+`, "name": "Sum/n=8-2", "iters": 1152921504606846976, "process": "`+w.first.String()+`/0",
		"config": [["pkg", "example.com/p"], ["cpu", "Zen <5>"]],
		"metrics": [
			{"unit": "cycles:u/op", "better": "lower", "estimate": true, "taken": 9, "from": 3, "kept": 1},
			{"unit": "ns/op", "better": "lower", "taken": 3, "kept": 3},
			{"unit": "p99-ns/op"}, {"unit": "MB/s", "better": "higher"}, {"unit": "allocs/op"}],
		"start": "2026-04-07T15:04:43.000000005Z", "go": "go1.26", "timer": "tsc", "scope": "thread", "build": "-race",
		"user_only": true, "ops_per_sample": 4, "not_counted": [["instructions", "no PMU"]],
		"warnings": ["as cheap as an empty loop"], "rank": 1, "ranks": 2,
		"params": [
			{"name": "n", "kind": "int", "value": "-8"},
			{"name": "mask", "kind": "uint", "value": "18446744073709551615"},
			{"name": "s", "kind": "float", "value": "0.42"}, {"name": "warm", "kind": "bool", "value": "true"},
			{"name": "mode", "kind": "string", "value": ""}]}`, must(outputs[len(outputs)-1].Text()))
}

func ramp(n int) []float64 {
	samples := make([]float64, n)
	for i := range samples {
		samples[i] = float64(i)
	}
	return samples
}

func TestTaskFitsItsLimit(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	dir := t.TempDir()
	w := newWriter(dir, result.Run{})
	for i, metrics := range []int{0, 1, 2, 3, 10, 20, 39, 40, 41, 100, 800} {
		want := &result.Result{Name: "X", Detail: new(result.Detail)}
		for m := range metrics {
			n := []int{50_000, 0, 0, 3, 700}[min(m, 1)*random.IntN(5)] / (1 + m/10)
			want.Metrics = append(want.Metrics,
				result.Metric{Unit: fmt.Sprint("m", m, "/op"), Value: float64(m), Samples: ramp(n)})
			want.Metrics[0].Unit = timeUnit
		}
		for p := range random.IntN(60) {
			want.Detail.Params = append(want.Detail.Params, result.Param{Name: fmt.Sprint("p", p), Text: "v"})
		}
		require.NoError(t, w.Add(want))
		got := resultsOf(t, dir, "last")[i]
		assert.LessOrEqual(t, must(os.Stat(taskPath(dir, got))).Size(), int64(DefaultTaskLimit))
		assert.Equal(t, want.Detail.Params, got.Detail.Params)
		require.Len(t, got.Metrics, metrics)
		for m, g := range got.Metrics {
			all := len(want.Metrics[m].Samples)
			assert.Equal(t, float64(m), g.Value)
			assert.Equal(t, int64(all), g.Taken)
			assert.True(t, slices.IsSorted(g.Samples))
			assert.Equal(t, all > 0, len(g.Samples) > 0)
		}
		if metrics > 0 && metrics <= 100 {
			assert.Greater(t, len(got.Metrics[0].Samples), 2500, "time keeps enough for a p99")
		}
	}
	assert.ErrorContains(t, w.Add(named(strings.Repeat("x", DefaultTaskLimit))), "do not fit in a task of 100000 bytes")

	big := named("Big")
	big.Metrics[0].Samples = ramp(50_000)
	w.TaskLimit = 1 << 20
	require.NoError(t, w.Add(big))
	results := resultsOf(t, dir, "last")
	assert.Len(t, results[len(results)-1].Metrics[0].Samples, 50_000)
}

func TestThinningKeepsAPeriodicStall(t *testing.T) {
	// A stride of 10 would keep every stall or none.
	kept := thin(ramp(50_000), 5000)
	require.Len(t, kept, 5000)
	assert.Equal(t, kept, thin(ramp(50_000), 5000))
	var byPhase, byTenth [10]float64
	for _, v := range kept {
		byPhase[int(v)%10]++
		byTenth[int(v)/5000]++
	}
	for i := range 10 {
		assert.InDelta(t, 500, byPhase[i], 80) // four standard deviations
		assert.InDelta(t, 500, byTenth[i], 80)
	}
	assert.Equal(t, []int{65, 5, 15, 15}, shareOut(100, []int{999, 5, 999, 999}, true))
}

func TestConcurrentAddsRollOver(t *testing.T) {
	dir := t.TempDir()
	w := newWriter(dir, result.Run{})
	w.batchLimit = 10
	var wg sync.WaitGroup
	for i := range 25 {
		wg.Go(func() { assert.NoError(t, w.Add(named(fmt.Sprint("A/", i)))) })
	}
	wg.Wait()
	results := resultsOf(t, dir, "last")
	require.Len(t, results, 25)
	for _, r := range results {
		assert.Zero(t, r.Process)
	}
	var sizes []uint32
	for row, err := range w.workspace.BatchRows(rafdb.OldestFirst) {
		require.NoError(t, err)
		assert.Equal(t, must(w.workspace.Batch(row.ID)).Row(), row)
		sizes = append(sizes, row.NumTasks)
	}
	assert.Equal(t, []uint32{10, 10, 5}, sizes)
	assert.Len(t, must(os.ReadDir(filepath.Join(dir, "rafdb", "kernel"))), 2, "one kernel and the index")
}

func TestWriterFailsClearlyAndRecovers(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "w")
	assert.ErrorContains(t,
		newWriter(dir, result.Run{Label: strings.Repeat("x", 256)}).Add(named("A")), "the limit is 255")
	w := newWriter(dir, result.Run{})
	_, err := Open(dir)
	assert.ErrorIs(t, err, fs.ErrNotExist)

	require.NoError(t, os.WriteFile(dir, nil, 0o644))
	assert.ErrorContains(t, w.Add(named("A")), "cannot record in "+dir)
	for _, name := range []string{"B", "C"} {
		require.NoError(t, os.RemoveAll(dir))
		require.NoError(t, w.Add(named(name)))
		assert.Equal(t, []string{name}, names(resultsOf(t, dir, "last")))
	}
}

func TestDir(t *testing.T) {
	home := t.TempDir()
	other := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	for _, c := range []struct{ flag, env, want string }{
		{"", "", filepath.Join(home, ".tpbench")}, {"", other, other}, {home, other, home},
		{"off", other, ""}, {"", "off", ""}, {"w", "off", must(filepath.Abs("w"))},
	} {
		t.Setenv("TPB_WORKSPACE", c.env)
		dir, off, err := Dir(c.flag)
		require.NoError(t, err)
		assert.Equal(t, c.want, dir)
		assert.Equal(t, c.want == "", off)
	}
}

func BenchmarkAdd(b *testing.B) {
	w := newWriter(b.TempDir(), result.Run{})
	r := full()
	for b.Loop() {
		require.NoError(b, w.Add(r))
	}
}

func TestResultsAddedTogetherAreAllListed(t *testing.T) {
	dir := t.TempDir()
	w := newWriter(dir, result.Run{})
	w.batchLimit = 3
	require.NoError(t, w.Add(named("A"), named("B"), named("C"), named("D")))
	require.Error(t, w.Add(named("E"), named(strings.Repeat("long", DefaultTaskLimit)), named("F")))

	var listed []uint32
	for row, err := range w.workspace.BatchRows(rafdb.OldestFirst) {
		require.NoError(t, err)
		listed = append(listed, row.NumTasks)
	}
	assert.Equal(t, []uint32{3, 2}, listed, "those before a failure are kept")
	assert.Len(t, resultsOf(t, dir, "last"), 5)
}
