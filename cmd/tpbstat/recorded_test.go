package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"html"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/judge/history"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

// recordComparison records a comparison as ab does, and returns the workspace.
func recordComparison(t *testing.T, c *result.Comparison) string {
	t.Helper()
	db := t.TempDir()
	r := store.NewRecorder(db, []result.Run{c.Contenders[result.Old].Run, c.Contenders[result.New].Run})
	for _, lone := range c.Contenders[result.New].Lone {
		require.NoError(t, r.AddLone(result.New, lone, "none"))
	}
	for _, trial := range slices.Backward(c.Trials) { // they finish in any order
		require.NoError(t, r.AddTrial(&trial, []string{"none", "none"}))
	}
	require.NoError(t, r.End(c))
	return db
}

// pulled returns a workspace with the packs of another's runs.
func pulled(t *testing.T, db string) string {
	t.Helper()
	into := t.TempDir()
	w, err := store.Open(db)
	require.NoError(t, err)
	for run, err := range w.Runs() {
		require.NoError(t, err)
		pack, err := w.Pack(run)
		require.NoError(t, err)
		require.NoError(t, store.AddPack(into, pack))
	}
	return into
}

// shards divides a comparison, and returns the folder of the files.
func shards(t *testing.T, c *result.Comparison, of int) string {
	t.Helper()
	dir := t.TempDir()
	for i := range of {
		part := *c
		part.Shard = result.Shard{Index: i + 1, Of: of}
		part.Trials = slices.DeleteFunc(slices.Clone(c.Trials), func(t result.Trial) bool { return t.Order%of != i })
		if i > 0 {
			part.Contenders = slices.Clone(c.Contenders)
			part.Contenders[result.New].Lone = nil
		}
		require.NoError(t, store.WriteShard(filepath.Join(dir, part.Shard.FileName()), &part))
	}
	return dir
}

func TestEveryCommandGivesTheSameRowsAndIntervals(t *testing.T) {
	t.Chdir(t.TempDir())
	rng := rand.New(rand.NewPCG(2, 3))
	for range 12 {
		c := madeup.Random(rng)
		// This is what ab and pr print of what they have just measured.
		v, err := verdict.Paired(c)
		require.NoError(t, err)
		var want bytes.Buffer
		worded := render.Concluded(v, adviceOn(v, c.Terms))
		require.NoError(t, render.Write(&want, &want, worded, render.Options{Format: render.JSON}))
		wantStatus := statusFine
		if v.Failed != nil {
			wantStatus = statusFound
		}

		db := recordComparison(t, c)
		joined := tpbstat(t, "join", "-format=json", shards(t, c, 2))
		assert.Equal(t, want.String(), joined.stdout)
		assert.Equal(t, wantStatus, joined.status, joined.stderr)
		for _, db := range []string{db, pulled(t, db)} {
			assert.Equal(t, want.String(), tpbstat(t, "-db", db, "-format=json", "@ab-old", "@ab-new").stdout)
			checked := tpbstat(t, "check", "-db", db, "-format=json", "@ab-old", "@ab-new")
			assert.Equal(t, want.String(), checked.stdout)
			assert.Equal(t, wantStatus, checked.status, checked.stderr)
			assertSameInPage(t, v, tpbstat(t, "report", "-db", db, "-o=-", "@prev", "@last").stdout)
			assertSameInHistory(t, v, tpbstat(t, "history", "-db", db, "-format=json").stdout)
		}
	}
}

func assertSameInPage(t *testing.T, v verdict.Verdict, page string) {
	t.Helper()
	page = html.UnescapeString(page)
	for _, row := range v.Report.Rows() {
		if c := row.Last(); c != nil {
			assert.Contains(t, page, render.Percent(c.Ratio), row.Name)
			assert.Contains(t, page, render.Interval(c), row.Name)
		}
	}
}

func assertSameInHistory(t *testing.T, v verdict.Verdict, output string) {
	t.Helper()
	var got struct{ Series []history.Series }
	require.NoError(t, json.Unmarshal([]byte(output), &got), output)
	for table, row := range v.Report.Rows() {
		c := row.Last()
		if c == nil || table.Unit != "sec/op" {
			continue
		}
		i := slices.IndexFunc(got.Series,
			func(s history.Series) bool { return s.Name == row.Name && s.Unit == table.Unit })
		require.Equal(t, c.Excuse == "", i >= 0, "only what was judged is chained")
		if i >= 0 {
			from := got.Series[i].Points[0].Value
			to := got.Series[i].Points[1]
			assert.InEpsilonSlice(t, []float64{c.Low, c.Ratio, c.High},
				[]float64{to.Low / from, to.Value / from, to.High / from}, 1e-9)
		}
	}
}

