package testenv

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// A Repo is a git repository that lasts for one test.
type Repo struct {
	tb  testing.TB
	Dir string
}

// NewRepo returns an empty repository on the branch main.
func NewRepo(tb testing.TB) Repo {
	tb.Helper()
	r := Repo{tb, tb.TempDir()}
	r.Git("init", "--quiet", "--initial-branch=main")
	return r
}

// Git runs git in the repository, free of the user's settings, and returns its
// output.
func (r Repo) Git(args ...string) string {
	r.tb.Helper()
	env := []string{"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1"}
	settings := []string{"-C", r.Dir, "-c", "user.name=test", "-c", "user.email=test@example.com"}
	out, status := Exec(r.tb, env, Command(r.tb, "git", "git"), append(settings, args...)...)
	require.Zero(r.tb, status, out)
	return strings.TrimSpace(out)
}

// Write writes files, given by their paths within the repository.
func (r Repo) Write(files map[string]string) {
	r.tb.Helper()
	writeFiles(r.tb, r.Dir, files)
}

// Commit writes files, commits everything, and returns the commit's hash.
func (r Repo) Commit(files map[string]string) string {
	r.tb.Helper()
	r.Write(files)
	r.Git("add", "--all")
	r.Git("commit", "--quiet", "--allow-empty", "--message=change")
	return r.Git("rev-parse", "HEAD")
}
