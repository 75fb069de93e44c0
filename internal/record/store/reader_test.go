package store

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/rafdb"
)

func names(results []*result.Result) []string {
	return convert(results, func(r *result.Result) string { return r.Name })
}

func processes(results []*result.Result) []int {
	return convert(results, func(r *result.Result) int { return r.Process })
}

// record writes one process's results.
func record(t *testing.T, dir string, run result.Run, names ...string) {
	w := newWriter(dir, run)
	for _, name := range names {
		require.NoError(t, w.Add(named(name)))
	}
}

func TestInterleavedRunsStayApart(t *testing.T) {
	dir := t.TempDir()
	record(t, dir, result.Run{Key: "a"}, "A1", "A2")
	record(t, dir, result.Run{Key: "b"}, "B1")
	record(t, dir, result.Run{Key: "a"}, "A3")
	last := resultsOf(t, dir, "last")
	assert.Equal(t, []string{"A1", "A2", "A3"}, names(last))
	assert.Equal(t, []int{0, 0, 1}, processes(last))
	assert.Equal(t, []string{"B1"}, names(resultsOf(t, dir, "prev")))
	var runs []string
	for run, err := range must(Open(dir)).Runs() {
		require.NoError(t, err)
		runs = append(runs, fmt.Sprint(run.Key, run.Tasks))
	}
	assert.Equal(t, []string{"a3", "b1"}, runs)
}

func TestOneWriterKeepsProcessesApart(t *testing.T) {
	dir := t.TempDir()
	w := newWriter(dir, result.Run{})
	for _, process := range []int{7, 9, 7} {
		r := named("A")
		r.Process = process
		require.NoError(t, w.Add(r))
	}
	assert.Equal(t, []int{0, 1, 0}, processes(resultsOf(t, dir, "last")))
}

func TestResolve(t *testing.T) {
	dir := t.TempDir()
	one := "abcdef0123451" + strings.Repeat("0", 27)
	two := "abcdef0123452" + strings.Repeat("0", 27)
	record(t, dir, result.Run{Label: "base", Commit: one}, "Clean", "Second")
	r := must(Open(dir))
	_, err := r.Resolve("prev")
	assert.ErrorContains(t, err, "has only one run")
	record(t, dir, result.Run{Label: "base", Commit: one, Dirty: true}, "Dirty")
	record(t, dir, result.Run{Commit: two, Dirty: true}, "Two")
	r = must(Open(dir))
	r.Revision = func(rev string) (string, bool) {
		hash, ok := map[string]string{"HEAD~1": one, "old": strings.Repeat("f", 40)}[rev]
		return hash, ok
	}
	for ref, want := range map[string][]string{
		"base": {"Dirty"}, "HEAD~1": {"Clean", "Second"}, one[:13]: {"Clean", "Second"}, strings.ToUpper(two): {"Two"},
		must(r.Resolve(one)).ID[:10]:             {"Clean", "Second"},
		resultsOf(t, dir, one)[1].Detail.ID[:10]: {"Second"},
	} {
		results, problems := r.Results(must(r.Resolve(ref)))
		assert.Empty(t, problems)
		assert.Equal(t, want, names(results), ref)
	}
	for ref, want := range map[string]string{
		one[:12]: "give more digits", "bsae": `labelled "base"`,
		"": "has 3 runs", "old": "no run was recorded at commit ffffffffffff",
	} {
		_, err := r.Resolve(ref)
		assert.ErrorContains(t, err, want)
	}
}

func TestDamageCostsOnlyItself(t *testing.T) {
	dir := t.TempDir()
	record(t, dir, result.Run{Label: "x"}, "A", "B", "C")
	r := must(Open(dir))
	sound := resultsOf(t, dir, "x")
	batch := filepath.Join(dir, "rafdb", "task_batch", must(r.Resolve("x")).ID+".tpbr")
	check := func(problemCount int, lastProblem string, want ...string) {
		t.Helper()
		results, problems := r.Results(must(r.Resolve("x")))
		assert.Equal(t, want, names(results))
		require.Len(t, problems, problemCount)
		assert.ErrorContains(t, problems[problemCount-1], lastProblem)
	}
	require.NoError(t, os.Truncate(batch, 1000))
	check(1, "its tasks come from the index", "A", "B", "C")

	require.NoError(t, os.Truncate(taskPath(dir, sound[0]), 1000))
	check(2, "damaged file", "B", "C")

	newer := bytes.Replace(must(os.ReadFile(taskPath(dir, sound[1]))),
		[]byte(`"tpbench_go":1`), []byte(`"tpbench_go":2`), 1)
	require.NoError(t, os.WriteFile(taskPath(dir, sound[1]), newer, 0o644))
	check(3, "install a newer tpbstat", "C")

	require.NoError(t, os.Truncate(filepath.Join(filepath.Dir(batch), "task_batch.tpbe"), 8+264+3))
	r = must(Open(dir))
	_, problems := r.Results(must(r.Resolve("last")))
	assert.ErrorIs(t, problems[0], rafdb.ErrTorn)
}

