package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
)

// fortyRuns returns a workspace in which Step gets 10% slower at commit 25.
func fortyRuns(t *testing.T) string {
	t.Helper()
	db := t.TempDir()
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 40 {
		step := 100.0
		if i >= 25 {
			step = 110
		}
		record(t, db, result.Run{Commit: fmt.Sprintf("c%03d", i), Branch: "main"},
			time.Date(2026, 1, 1+i, 12, 0, 0, 0, time.UTC),
			map[string]float64{"Step": step * (1 + rng.NormFloat64()/100), "Flat": 50 * (1 + rng.NormFloat64()/100)})
	}
	return db
}

type jsonHistory struct {
	Series []struct {
		Machine, Name string
		Points        []struct{ Value float64 }
		Changes       []struct {
			After, At struct{ Commit string }
			Ratio     float64
			Verdict   string
		}
	}
}

func TestHistoryPlacesAStep(t *testing.T) {
	db := fortyRuns(t)
	got := decode[jsonHistory](t, tpbstat(t, "history", "-db", db, "-changed", "-format", "json").stdout)
	require.Len(t, got.Series, 1)
	require.Len(t, got.Series[0].Changes, 1)
	change := got.Series[0].Changes[0]
	assert.Equal(t, []string{"Step", "c024", "c025", "worse"},
		[]string{got.Series[0].Name, change.After.Commit, change.At.Commit, change.Verdict})
	assert.InDelta(t, 1.1, change.Ratio, 0.015)

	text := tpbstat(t, "history", "-db", db).stdout
	assert.Regexp(t, `Step .* 40 +[▁▂▃]+[▄-█]+ .*worse: \+\d.* between c024 .* and c025`, text)
	assert.Regexp(t, `Flat .* none`, text)
	assert.Contains(t, tpbstat(t, "history", "-db", db, "-n", "3").stdout, "too few points")
}

func TestHistoryOfAFolderKeepsMachinesApart(t *testing.T) {
	files := map[string]string{"notes.md": "not results\n"}
	for i := range 30 {
		machine := "slow"
		ns := "200"
		if i >= 15 {
			machine = "fast"
			ns = "100"
		}
		files[fmt.Sprintf("run%d.txt", i)] = fmt.Sprintf("cpu: %s\ncommit: c%d\n%s", machine, i,
			lines("A", ns+" ns/op"))
	}
	inFolder(t, files)
	got := decode[jsonHistory](t, tpbstat(t, "history", "-format", "json", ".").stdout)
	require.Len(t, got.Series, 2)
	for _, s := range got.Series {
		assert.Len(t, s.Points, 15)
		assert.Empty(t, s.Changes, s.Machine)
	}
}

func TestCheckAgainstTheLastRunsOfABranch(t *testing.T) {
	db := fortyRuns(t)
	for ns, want := range map[float64]status{110: statusFine, 150: statusFound} {
		label := fmt.Sprint("at", ns)
		record(t, db, result.Run{Label: label, Branch: "work"}, time.Now(), map[string]float64{"Step": ns, "Flat": 50})
		got := tpbstat(t, "check", "-db", db, "-branch", "main", "-last", "10", "-format", "json", "@"+label)
		assert.Equal(t, want, got.status, got.stderr)
		assert.Len(t, got.rows(t)[0].Cells, 11)
	}
	got := tpbstat(t, "check", "-db", db, "-branch", "other", "@last")
	assert.Equal(t, statusTrouble, got.status)
	assert.Contains(t, got.stderr, "db list -branch other")
}

func TestVerboseDrawsAHistogram(t *testing.T) {
	db := fortyRuns(t)
	assert.True(t, strings.ContainsRune(tpbstat(t, "-db", db, "@last", "-v").stdout, '█'))
	assert.False(t, strings.ContainsRune(tpbstat(t, "-db", db, "@last").stdout, '█'))
}
