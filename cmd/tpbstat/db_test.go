package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

// decode reads JSON without rounding its numbers.
func decode[T any](tb testing.TB, text string) (v T) {
	tb.Helper()
	d := json.NewDecoder(strings.NewReader(text))
	d.UseNumber()
	require.NoError(tb, d.Decode(&v), text)
	return v
}

// assertHolds checks that got has every value of want, which came from JSON.
func assertHolds(t *testing.T, want, got any, where string) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		for key, value := range want {
			assertHolds(t, value, got.(map[string]any)[key], where+"."+key)
		}
	case []any:
		require.Len(t, got, len(want), where)
		for i, value := range want {
			assertHolds(t, value, got.([]any)[i], fmt.Sprint(where, ".", i))
		}
	case json.Number:
		exactly := func(n json.Number) string {
			r, _ := new(big.Rat).SetString(n.String())
			return r.String()
		}
		require.IsType(t, want, got, where)
		assert.Equal(t, exactly(want), exactly(got.(json.Number)), where)
	default:
		assert.Equal(t, want, got, where)
	}
}

func TestDumpHasEveryValueOfTheReferenceWorkspaces(t *testing.T) {
	for _, layout := range []string{"0.8", "later"} {
		db := testenv.Shared(t, "data/tpbench/workspace-"+layout)
		data, err := os.ReadFile(filepath.Join(db, "expected.json"))
		require.NoError(t, err)
		dumped := 0
		for domain, content := range decode[map[string]any](t, string(data)) {
			group, _ := content.(map[string]any)
			records, _ := group["records"].([]any)
			for _, want := range records {
				id := fmt.Sprint(want.(map[string]any)["id"])
				dumped++
				if domain == "runtime_environment" {
					id = "env" + id
				}
				got := tpbstat(t, "db", "dump", "-db", db, "-format=json", id[:min(len(id), 8)])
				assertHolds(t, want, decode[any](t, got.stdout), id)
			}
		}
		assert.Greater(t, dumped, 20)
		assert.Equal(t, outcome{stdout: "No damage.\n"}, tpbstat(t, "db", "check", "-db", db))
	}
}

// record adds a run with one result for each time, in nanoseconds.
func record(tb testing.TB, db string, run result.Run, start time.Time, times map[string]float64) {
	tb.Helper()
	run.Key = fmt.Sprint(run, start)
	w := store.NewWriter(db, run)
	for name, ns := range times {
		require.NoError(tb, w.Add(&result.Result{
			Name: name, Iters: 1, Config: result.Config{{Key: "pkg", Value: "p"}},
			Metrics: []result.Metric{{Unit: "ns/op", Value: ns, Samples: []float64{ns, ns}}},
			Detail:  &result.Detail{Start: start},
		}))
	}
}

// threeRuns returns a workspace with runs labelled a, b and c, oldest first.
func threeRuns(t *testing.T) string {
	t.Helper()
	db := t.TempDir()
	record(t, db, result.Run{Label: "a", Commit: "aaaa1111", Branch: "main"},
		time.Date(2026, 4, 7, 23, 30, 0, 0, time.UTC), map[string]float64{"A": 1, "B": 2})
	record(t, db, result.Run{Label: "b", Commit: "bbbb2222", Branch: "main", Dirty: true},
		time.Now().Add(-50*time.Hour), map[string]float64{"A": 3})
	record(t, db, result.Run{Label: "c", Branch: "=work\x1b"}, time.Now(), map[string]float64{"A": 1250})
	return db
}

func labels(t *testing.T, db string, flags ...string) string {
	t.Helper()
	var all string
	got := tpbstat(t, append([]string{"db", "list", "-db", db, "-format=json"}, flags...)...)
	for _, run := range decode[struct{ Runs []runRow }](t, got.stdout).Runs {
		all += run.Label
	}
	return all
}

// filesIn returns the content of every file under dir.
func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	require.NoError(t, filepath.WalkDir(dir, func(path string, d fs.DirEntry, err error) error {
		files[path] = ""
		if err == nil && !d.IsDir() {
			var data []byte
			data, err = os.ReadFile(path)
			files[path] = string(data)
		}
		return err
	}))
	return files
}

