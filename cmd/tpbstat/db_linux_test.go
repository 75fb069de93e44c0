package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/rafdb"
)

func fixtureBinary(tb testing.TB) string {
	tb.Helper()
	return testenv.Build(tb, "test -c", "./tpbtest/testdata/fixture")
}

// recordedCounts returns how many results each label has.
func recordedCounts(t *testing.T, db string) map[string]int {
	t.Helper()
	r, err := store.Open(db)
	require.NoError(t, err)
	counts := map[string]int{}
	for run, err := range r.Runs() {
		require.NoError(t, err)
		results, problems := r.Results(run)
		for _, p := range problems {
			assert.ErrorContains(t, p, "was killed")
		}
		counts[run.Label] += len(results)
	}
	return counts
}

// TestKilledBenchmarksLoseNoPrintedResult has 200 rounds under
// TPBENCH_KILL_ROUNDS=200.
func TestKilledBenchmarksLoseNoPrintedResult(t *testing.T) {
	const writers = 8
	rounds, _ := strconv.Atoi(os.Getenv("TPBENCH_KILL_ROUNDS"))
	binary := fixtureBinary(t)
	db := t.TempDir()
	rng := rand.New(rand.NewPCG(1, 2))
	var mu sync.Mutex
	printed := map[string]int{}
	total := 0
	for round := range max(rounds, 10) {
		var wg sync.WaitGroup
		// Half of the writers die just after they start, the others after a result.
		for writer := range writers {
			label := fmt.Sprint(round, "/", writer)
			delay := time.Duration(rng.IntN(40_000)) * time.Microsecond
			cmd := exec.Command(binary, "-test.bench=Plain", "-test.benchtime=1x", "-test.count=100000", "-tpb.db="+db,
				"-tpb.label="+label)
			cmd.Dir = db
			stdout, err := cmd.StdoutPipe()
			require.NoError(t, err)
			require.NoError(t, cmd.Start())
			kill := sync.OnceFunc(func() { time.AfterFunc(delay, func() { _ = cmd.Process.Kill() }) })
			if writer%2 == 0 {
				kill()
			}
			wg.Go(func() {
				for lines := bufio.NewScanner(stdout); lines.Scan(); {
					assert.NotContains(t, lines.Text(), "not being recorded")
					if strings.HasPrefix(lines.Text(), "Benchmark") && strings.Contains(lines.Text(), " ns/op") {
						kill()
						mu.Lock()
						printed[label]++
						total++
						mu.Unlock()
					}
				}
				assert.Error(t, cmd.Wait())
			})
		}
		wg.Wait()
		if round%10 == 9 {
			record(t, db, result.Run{}, time.Now(), map[string]float64{"Next": 1})
			require.Equal(t, outcome{stdout: "No damage.\n"}, tpbstat(t, "db", "check", "-db", db))
		}
	}
	counts := recordedCounts(t, db)
	for label, n := range printed {
		assert.GreaterOrEqual(t, counts[label], n, label)
	}
	t.Logf("%d results were printed by %d killed processes", total, writers*max(rounds, 10))
	assert.GreaterOrEqual(t, total, writers/2*max(rounds, 10))
}

func TestAFullDiskCostsOnlyWhatDidNotFit(t *testing.T) {
	testenv.Slow(t)
	binary := fixtureBinary(t)
	db := t.TempDir()
	// A limit on the size of files makes writes stop short, as a full disk does.
	// The indexes grow past the smaller ones.
	for _, blocks := range []int{0, 1, 5, 6, 11, 20, 30, 1000, 1, 11, 40} {
		label := fmt.Sprint(len(filesIn(t, db)), "/", blocks)
		out, status := testenv.Exec(t, nil, "sh", "-c", `ulimit -f "$0" && exec "$@"`, strconv.Itoa(blocks),
			binary, "-test.bench=Plain", "-test.benchtime=1x", "-test.count=100", "-tpb.db="+db, "-tpb.label="+label)
		require.Zero(t, status, out)
		record(t, db, result.Run{}, time.Now(), map[string]float64{"Next": 1})
		require.Equal(t, outcome{stdout: "No damage.\n"}, tpbstat(t, "db", "check", "-db", db), label)
		assert.Equal(t, recordedCounts(t, db)[label] < 100, strings.Contains(out, "not being recorded"), label)
	}
}

func TestReadingAsAUserWhoMayNotWrite(t *testing.T) {
	dir, err := os.MkdirTemp("", "read-only") //nolint:usetesting // a test's own folder is closed to other users
	require.NoError(t, err)
	defer testenv.Exec(t, nil, "sh", "-c", `chmod -R u+w "$0"; rm -r "$0"`, dir)
	program := filepath.Join(dir, "tpbstat")
	out, status := testenv.Exec(t, nil, "sh", "-c",
		`cp -r "$1" "$0/db" && cp "$2" "$0/tpbstat" && chmod -R a+rX,a-w "$0"`,
		dir, threeRuns(t), testenv.Build(t, "build", "./cmd/tpbstat"))
	require.Zero(t, status, out)
	for _, args := range []string{
		"db list", "db list @last", "db check", "db prune -keep 1 -dry-run", "@prev @last", "export @a",
	} {
		cmd := exec.Command(program, append(strings.Fields(args), "-db=db")...)
		cmd.Dir = dir
		if os.Geteuid() == 0 {
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
		}
		out, err := cmd.CombinedOutput()
		assert.NoError(t, err, "%s: %s", args, out)
	}
}

