package main

import (
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

// Each operation has Steps dependent multiplications, of 3 cycles on x86, and ten times as
// many that are not timed.
const chainBenchmarks = `package chain

import (
	"testing"
	"time"
)

var product, factor uint64 = 1, 0x9e3779b97f4a7c15

func multiply(n int) {
	p := product
	f := factor
	for range n {
		p *= f
	}
	product = p
}

func BenchmarkSetUp(b *testing.B) {
	multiply(10 * Steps * b.N)
	b.ResetTimer()
	multiply(Steps * b.N)
}

func BenchmarkPaused(b *testing.B) {
	for range b.N {
		b.StopTimer()
		multiply(10 * Steps)
		b.StartTimer()
		multiply(Steps)
	}
}

func BenchmarkSleeps(b *testing.B) {
	for b.Loop() {
		multiply(Steps)
		time.Sleep(5 * time.Millisecond)
	}
}
`

const chainSteps = 300_000

func inChainModule(t *testing.T) testenv.Repo {
	t.Helper()
	if runtime.GOARCH != "amd64" {
		t.Skip("needs the latency of a multiplication, which is known only for amd64")
	}
	repo := testenv.NewRepo(t)
	repo.Commit(map[string]string{
		"go.mod": "module chain\ngo 1.24\n", "chain_test.go": chainBenchmarks,
		"steps.go": "package chain\n\nconst Steps = 300_000\n",
	})
	t.Chdir(repo.Dir)
	return repo
}

// assertChain has bounds that hold on a loaded machine, and that a set-up, a pause or a sleep would break.
func assertChain(t *testing.T, steps, cycles float64, name string) {
	t.Helper()
	assert.Greater(t, cycles/steps, 2.0, name)
	assert.Less(t, cycles/steps, 9.0, name)
}

func TestRunEstimatesCyclesOfPlainBenchmarks(t *testing.T) {
	inChainModule(t)
	got := tpbstat(t, "run", "-db=off", "-count=1", "-benchtime=20x", "-events=cycles", "-counters=simulated")
	results := readRun(t, got.stdout).Results
	require.Len(t, results, 3, got.stderr)
	for _, r := range results {
		if m := r.Metric(result.UnitEstimatedCycles); m != nil {
			assertChain(t, chainSteps, m.Value, r.Name)
		} else {
			assert.Contains(t, got.stderr, "did not hold still")
		}
	}
	assert.NotContains(t, got.stdout, "tpb-")
	assert.NotContains(t, got.stderr, "cannot be counted")

	for _, flags := range []string{"-counters=auto", "-counters=hardware -events=cycles"} {
		got = tpbstat(t, strings.Fields("run -db=off -count=1 -benchtime=1x -bench=SetUp "+flags)...)
		assert.Contains(t, got.stdout, "ns/op")
		assert.NotContains(t, got.stdout+got.stderr, "est-cycles", flags)
	}
}

func TestABEstimatesCyclesOfPlainBenchmarks(t *testing.T) {
	testenv.Slow(t)
	inChainModule(t).Write(map[string]string{"steps.go": "package chain\n\nconst Steps = 1_200_000\n"})
	for _, launches := range []string{"-fresh=false", "-fresh"} {
		got := abOfPlain(t, launches, "-events=cycles", "-counters=simulated", "-filter=.unit:est-cycles/op")
		rows := got.rows(t)
		require.Len(t, rows, 3, got.stderr)
		for _, row := range rows {
			assertChain(t, chainSteps, *row.Cells[0].Center, row.Name)
			assertChain(t, 4*chainSteps, *row.Cells[1].Center, row.Name)
		}
		assert.NotContains(t, got.stdout, "cannot be counted")
	}
}
