package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// sweepOf returns two variants at four sizes, which take some nanoseconds for each byte and do 2 FLOPs on it.
func sweepOf(nanoseconds func(n int) float64) string {
	var out strings.Builder
	for _, impl := range []string{"naive", "ikj"} {
		for _, n := range []int{4, 2048, 16384, 131072} {
			for run := range 6 {
				each := nanoseconds(n) * (1 + 0.001*float64(run))
				fmt.Fprintf(&out, "BenchmarkM/impl=%s/n=%d-2 100 %g ns/op %g MB/s %g GFLOP/s %d cycles/op\n",
					impl, n, each*float64(n), 1000/each, 2/each, 3*n)
			}
		}
	}
	return out.String()
}

func inSweeps(t *testing.T) {
	t.Helper()
	inFolder(t, map[string]string{
		"old": sweepOf(func(int) float64 { return 1 }),
		"new": sweepOf(func(n int) float64 { return map[int]float64{4: 9, 2048: 2, 16384: 4, 131072: 6}[n] }),
	})
}

func TestPerDividesEachMetricByTheWork(t *testing.T) {
	inSweeps(t)
	assert.Regexp(t, `sec/B .* cycles/B\nM/impl=naive/n=4-2 +1.00\d ns/B .* 3 `, tpbstat(t, "-per=byte", "old").stdout)
	assert.Regexp(t, `n=131072-2 +cycles/FLOP +1.5 `, tpbstat(t, "-per=flop", "-all", "-filter=.unit:cycles/op", "old", "new").stdout)
	assert.Contains(t, tpbstat(t, "-per=item", "old").stdout, "k.SetItems")
}

func TestASweepKeepsItsOrderAndItsChart(t *testing.T) {
	inSweeps(t)
	for _, order := range []string{"-alpha=0.05", "-sort=name"} {
		assert.Regexp(t, `(?s)ikj/n=4-.*ikj/n=2048-.*ikj/n=16384-.*ikj/n=131072-`, tpbstat(t, order, "old", "new").stdout)
	}
	for _, args := range [][]string{{"new"}, {"-col=/impl", "-row=/n", "new"}} {
		page := pageOf(t, args...)
		_, sweeps, _ := strings.Cut(page, `<section id="sweeps">`)
		sweeps, _, _ = strings.Cut(sweeps, "</section>")
		assert.Equal(t, 1, strings.Count(sweeps, `class="chart"`), args)
		assert.Equal(t, 8, strings.Count(sweeps, `class="span `), args)
		assert.Contains(t, sweeps, "FLOP/s")
	}
	assert.Contains(t, tpbstat(t, "-col=/impl", "-row=/n", "new").stdout, "`tpbstat rank`")
}

func TestRecordedVariantsCompareByTheirParameter(t *testing.T) {
	db := t.TempDir()
	out, status := testenv.Exec(t, nil, testenv.Build(t, "test -c", "./kernels_test"), "-test.bench=MatMul/blocked", "-test.cpu=1,2",
		"-test.benchtime=20x", "-tpb.db="+db, "-tpb.args=n=8,block=[2,4]")
	require.Zero(t, status, out)
	assert.NotContains(t, tpbstat(t, "-db", db, "-col=/block", "-row=/gomaxprocs", "@last").stdout, "not measured like")
	assert.Regexp(t, `(?m)^ +1 +2 +vs base`, tpbstat(t, "-db", db, "-col=/gomaxprocs", "-all", "@last").stdout)
	_, histograms, _ := strings.Cut(tpbstat(t, "-db", db, "-v", "-filter=/block:2", "@last").stdout, "log scale")
	assert.Contains(t, histograms, "block=2")
	assert.NotContains(t, histograms, "block=4")
}
