package mergebase

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// A project has the branches main and release, and a branch "fix;it" that has left main:
//
//	root - fork - tip   main
//	   |      \
//	release    fix      fix;it
type project struct {
	testenv.Repo
	root, fork, tip, fix string
}

func newProject(t *testing.T) project {
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if strings.HasPrefix(name, "GITHUB_") || strings.HasPrefix(name, "CI_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	p := project{Repo: testenv.NewRepo(t)}
	p.root = p.Commit(nil)
	p.Git("branch", "release")
	p.fork = p.Commit(nil)
	p.tip = p.Commit(map[string]string{"main.txt": ""})
	p.Git("checkout", "--quiet", "-b", "fix;it", p.fork)
	p.fix = p.Commit(nil)
	return p
}

// clone returns one of the branch "fix;it".
func (p project) clone(t *testing.T, flags ...string) Repository {
	dir := t.TempDir()
	p.Git("checkout", "--quiet", "main")
	p.Git(append([]string{"clone", "--quiet", "--branch=fix;it", "file://" + filepath.ToSlash(p.Dir), dir},
		flags...)...)
	p.Git("checkout", "--quiet", "fix;it")
	return Repository(dir)
}

func TestBetween(t *testing.T) {
	p := newProject(t)
	r := Repository(p.Dir)
	for rev, want := range map[string]Base{
		"main":    {Commit: p.fork, Of: "main", Label: p.fork[:7]},
		"release": {Commit: p.root, Of: "release", Label: "release"},
		p.root:    {Commit: p.root, Of: p.root, Label: p.root[:7]},
	} {
		got, err := r.Between(rev, "HEAD")
		require.NoError(t, err)
		assert.Equal(t, want, got)
		assert.Equal(t, rev == "main", r.MovedOn(rev, "HEAD"), rev)
	}
	base, err := r.ForChange("")
	require.NoError(t, err)
	assert.Equal(t, "The base is "+p.fork[:7]+", the last commit that HEAD shares with main.", base.String())

	_, err = r.Between("absent", "HEAD")
	require.ErrorContains(t, err, "git knows no revision absent")
	_, err = r.Between("main", "absent")
	require.ErrorContains(t, err, "git knows no revision absent")
	p.Git("checkout", "--quiet", "--orphan", "apart")
	p.Commit(map[string]string{"apart.txt": ""})
	_, err = r.Between("main", "HEAD")
	require.ErrorContains(t, err, "no commit in common")
}

func TestWhereThereIsNoBase(t *testing.T) {
	newProject(t) // which hides the CI's variables
	_, err := Repository(t.TempDir()).ForChange("")
	require.ErrorContains(t, err, "in no git repository")

	repo := testenv.NewRepo(t)
	_, err = Repository(repo.Dir).ForChange("main")
	require.ErrorContains(t, err, "no commit yet")

	repo.Git("checkout", "--quiet", "-b", "odd")
	repo.Commit(nil)
	_, err = Repository(repo.Dir).ForChange("")
	require.ErrorContains(t, err, "name the base with -base")
}

func TestWhatTheCINames(t *testing.T) {
	p := newProject(t)
	clone := p.clone(t)
	zeros := strings.Repeat("0", len(p.root))
	push := func(before string) string {
		return `{"before": "` + before + `", "repository": {"default_branch": "release"}}`
	}
	for name, c := range map[string]struct{ env, event, want string }{
		"nothing":            {"", "", "origin/main"},
		"a pull request":     {"GITHUB_BASE_REF=release", "", "origin/release"},
		"a merge queue":      {"", `{"merge_group": {"base_sha": "` + p.root + `"}}`, p.root},
		"a push to default":  {"GITHUB_REF_NAME=release", push(p.root), p.root},
		"the first push":     {"GITHUB_REF_NAME=release", push(zeros), "origin/release"},
		"a push to a branch": {"GITHUB_REF_NAME=other", push(p.root), "origin/release"},
		"a damaged event":    {"", "{", "origin/main"},
		"a merge request":    {"CI_MERGE_REQUEST_TARGET_BRANCH_NAME=release", "", "origin/release"},
		"its base": {
			"CI_MERGE_REQUEST_TARGET_BRANCH_SHA=" + zeros + " CI_MERGE_REQUEST_DIFF_BASE_SHA=" + p.root, "", p.root,
		},
		"a push to GitLab": {"CI_COMMIT_BRANCH=main CI_DEFAULT_BRANCH=main CI_COMMIT_BEFORE_SHA=" + p.root, "", p.root},
	} {
		t.Run(name, func(t *testing.T) {
			for setting := range strings.FieldsSeq(c.env) {
				variable, value, _ := strings.Cut(setting, "=")
				t.Setenv(variable, value)
			}
			if c.event != "" {
				path := filepath.Join(t.TempDir(), "event.json")
				require.NoError(t, os.WriteFile(path, []byte(c.event), 0o644))
				t.Setenv("GITHUB_EVENT_PATH", path)
			}
			base, err := clone.ForChange("")
			require.NoError(t, err)
			assert.Equal(t, c.want, base.Of)
		})
	}

	t.Setenv("GITHUB_BASE_REF", "main")
	base, err := clone.ForChange("release")
	require.NoError(t, err)
	assert.Equal(t, p.root, base.Commit, "the flag comes first")
}

func TestTheBaseOfGitHubsMergeIsItsFirstParent(t *testing.T) {
	p := newProject(t)
	p.Git("checkout", "--quiet", "--detach", "main")
	p.Git("merge", "--quiet", "--no-ff", "--message=merge", "fix;it")
	t.Setenv("GITHUB_BASE_REF", "release")
	t.Setenv("GITHUB_REF", "refs/pull/1/merge")
	for sha, want := range map[string]string{p.Git("rev-parse", "HEAD"): p.tip, p.fix: p.root} {
		t.Setenv("GITHUB_SHA", sha)
		base, err := Repository(p.Dir).ForChange("")
		require.NoError(t, err)
		assert.Equal(t, want, base.Commit)
	}
}

func TestAShallowCloneIsToldWhatToFetch(t *testing.T) {
	p := newProject(t)
	clone := p.clone(t, "--depth=1")
	const fetch = ": git fetch --unshallow origin"
	for rev, want := range map[string]string{
		"":         "or run" + fetch + " '+refs/heads/*:refs/remotes/origin/*'",
		"release":  "lacks release; run" + fetch + " +refs/heads/release:refs/remotes/origin/release",
		"it's":     fetch + ` '+refs/heads/it'\''s:refs/remotes/origin/it'\''s'`,
		"HEAD^":    "lacks HEAD^; run" + fetch,
		p.root:     fetch + " " + p.root,
		p.root[:8]: fetch + " '+refs/heads/*:refs/remotes/origin/*'",
	} {
		_, err := clone.ForChange(rev)
		require.Error(t, err, rev)
		assert.True(t, strings.HasSuffix(err.Error(), want), "%q does not end in %q", err, want)
	}
	_, err := p.clone(t, "--depth=1", "--no-single-branch").ForChange("main")
	require.ErrorContains(t, err, "too shallow to show where HEAD left origin/main")
}

func TestFetched(t *testing.T) {
	p := newProject(t)
	for rev, want := range map[string]string{"": p.fork, "release": p.root, "HEAD^": p.fork, p.tip: p.fork} {
		base, err := p.clone(t, "--depth=1").Fetched(t.Context(), rev)
		require.NoError(t, err, rev)
		assert.Equal(t, want, base.Commit, rev)
	}
	_, err := p.clone(t, "--depth=1").Fetched(t.Context(), "absent")
	require.ErrorContains(t, err, "this clone lacks absent")
	require.ErrorContains(t, err, "git fetch: ")
}

func TestDefaultBranch(t *testing.T) {
	p := newProject(t)
	assert.Equal(t, "main", Repository(p.Dir).DefaultBranch())

	p.Git("branch", "stable/2")
	clone := p.clone(t)
	p.Git("-C", string(clone), "remote", "set-head", "origin", "stable/2")
	assert.Equal(t, "stable/2", clone.DefaultBranch())

	// A fork's pull requests go upstream, once that has been fetched.
	p.Git("-C", string(clone), "remote", "add", "upstream", p.Dir)
	assert.Equal(t, "origin", clone.remote())
	p.Git("-C", string(clone), "fetch", "--quiet", "upstream")
	assert.Equal(t, "upstream", clone.remote())
}

func TestAccepted(t *testing.T) {
	p := newProject(t)
	commit := func(message string) string {
		p.Git("commit", "--quiet", "--allow-empty", "--message", message)
		return p.Git("rev-parse", "--short", "HEAD")
	}
	commit("Before the base\n\nTPBench-Accept: Old 1%")
	base := Base{Commit: p.Git("rev-parse", "HEAD")}
	first := commit("One\n\nTPBench-Accept: Sum 5%\n\nA squash merge goes on here.")
	second := commit("Two\n\nNot-TPBench-Accept: Sum 9%\ntpbench-accept:Sort allocs/op=2")
	assert.Equal(t, []Trailer{{first, "Sum 5%"}, {second, "Sort allocs/op=2"}}, Repository(p.Dir).Accepted(base))
}
