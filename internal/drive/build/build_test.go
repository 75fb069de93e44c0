package build

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func builderOf(t *testing.T, tree Tree) *Builder {
	t.Helper()
	b, err := tree.Builder(t.Context(), Flags{}, t.TempDir())
	require.NoError(t, err)
	return b
}

const source = `package p
import ("testing"; "sibling"; "sub")
var linked string
func BenchmarkA(b *testing.B) { b.ReportMetric(float64(own+sibling.N+sub.N+1000*len(linked)), "sum") }
`

func TestCheckoutBuildsTheRevisionAndTouchesNothing(t *testing.T) {
	repo := testenv.NewRepo(t)
	sibling := testenv.NewRepo(t)
	sub := testenv.NewRepo(t)
	sibling.Write(map[string]string{"go.mod": "module sibling\n", "s.go": "package sibling\nconst N = 20\n"})
	sub.Commit(map[string]string{"go.mod": "module sub\n", "s.go": "package sub\nconst N = 300\n"})
	repo.Git("-c", "protocol.file.allow=always", "submodule", "add", sub.Dir, "sub")
	dir := filepath.Join(repo.Dir, "mod")
	outside, err := filepath.Rel(dir, sibling.Dir)
	require.NoError(t, err)
	commit := repo.Commit(map[string]string{
		".gitattributes": "*_test.go export-ignore\n",
		"mod/go.mod": "module p\ngo 1.24\nrequire sibling v0.0.0\nreplace sibling => " +
			filepath.ToSlash(outside) + "\n",
		"mod/p.go":      "package p\nconst own = 1\n",
		"mod/p_test.go": source,
	})
	repo.Write(map[string]string{
		"go.work": "go 1.24\nuse ./mod\nuse ./sub\n", "mod/p.go": "package p\nconst own = 2\n",
		"sub/s.go": "package sub\nconst N = 400\n", "mod/new/n_test.go": "package n\nfunc BenchmarkN(",
	})
	state := func() string { return repo.Git("status", "--porcelain=v2") + repo.Git("worktree", "list") }
	before := state()
	require.NoError(t, os.MkdirAll(filepath.Join(repo.Dir, ".git/hooks"), 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(repo.Dir, ".git/hooks/post-index-change"),
		[]byte("#!/bin/sh\ntouch hooked\n"), 0o755))
	old, err := Checkout(t.Context(), dir, "HEAD", t.TempDir())
	require.NoError(t, err)
	assert.NoFileExists(t, filepath.Join(repo.Dir, "hooked"))
	require.NoError(t, os.RemoveAll(filepath.Join(repo.Dir, ".git/hooks")))
	assert.Equal(t, before, state())
	assert.Equal(t, commit, old.Run.Commit)
	assert.Equal(t, "main", old.Run.Branch)

	t.Setenv("GOFLAGS", "-ldflags=-X=p.linked=abc")
	now := WorkingTree(dir)
	copied, err := Checkout(t.Context(), dir, "", t.TempDir())
	require.NoError(t, err)
	for tree, want := range map[*Tree]float64{&old: 3321, &now: 3422, &copied: 3422} {
		packages, err := tree.Packages(t.Context(), []string{dir, "./absent"}, "A/x", Flags{})
		require.NoError(t, err)
		require.Equal(t,
			[]Package{{ImportPath: "p", Name: "p", Dir: tree.Dir, Benchmarks: []string{"BenchmarkA"}}}, packages)
		b, err := builderOf(t, *tree).Compile(t.Context(), packages[0], 3, filepath.Join(t.TempDir(), "p.exe"))
		require.NoError(t, err)
		r, err := b.Run(t.Context(), "BenchmarkA", "1x", testbin.Options{})
		require.NoError(t, err)
		assert.Equal(t, want, r.Metric("sum").Value)
	}

	packages, err := old.Packages(t.Context(), []string{"./new/...", "."}, "N$", Flags{})
	require.NoError(t, err)
	assert.False(t, slices.ContainsFunc(packages, Package.MayMatch))
	packages, err = now.Packages(t.Context(), []string{"./new"}, "N$", Flags{})
	require.NoError(t, err)
	require.Len(t, packages, 1)
	_, err = builderOf(t, now).Compile(t.Context(), packages[0], 0, filepath.Join(t.TempDir(), "n"))
	assert.ErrorContains(t, err, "n_test.go:2")
}

func TestCheckoutErrors(t *testing.T) {
	_, err := Checkout(t.Context(), t.TempDir(), "HEAD", t.TempDir())
	assert.ErrorContains(t, err, "needs a git repository")
	repo := testenv.NewRepo(t)
	_, err = Checkout(t.Context(), repo.Dir, "HEAD", t.TempDir())
	assert.ErrorContains(t, err, "no commit yet")
	repo.Commit(map[string]string{"a": ""})
	_, err = Checkout(t.Context(), repo.Dir, "nosuch", t.TempDir())
	assert.ErrorContains(t, err, "no revision nosuch")

	tree, err := Checkout(t.Context(), repo.Dir, "HEAD", t.TempDir())
	require.NoError(t, err)
	packages, err := tree.Packages(t.Context(), []string{"./..."}, ".", Flags{})
	assert.NoError(t, err, "a revision may be older than the module")
	assert.Empty(t, packages)
}

func TestCancellingLeavesNothing(t *testing.T) {
	tree := WorkingTree(".")
	scratch := t.TempDir()
	packages, err := tree.Packages(t.Context(), []string{"strings"}, "IndexByte", Flags{})
	require.NoError(t, err)
	require.Len(t, packages, 1)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		for started := []string(nil); started == nil && ctx.Err() == nil; {
			started, _ = filepath.Glob(filepath.Join(scratch, "*", "go-build*"))
		}
	}()
	_, err = builderOf(t, tree).Compile(ctx, packages[0], 1, filepath.Join(scratch, "out"))
	assert.ErrorIs(t, err, context.Canceled)
	left, err := os.ReadDir(scratch)
	require.NoError(t, err)
	assert.Empty(t, left)
}
