package gitref

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

// record records a run, with so many launches of each benchmark, and returns the workspace.
func record(tb testing.TB, dir string, random *rand.Rand, benchmarks, launches int) (*store.Reader, []store.Run) {
	w := store.NewWriter(dir, result.Run{Key: origin.NewRunKey(), Label: "nightly",
		Commit: fmt.Sprintf("%040x", random.Uint64()), Branch: "main"})
	require.NoError(tb, w.Begin(time.Now(), ""))
	for i := range benchmarks * launches {
		require.NoError(tb, w.Add(&result.Result{
			Name: fmt.Sprintf("Parse/size=%d-2",
				i/launches), Config: origin.Config("example.com/p"), Iters: random.Int64N(1e6), Process: i % launches,
			Metrics: []result.Metric{{Unit: "ns/op", Value: 1000 * random.Float64()}, {Unit: "B/op", Value: 48},
				{Unit: "allocs/op", Value: math.NaN()}},
		}))
	}
	require.NoError(tb, w.End())
	return runsIn(tb, dir)
}

func runsIn(tb testing.TB, dir string) (w *store.Reader, runs []store.Run) {
	w, err := store.Open(dir)
	require.NoError(tb, err)
	for run, err := range w.Runs() {
		require.NoError(tb, err)
		runs = append(runs, run)
	}
	return w, runs
}

func newRemote(tb testing.TB) string {
	dir := tb.TempDir()
	testenv.NewRepo(tb).Git("init", "--quiet", "--bare", dir)
	return dir
}

func newJob(tb testing.TB, remote string) Archive {
	return Archive{Dir: testenv.NewRepo(tb).Dir, Remote: remote, Ref: DefaultRef, Warn: func(s string) { tb.Error(s) }}
}

// describe returns all that must survive of a run.
func describe(t *testing.T, w *store.Reader, run store.Run) string {
	results, problems := w.Results(run)
	require.Empty(t, problems)
	all := fmt.Sprint(run.ID, run.Label, run.Commit, run.Branch, run.Host, run.Start.Unix(), run.Tasks)
	for _, r := range results {
		all += fmt.Sprintln(r.Name, r.Config, r.Iters, r.Process, r.Metrics, r.Detail.Run.Commit, r.Detail.Run.Host)
	}
	return all
}

func TestEightJobsPushAtOnce(t *testing.T) {
	remote := newRemote(t)
	random := rand.New(rand.NewPCG(1, 2))
	var want, got []string
	var jobs sync.WaitGroup
	start := make(chan struct{})
	for range 8 {
		w, runs := record(t, t.TempDir(), random, 3, 2)
		want = append(want, describe(t, w, runs[0]))
		job := newJob(t, remote)
		jobs.Go(func() {
			<-start
			added, err := job.Push(t.Context(), w, runs)
			assert.NoError(t, err)
			assert.Equal(t, 1, added)
		})
	}
	close(start)
	jobs.Wait()
	dir := t.TempDir()
	for _, fresh := range []int{8, 0} {
		copied, err := newJob(t, remote).Pull(t.Context(), dir)
		require.NoError(t, err)
		assert.Equal(t, fresh, copied)
	}
	w, runs := runsIn(t, dir)
	for _, run := range runs {
		got = append(got, describe(t, w, run))
	}
	assert.ElementsMatch(t, want, got)
}

func TestARunThatIsNotWholeStaysBehind(t *testing.T) {
	dir := t.TempDir()
	job := newJob(t, newRemote(t))
	require.NoError(t, store.NewWriter(dir, result.Run{Key: "k"}).Begin(time.Now(), ""))
	var warnings []string
	job.Warn = func(s string) { warnings = append(warnings, s) }
	w, runs := record(t, dir, rand.New(rand.NewPCG(1, 2)), 1, 1)
	added, err := job.Push(t.Context(), w, runs)
	require.NoError(t, err)
	assert.Equal(t, 1, added)
	assert.Len(t, warnings, 1)
}

// BenchmarkSize pushes runs of 100 benchmarks one by one, and reports all the bytes in the
// remote, which nobody has packed. A side of ab has some 20 launches of each.
func BenchmarkSize(b *testing.B) {
	for _, launches := range []int{1, 20} {
		b.Run(fmt.Sprint("launches=", launches), func(b *testing.B) {
			job := newJob(b, newRemote(b))
			random := rand.New(rand.NewPCG(1, 2))
			var size int64
			for b.Loop() {
				dir := b.TempDir()
				w, runs := record(b, dir, random, 100, launches)
				_, err := job.Push(b.Context(), w, runs)
				require.NoError(b, errors.Join(err, os.RemoveAll(dir)))
			}
			require.NoError(b,
				filepath.Walk(filepath.Join(job.Remote, "objects"), func(_ string, info fs.FileInfo, err error) error {
					if err == nil && !info.IsDir() {
						size += info.Size()
					}
					return err
				}))
			b.ReportMetric(float64(size)/1e3/float64(b.N), "kB/run")
		})
	}
}
