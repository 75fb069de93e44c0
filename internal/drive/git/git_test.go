package git

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestCommit(t *testing.T) {
	made := testenv.NewRepo(t)
	hash := made.Commit(nil)
	repo := Repo{Dir: made.Dir}
	hashes := map[string]string{"main": hash, hash[:8]: hash, "absent": "", "--all": "", "HEAD^{tree}": ""}
	for rev, want := range hashes {
		got, ok := repo.Commit(rev)
		assert.Equal(t, want, got, rev)
		assert.Equal(t, want != "", ok, rev)
	}
}

func TestFeedPassesInputAndEnvironment(t *testing.T) {
	prepared := false
	repo := Repo{
		Dir:     testenv.NewRepo(t).Dir,
		Env:     []string{"GIT_AUTHOR_NAME=someone", "GIT_AUTHOR_EMAIL=someone@example.com"},
		Prepare: func(*exec.Cmd) { prepared = true },
	}
	out, err := repo.Feed(t.Context(), strings.NewReader("one  \n\n\ntwo"), "stripspace")
	require.NoError(t, err)
	assert.Equal(t, "one\n\ntwo\n", out)
	assert.True(t, prepared)

	out, err = repo.Ask("var", "GIT_AUTHOR_IDENT")
	require.NoError(t, err)
	assert.Contains(t, out, "someone <someone@example.com>")
}

func TestPlainOverridesTheUsersSettings(t *testing.T) {
	made := testenv.NewRepo(t)
	made.Git("config", "core.splitIndex", "true")
	repo := Repo{Dir: made.Dir}
	own, _ := repo.Ask("config", "core.splitIndex")
	plain, _ := repo.Plain().Ask("config", "core.splitIndex")
	assert.Equal(t, []string{"true", "false"}, []string{own, plain})
}

func TestAskLeavesTheIndexAlone(t *testing.T) {
	made := testenv.NewRepo(t)
	made.Commit(map[string]string{"a.txt": "one"})
	index := filepath.Join(made.Dir, ".git", "index")
	before, err := os.ReadFile(index)
	require.NoError(t, err)
	// A file that is written anew makes a plain git status refresh the index.
	require.NoError(t, os.Remove(filepath.Join(made.Dir, "a.txt")))
	made.Write(map[string]string{"b.txt": "two", "a.txt": "one"})

	_, err = Repo{Dir: made.Dir}.Ask("status")
	require.NoError(t, err)
	after, err := os.ReadFile(index)
	require.NoError(t, err)
	assert.Equal(t, before, after)
}

func TestErrorsNameTheCause(t *testing.T) {
	repo := Repo{Dir: testenv.NewRepo(t).Dir}
	_, err := repo.Plain().Run(t.Context(), "cat-file", "-t", "absent")
	require.ErrorContains(t, err, "git cat-file: ")
	require.ErrorContains(t, err, "absent")

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = repo.Run(ended, "status")
	require.ErrorIs(t, err, context.Canceled)

	t.Setenv("PATH", t.TempDir())
	_, err = repo.Ask("status")
	require.ErrorIs(t, err, exec.ErrNotFound)
}

func TestLineage(t *testing.T) {
	made := testenv.NewRepo(t)
	first := made.Commit(nil)
	second := made.Commit(nil)
	later := made.Commit(nil)
	unknown := strings.Repeat("1", len(first))

	lineage := Repo{Dir: made.Dir}.Lineage(second, "refs/heads/absent")
	for commit, want := range map[string]int{second: 0, first: 1} {
		age, ancestor := lineage.Age(commit)
		assert.True(t, ancestor)
		assert.Equal(t, want, age)
		assert.False(t, lineage.Excludes(commit))
	}
	_, ancestor := lineage.Age(later)
	assert.False(t, ancestor)
	assert.True(t, lineage.Excludes(later))
	assert.False(t, lineage.Excludes(unknown), "a shallow clone may lack an ancestor")

	assert.False(t, Repo{Dir: made.Dir}.Lineage(unknown).Excludes(later))
}

func TestRank(t *testing.T) {
	made := testenv.NewRepo(t)
	first := made.Commit(nil)
	second := made.Commit(nil)[:10]
	repo := Repo{Dir: made.Dir}
	assert.Equal(t, map[string]int{first: 0, second: 1}, repo.Rank([]string{second, "", first, second}))
	for _, other := range []string{"1111111", "main"} {
		assert.Equal(t, map[string]int{second: 0, other: 1, first: 2}, repo.Rank([]string{second, other, first}), other)
	}
}

func TestCheckoutsMayHaveLongPaths(t *testing.T) {
	made := testenv.NewRepo(t)
	made.Git("config", "core.longpaths", "false")
	setting, err := Repo{Dir: made.Dir}.Plain().Run(t.Context(), "config", "core.longpaths")
	require.NoError(t, err)
	assert.Equal(t, "true\n", setting)
}