// capsules returns the number of members of each task that the batches link.
func capsules(t *testing.T, db string) (sizes []int) {
	t.Helper()
	w, err := rafdb.Open(db)
	require.NoError(t, err)
	for row, err := range w.BatchRows(rafdb.OldestFirst) {
		require.NoError(t, err)
		b, err := w.Batch(row.ID)
		require.NoError(t, err)
		ids, err := b.Tasks()
		require.NoError(t, err)
		for _, id := range ids {
			task, err := w.Task(id)
			require.NoError(t, err)
			members, err := task.Members()
			require.NoError(t, err)
			for _, member := range members {
				m, err := w.Task(member)
				require.NoError(t, err)
				assert.Equal(t, []rafdb.ID{id, b.ID}, []rafdb.ID{m.DeriveTo, m.Batch})
			}
			sizes = append(sizes, len(members))
		}
	}
	assert.Equal(t, statusFine, tpbstat(t, "db", "check", "-db", db).status)
	return sizes
}

func TestRanksOfOpenMPI(t *testing.T) {
	checkRanks(t, testenv.Command(t, "mpirun.openmpi", "openmpi-bin")+
		" --allow-run-as-root --oversubscribe --host localhost:3 --mca oob_tcp_if_include lo -np ")
}

func TestRanksOfMPICH(t *testing.T) {
	testenv.Slow(t)
	checkRanks(t, testenv.Command(t, "mpirun.mpich", "mpich")+" -launcher fork -hosts 127.0.0.1 -localhost 127.0.0.1 -np ")
}

// checkRanks runs benchmarks in both of the manual's ways under a launcher, which lacks only
// the number of ranks.
func checkRanks(t *testing.T, launcher string) {
	t.Helper()
	db := t.TempDir()
	t.Chdir(testenv.Root(t))
	out, status := testenv.Exec(t, []string{"TPB_DB=" + db}, "go", "test", "-exec", launcher+"3", "-bench=Plain|Other",
		"-benchtime=5ms", "-count=2", "./tpbtest/testdata/fixture")
	require.Zero(t, status, out)
	assert.Equal(t, []int{3, 3, 3, 3}, capsules(t, db))
	assert.Regexp(t, `Plain.*\(3 ranks: .* on \d to .* on \d\)`, tpbstat(t, "-db", db, "@last").stdout)

	db = t.TempDir()
	got := tpbstat(t, "run", "-db", db, "-exec", launcher+"2", "-bench=Plain|Slower", "-benchtime=5ms", "-count=2",
		bothBinaries(t)[0])
	require.Equal(t, statusFine, got.status, got.stderr)
	assert.Equal(t, 8, strings.Count(got.stdout, "\nBenchmark"), got.stdout)
	assert.Equal(t, []int{2, 2, 2, 2}, capsules(t, db))
	assert.Len(t, recordedCounts(t, db), 1, "one run")
	logs, err := filepath.Glob(filepath.Join(db, "rafdb", "log", "tpbrunlog_*"))
	require.NoError(t, err)
	require.Len(t, logs, 1)
	assert.Equal(t, 8, strings.Count(filesIn(t, db)[logs[0]], "\nBenchmark"))
}

func TestRanksOfSlurmAndOneThatNeverArrives(t *testing.T) {
	db := t.TempDir()
	rank := func(step, rank string) {
		env := []string{"SLURM_JOB_ID=7", "SLURM_STEP_NUM_TASKS=2", "SLURM_STEP_ID=" + step, "SLURM_PROCID=" + rank}
		out, status := testenv.Exec(t, env, fixtureBinary(t), "-test.bench=Plain", "-test.benchtime=1x", "-tpb.db="+db)
		require.Zero(t, status, out)
	}
	rank("0", "1")
	rank("1", "0")
	rank("0", "0")
	assert.Equal(t, []int{2, 0}, capsules(t, db))
}

// BenchmarkLargeWorkspace sets a workspace of 100,000 tasks, in 5,000 runs,
// beside one of two runs. It needs a gigabyte in the temporary folder.
func BenchmarkLargeWorkspace(b *testing.B) {
	times := map[string]float64{}
	for i := range 20 {
		times[fmt.Sprint("B", i)] = 1
	}
	for _, runs := range []int{2, 5000} {
		// Filling it is quick only where a sync costs nothing.
		db := b.TempDir()
		memory := filepath.Join("/dev/shm", fmt.Sprint("tpbench-", os.Getpid()))
		for i := range runs {
			record(b, memory, result.Run{}, time.Now().Add(time.Duration(i-runs)*time.Minute), times)
		}
		out, status := testenv.Exec(b, nil, "sh", "-c", `cp -r "$0/." "$1" && rm -r "$0" && sync`, memory, db)
		require.Zero(b, status, out)
		for _, args := range []string{"db list", "@prev @last"} {
			b.Run(fmt.Sprintf("tasks=%d/%s", 20*runs, args), func(b *testing.B) {
				for b.Loop() {
					require.Equal(b, statusFine, tpbstat(b, append(strings.Fields(args), "-db", db)...).status)
				}
			})
		}
		b.Run(fmt.Sprintf("tasks=%d/record", 20*runs), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				record(b, db, result.Run{}, time.Now(), map[string]float64{fmt.Sprint("New", i): 1})
			}
		})
	}
}