func TestReadingWritesNothing(t *testing.T) {
	dir := t.TempDir()
	record(t, dir, result.Run{}, "A")
	state := func() (files []string) {
		require.NoError(t, filepath.Walk(dir, func(path string, info os.FileInfo, err error) error {
			files = append(files, fmt.Sprint(path, info.Size(), info.ModTime()))
			return err
		}))
		return files
	}
	before := state()
	assert.Len(t, resultsOf(t, dir, resultsOf(t, dir, "last")[0].Detail.ID), 1)
	assert.Equal(t, before, state())
}

func units(r *result.Result) []string {
	return convert(r.Metrics, func(m result.Metric) string { return m.Unit })
}

func TestTasksOfCKernels(t *testing.T) {
	dir := testenv.Shared(t, "data/tpbench/workspace-0.8")
	triad := resultsOf(t, dir, "39d557")[0]
	assert.Equal(t, "triad", triad.Name)
	assert.Equal(t, []string{"Total-ns", "ns/op", "MB/s"}, units(triad))
	assert.Equal(t, int64(8), triad.Iters)
	assert.Equal(t, result.Metric{Unit: "Total-ns", Value: 1173, Better: result.Lower}, triad.Metrics[0])
	assert.Equal(t, 220.0, triad.Metric("ns/op").Samples[0])
	assert.Equal(t, 148909.09090909088, triad.Metric("MB/s").Samples[0])
	assert.Equal(t, result.Higher, triad.Metric("MB/s").Better)
	assert.Equal(t, "node01", triad.Detail.Run.Host)
	assert.Equal(t, []result.Param{
		{Name: "ntest", Kind: result.Int, Text: "8"}, {Name: "total_memsize", Kind: result.Float, Text: "32"},
		{Name: "array_size", Kind: result.Uint, Text: "0"}, {Name: "twarm", Kind: result.Int, Text: "1"},
	}, triad.Detail.Params)

	sweep := resultsOf(t, dir, "3d5dc1")
	assert.Equal(t, []string{
		"scale/ntest=3/total_memsize=16", "scale/ntest=5/total_memsize=16",
		"scale/ntest=3/total_memsize=64", "scale/ntest=5/total_memsize=64",
	}, names(sweep))
	assert.Equal(t, []int{0, 1, 2, 3}, processes(sweep))

	assert.Equal(t, []string{"70b063 0/2", "3fa595 1/2"},
		convert(resultsOf(t, dir, "last"), func(r *result.Result) string {
			return fmt.Sprintf("%.6s %d/%d", r.Detail.ID, r.Detail.Rank, r.Detail.Ranks)
		}))
	assert.Equal(t, []string{"triad"}, names(resultsOf(t, dir, "90ad31")), "a task without a batch")
}

func TestBothLayoutsNameMetricsAlike(t *testing.T) {
	old := testenv.Shared(t, "data/tpbench/workspace-0.8")
	later := testenv.Shared(t, "data/tpbench/workspace-later")
	for _, refs := range [][2]string{{"39d557", "2ad4c6"}, {"8a4a02", "d0f770"}, {"ed7236", "55ee39"}} {
		a := resultsOf(t, old, refs[0])
		b := resultsOf(t, later, refs[1])
		assert.Equal(t, names(a), names(b))
		assert.Equal(t, convert(a, units), convert(b, units))
	}
	assert.Subset(t, units(resultsOf(t, later, "55ee39")[0]),
		[]string{"Copy-ns/op", "Copy_Best_Rate-MB/s", "Copy_Avg_time-sec"})

	for dir, brokenTimer := range map[string]string{old: "b0f1ae", later: "bb1d21"} {
		r := must(Open(dir))
		results, problems := r.Results(must(r.Resolve(brokenTimer)))
		assert.Empty(t, results)
		require.Len(t, problems, 1)
		assert.ErrorContains(t, problems[0], "broken cycle timer")
	}
}
