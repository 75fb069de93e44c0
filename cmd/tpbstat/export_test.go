package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestExportFormats(t *testing.T) {
	const log = "pkg: =p\r\nBenchmarkA 3 1.5 ns/op NaN x\r\npanic: boom\r\n"
	got := tpbstatReading(t, log, "export", "-")
	assert.Equal(t, "pkg: =p\nBenchmarkA\t3\t1.5 ns/op\tNaN x\nFAIL\n", got.stdout)
	assert.Contains(t, got.stderr, "standard input:3: the run failed")
	assert.Equal(t, statusFine, got.status)

	assert.Equal(t,
		"input,pkg,name,process,result,unit,kind,index,value,estimate\nin,'=p,A,0,0,ns/op,reported,0,1.5,false\n",
		tpbstatReading(t, log, "export", "-format", "csv", "-filter", ".unit:sec/op", "in=-").stdout)
	assert.JSONEq(t, `{"version": 1, "problems": [], "results": [{"input": "-", "pkg": "", "name": "A", "process": 0,
		"iterations": 3, "config": {}, "metrics": [{"unit": "x", "value": null}]}]}`,
		tpbstatReading(t, "BenchmarkA 3 NaN x\n", "export", "-format", "json", "-").stdout)
}

func TestExportOfNothingIsTrouble(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": lines("A", "1 ns/op"), "notes.txt": "hello\n"})
	for _, args := range []string{
		"export", "export a.txt notes.txt", "export -filter .name:B a.txt", "export -filter ( a.txt",
	} {
		got := tpbstat(t, strings.Fields(args)...)
		assert.Equal(t, statusTrouble, got.status, args)
		assert.Empty(t, got.stdout, args)
	}
}

func TestExportOfARecordedRun(t *testing.T) {
	db := t.TempDir()
	kernels := testenv.Build(t, "test -c", "./tpbtest/testdata/fixture")
	out, status := testenv.Exec(t, nil, kernels, "-test.bench=Plain", "-test.benchtime=100x", "-tpb.db="+db)
	require.Zero(t, status, out)
	assert.Contains(t, tpbstat(t, "export", "-db", db, "-format", "csv", "@last").stdout, ",ns/op,sample,0,")
	text := tpbstat(t, "export", "-db", db, "@last").stdout
	assert.Contains(t, text, "BenchmarkPlain")
	assert.Equal(t, outcome{stdout: text}, tpbstatReading(t, text, "export", "-"))
}