var (
	steady  = []float64{100, 150, 90, 200, 120, 101}
	doubled = []float64{201, 299, 181, 398, 241, 202}
)

func TestWhatPRExcusedNoCommandJudges(t *testing.T) {
	trial := madeup.Trial("A", result.UnitTime, steady, doubled)
	trial.Edited = true
	trial.Excuse = result.OnlyTestsChanged
	db := recordComparison(t, madeup.Comparison(trial))
	for _, limits := range []string{"-limits=", "-max=1%"} {
		got := tpbstat(t, "check", limits, "-db", db, "@ab-old", "@ab-new")
		assert.Equal(t, statusFine, got.status, got.stderr)
		assert.Contains(t, got.stdout, "No row was judged")
	}
	assert.Contains(t, tpbstat(t, "report", "-db", db, "-o=-", "@ab-old", "@ab-new").stdout, "<h1>No row was judged")
}

func TestARecordedComparisonCanBeJudgedAnotherWay(t *testing.T) {
	db := recordComparison(t, madeup.Comparison(madeup.Trial("A", result.UnitTime, steady, doubled)))
	assert.Equal(t, statusFound, tpbstat(t, "check", "-db", db, "@ab-old", "@ab-new").status)
	assert.Equal(t, statusFine, tpbstat(t, "check", "-max=150%", "-db", db, "@ab-old", "@ab-new").status)
	row := func(args ...string) jsonRow {
		return tpbstat(t, append([]string{"-format=json", "-db", db}, args...)...).row(t, "A", "sec/op")
	}
	assert.InEpsilon(t, 0.5, *row("@ab-new", "@ab-old").Ratio, 0.01)
	assert.Less(t, *row("-confidence=0.5", "@prev", "@last").High, *row("@prev", "@last").High)
	assert.Contains(t, tpbstat(t, "-db", db, "-filter=.name:B", "@prev", "@last").stderr, "no usable result")
}

func TestALostLaunchIsNeverPairedWithAnother(t *testing.T) {
	db := recordComparison(t, madeup.Comparison(madeup.Trial("A", result.UnitTime, steady, steady)))
	tasks, err := filepath.Glob(filepath.Join(db, "rafdb", "task", "*.tpbr"))
	require.NoError(t, err)
	require.NoError(t, os.Remove(tasks[0]))
	got := tpbstat(t, "check", "-db", db, "@prev", "@last")
	assert.Equal(t, statusTrouble, got.status)
	assert.Contains(t, got.stderr, "A is left out")
}

func TestARunWithoutAPageLeavesNoEarlierOne(t *testing.T) {
	t.Chdir(t.TempDir())
	failing := shards(t, madeup.Comparison(madeup.Trial("A", result.UnitTime, steady, doubled)), 1)
	empty := madeup.Comparison()
	empty.Terms.Review = true
	for _, next := range []string{shards(t, empty, 1), "missing"} {
		tpbstat(t, "join", "-report=r.html", failing)
		require.FileExists(t, "r.html")
		tpbstat(t, "join", "-report=r.html", next)
		assert.NoFileExists(t, "r.html")
	}
	require.NoError(t, os.WriteFile("mine.html", []byte("<!DOCTYPE html>"), 0o644))
	tpbstat(t, "join", "-report=mine.html", "missing")
	assert.FileExists(t, "mine.html")
}

func TestADamagedShardGetsOneLine(t *testing.T) {
	for content, want := range map[string]string{
		"tpbench shard 1\n\xfc\x3f\xff\xff\x00":          "is damaged (a part has an impossible length)",
		"tpbench shard 1\n\x05abcde\xfc\x3f\xff\xff\x00": "is damaged (unexpected EOF)",
		"tpbench shard 2\n":                              "is damaged",
		"tpbench shard 2\n{}":                            "is damaged",
		"tpbench shard 3\n":                              "install a newer tpbstat",
		"something else\n":                               "is no file that",
	} {
		var data bytes.Buffer
		z := gzip.NewWriter(&data)
		fmt.Fprint(z, content, strings.Repeat("\x00", 1<<20))
		require.NoError(t, z.Close())
		inFolder(t, map[string]string{"1.tpbshard": data.String()})
		got := tpbstat(t, "join")
		assert.Equal(t, statusTrouble, got.status)
		assert.Contains(t, got.stderr, want)
		assert.Equal(t, 1, strings.Count(got.stderr, "\n"))
	}
}