func TestListAndDumpWriteNothing(t *testing.T) {
	db := threeRuns(t)
	before := filesIn(t, db)
	for flags, want := range map[string]string{
		"": "cba", "-n 2": "cb", "-label b": "b", "-commit AAAA": "a", "-branch main": "ba", "-host elsewhere": "",
		"-since 3d": "cb", "-until 1d": "ba", "-since 2026-04-06 -until 2026-04-10": "a", "-bench ^B": "a",
	} {
		assert.Equal(t, want, labels(t, db, strings.Fields(flags)...), flags)
	}
	local := time.Date(2026, 4, 7, 23, 30, 0, 0, time.UTC).Local().Format(time.DateTime)
	assert.Regexp(t, `(?s)=work\\x1b +c\n.*bbbb2222\+dirty +main +b\n.*`+local,
		tpbstat(t, "db", "list", "-db", db).stdout)
	assert.Contains(t, tpbstat(t, "db", "list", "-db", db, "-format=csv").stdout, ",'=work")

	line := strings.Split(tpbstat(t, "db", "list", "-db", db, "@c").stdout, "\n")[1]
	assert.Regexp(t, `p +A +1.25 µs`, line)
	assert.Contains(t, tpbstat(t, "db", "dump", "-db", db, line[:12]).stdout, "EVENT,TIME::Step: double[2] ns\n")
	assert.Contains(t, tpbstat(t, "db", "dump", "-db", db, "-format=csv", line[:12]).stdout,
		`"EVENT,TIME::Step",double,ns,1,1250`)
	for args, want := range map[string]string{
		"db dump abc": "4 or more hex digits", "db dump 00000000": "no record", "db dump": "is missing",
		"db check x":          "too many",
		"db list -since soon": "write a date", "db prune": "say what to delete",
		"db": "the commands of db are list, dump", "db merge nowhere": "no workspace in",
	} {
		got := tpbstat(t, append(strings.Fields(args), "-db", db)...)
		assert.Equal(t, statusTrouble, got.status, args)
		assert.Contains(t, got.stderr, want, args)
	}
	assert.Equal(t, statusFine, tpbstat(t, "db", "check", "-db", db).status)
	assert.Contains(t, tpbstat(t, "db", "prune", "-db", db, "-keep=1", "-dry-run").stdout, "Would delete 2 of 3 runs.")
	assert.Equal(t, before, filesIn(t, db))
}

func TestPruneAndMerge(t *testing.T) {
	db := threeRuns(t)
	all := filepath.Join(t.TempDir(), "new")
	assert.Contains(t, tpbstat(t, "db", "merge", "-db", all, db).stdout, "copied 9 records")
	assert.Contains(t, tpbstat(t, "db", "prune", "-db", db, "-older=2000-01-01").stdout, "Deleted 0 of 3")
	tpbstat(t, "db", "prune", "-db", db, "-older=1d", "-keep=2")
	assert.Equal(t, "cb", labels(t, db))
	tpbstat(t, "db", "prune", "-db", db, "-older=1d")
	assert.Equal(t, "c", labels(t, db))
	assert.Equal(t, statusFine, tpbstat(t, "db", "check", "-db", db).status)

	before := filesIn(t, all)
	assert.Contains(t, tpbstat(t, "db", "merge", "-db", all, db, all).stdout, "copied 0 records")
	assert.Equal(t, before, filesIn(t, all))
	assert.Equal(t, "cba", labels(t, all))
}

func TestRepairBringsARunBack(t *testing.T) {
	db := threeRuns(t)
	want := tpbstat(t, "-db", db, "-sort=name", "@a")
	batches, err := filepath.Glob(filepath.Join(db, "rafdb", "task_batch", "*.tpbr"))
	require.NoError(t, err)
	for _, path := range append(batches, filepath.Join(db, "rafdb", "task", "task.tpbe")) {
		require.NoError(t, os.Truncate(path, 100))
	}
	assert.Equal(t, statusFound, tpbstat(t, "db", "check", "-db", db).status)
	assert.Contains(t, tpbstat(t, "db", "repair", "-db", db).stdout, "Dealt with 8 faults")
	assert.Equal(t, statusFine, tpbstat(t, "db", "check", "-db", db).status)
	assert.Equal(t, want, tpbstat(t, "-db", db, "-sort=name", "@a"))
}

// testdata/workspace-1 was written by the first release. It must never be
// written again: every later release has to read it as it is.
func TestWorkspaceOfTheFirstRelease(t *testing.T) {
	const db = "testdata/workspace-1"
	assert.Equal(t, statusFine, tpbstat(t, "db", "check", "-db", db).status)
	assert.Equal(t, "ranksfirst", labels(t, db))
	want, err := os.ReadFile(db + ".json")
	require.NoError(t, err)
	got := tpbstat(t, "export", "-db", db, "-format=json", "@first", "@ranks")
	assert.Empty(t, got.stderr)
	assertHolds(t, decode[any](t, string(want)), decode[any](t, got.stdout), "export")
}
