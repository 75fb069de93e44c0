package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/rafdb"
)

// sharedWithC returns a copy of a workspace of TPBench's, and a function that runs our
// kernels in it.
func sharedWithC(t *testing.T, layout string) (db string, run func(bench, args string)) {
	t.Helper()
	db = t.TempDir()
	require.NoError(t, os.CopyFS(db, os.DirFS(testenv.Shared(t, "data/tpbench/workspace-"+layout))))
	return db, func(bench, args string) {
		out, status := testenv.Exec(t, nil, testenv.Build(t, "test -c", "./kernels_test"),
			"-test.bench=^Benchmark"+bench+"$", "-test.benchtime=5ms", "-tpb.db="+db, "-tpb.args="+args)
		require.Zero(t, status, out)
	}
}

// compared returns the names of the rows whose times were compared.
func compared(t *testing.T, db string, inputs ...string) (names []string) {
	t.Helper()
	for _, row := range tpbstat(t, append([]string{"-db", db, "-format=json"}, inputs...)...).rows(t) {
		if row.Unit == "sec/op" && row.Ratio != nil {
			names = append(names, row.Name)
		}
	}
	return names
}

// Runs in the reference workspace: a triad of 32 KiB, a stream of 4,096 elements, and a scale
// over two sizes and two numbers of steps.
const cTriad, cStream, cSweep = "@39d557", "@8a4a02", "@3d5dc1"

func TestKernelsLineUpByTheirParameters(t *testing.T) {
	db, run := sharedWithC(t, "0.8")
	run("Triad", "total_memsize=[32KiB,1MiB]")
	assert.Equal(t, []string{"triad"}, compared(t, db, cTriad, "@last"))
	assert.Equal(t, []string{"Triad/total_memsize=32"}, compared(t, db, "@last", cTriad))
	assert.NotContains(t, tpbstat(t, "-db", db, cTriad, "@last").stdout, "differ in parameter")

	run("Triad", "total_memsize=1024")
	assert.Empty(t, compared(t, db, cTriad, "@last"))

	run("Scale", "total_memsize=64,ntest=5")
	assert.Equal(t, []string{"scale/ntest=5/total_memsize=64"}, compared(t, db, cSweep, "@last"))

	run("Stream", "stream_array_size=4096")
	assert.Equal(t, []string{"stream/Copy", "stream/Scale", "stream/Add", "stream/Triad"},
		compared(t, db, cStream, "@last"))
	assert.Contains(t, tpbstat(t, "-db", db, cStream).stdout, "Copy-sec/op", "alone, it is shown as stored")

	run("Stream", "")
	assert.Contains(t, tpbstat(t, "-db", db, cStream, "@last").stdout,
		"differ in parameter stream_array_size for stream/Copy")
}

func TestReportOfCAgainstGo(t *testing.T) {
	db, run := sharedWithC(t, "0.8")
	run("Triad", "")
	page := tpbstat(t, "report", "-db", db, "-o=-", cTriad, "@last").stdout
	assert.NotContains(t, page, "benchmark removed")
	assert.Regexp(t, "Distribution of sec/op, by operation against batch of", page)
}

func TestARateOfTPBenchAgreesWithItsTime(t *testing.T) {
	db, _ := sharedWithC(t, "0.8")
	got := tpbstat(t, "-db", db, "-format=json", cTriad)
	const bytes = 3 * 8 * 1365
	assert.InEpsilon(t, bytes,
		*got.row(t, "triad", "B/s").Cells[0].Center**got.row(t, "triad", "sec/op").Cells[0].Center, 1e-9)
}

func TestWeWriteTheLayoutThatAWorkspaceHas(t *testing.T) {
	for name, want := range map[string]rafdb.Layout{"0.8": rafdb.Layout08, "later": rafdb.LayoutLater} {
		db, run := sharedWithC(t, name)
		run("Triad", "")
		require.Equal(t, statusFine, tpbstat(t, "db", "merge", "-db", db, "testdata/workspace-1").status)
		assert.Contains(t, tpbstat(t, "db", "merge", "-db", db, "testdata/workspace-1").stdout, "copied 0 records")
		w, err := rafdb.Open(db)
		require.NoError(t, err)
		for row, err := range w.TaskRows(rafdb.OldestFirst) {
			require.NoError(t, err)
			task, err := w.Task(row.ID)
			require.NoError(t, err)
			kernel, err := w.Kernel(row.Kernel)
			require.NoError(t, err)
			assert.Equal(t, []rafdb.Layout{want, want}, []rafdb.Layout{task.Layout, kernel.Layout})
			if batch, err := w.Batch(row.Batch); err == nil {
				assert.Equal(t, want, batch.Layout)
			}
		}
		assert.Equal(t, outcome{stdout: "No damage.\n"}, tpbstat(t, "db", "check", "-db", db))
		export := func(db string) string {
			return tpbstat(t, "export", "-db", db, "-format=json", "@first", "@ranks").stdout
		}
		assert.Equal(t, export("testdata/workspace-1"), export(db))
		assert.Contains(t, tpbstat(t, "-db", db, "@last").stdout, "Triad")
	}
}
