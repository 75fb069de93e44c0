package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestSlurm(t *testing.T) {
	testenv.Slow(t)
	startSlurm(t)
	t.Run("ranks", func(t *testing.T) { checkRanks(t, "srun -n ") })
	t.Run("shards", checkArrayOfShards)
}

// clusterBenchmarks reach the change, all but Reads. That one opens a file, so any new file in
// the checkout might affect it.
const clusterBenchmarks = `package p

import ("os"; "testing")

func BenchmarkA(b *testing.B) { for range b.N { Work() } }
func BenchmarkReads(b *testing.B) { for range b.N { os.ReadFile("input") } }
func BenchmarkB(b *testing.B) { for range b.N { Work() } }
func BenchmarkC(b *testing.B) { for range b.N { Work() } }
func BenchmarkD(b *testing.B) { for range b.N { Work() } }
`

// allocating returns a package whose Work allocates so many times, which no load can blur.
func allocating(times int) map[string]string {
	return map[string]string{
		"go.mod":    "module example.com/p\n\ngo 1.24\n",
		"input":     "text\n",
		"p_test.go": clusterBenchmarks,
		"p.go":      fmt.Sprintf("package p\nvar sink *[2]int\nfunc Work() { for range %d { sink = new([2]int) } }\n", times),
	}
}

// checkArrayOfShards has all jobs run at once in one checkout and one workspace, as they do
// on a cluster's shared file system. Slurm writes their output there too.
func checkArrayOfShards(t *testing.T) {
	repo := testenv.NewRepo(t)
	repo.Commit(allocating(1))
	repo.Git("checkout", "--quiet", "-b", "change")
	repo.Commit(allocating(2))
	t.Setenv("PATH", filepath.Dir(testenv.Build(t, "build", "./cmd/tpbstat"))+":"+os.Getenv("PATH"))
	t.Setenv("TPB_WORKSPACE", t.TempDir())
	t.Chdir(repo.Dir)

	out, status := testenv.Exec(t, nil, "sbatch", "--array=1-4", "--wrap",
		"tpbstat pr -layouts 1 -time 250ms -filter .unit:allocs/op -shard $SLURM_ARRAY_TASK_ID/4")
	require.Zero(t, status, out)
	awaitEmptyQueue(t)
	logs, _ := testenv.Exec(t, nil, "sh", "-c", "tail -n +1 slurm-*.out")

	got := tpbstat(t, "join", "-format=json")
	require.Equal(t, statusFound, got.status, "%s\n%s", got.stderr, logs)
	var names []string
	for _, row := range got.rows(t) {
		name, _, _ := strings.Cut(row.Name, "-") // what follows is the number of processors
		names = append(names, name)
	}
	assert.Equal(t, []string{"A", "B", "C", "D"}, names, logs)
	assert.Equal(t, outcome{stdout: "No damage.\n"}, tpbstat(t, "db", "check"))
}
