package main

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// What a release has written must open in every later one.
func TestStoredShardsStillJoin(t *testing.T) {
	got := tpbstat(t, "join", "testdata/shards-1")
	assert.Equal(t, statusFound, got.status, got.stderr)
	for _, want := range []string{
		`Work\S* +steps/op .* \+100.00% .*FAIL: over 10%`, `Other\S* +steps/op .* \+100.00% .*accepted: up to 150%`,
		`1 new \(Added\)`,
	} {
		assert.Regexp(t, want, got.stdout)
	}
}

func TestPulledRunsStillOpen(t *testing.T) {
	const db = "testdata/workspace-1-pulled"
	got := tpbstat(t, "-db", db, "-filter=.unit:steps/op", "@prev", "@last")
	assert.Regexp(t, `Work\S* +steps/op +100\b.* 200\b`, got.stdout, got.stderr)
	assert.Regexp(t, `(?s)ab-new.*ab-old`, tpbstat(t, "db", "list", "-db", db).stdout)

	// A damaged one costs only itself, and never passes for whole.
	broken := t.TempDir()
	require.NoError(t, os.CopyFS(broken, os.DirFS(db)))
	packs, err := filepath.Glob(filepath.Join(broken, "rafdb", "packs", "*"))
	require.NoError(t, err)
	require.Len(t, packs, 2)
	info, err := os.Stat(packs[0])
	require.NoError(t, errors.Join(err, os.Truncate(packs[0], info.Size()-5)))
	got = tpbstat(t, "check", "-db", broken, "@prev", "@last")
	assert.Equal(t, statusTrouble, got.status)
	assert.Contains(t, got.stderr, "is damaged")
}

// The release kept no limits with a pair of runs, so check falls back on its own.
func TestStoredComparisonsGiveTheirVerdicts(t *testing.T) {
	check := func(workspace string) []string {
		return []string{"check", "-db", "testdata/" + workspace, "-filter=.unit:steps/op", "@ab-old", "@ab-new"}
	}
	for _, c := range []struct {
		args  []string
		limit string
	}{
		{check("workspace-1-paired"), "5%"},
		{check("workspace-1-compared"), "10%"},
		{check("workspace-1-compared-pulled"), "10%"},
		{[]string{"join", "testdata/shards-2"}, "10%"},
	} {
		got := tpbstat(t, c.args...)
		assert.Equal(t, statusFound, got.status, got.stderr)
		assert.Regexp(t, `Work\S* +steps/op .* \+100.00% .*FAIL: over `+c.limit, got.stdout)
		assert.NotRegexp(t, `Edited\S* +steps/op .*FAIL`, got.stdout)
		assert.Contains(t, got.stdout, "not judged")
	}
}
