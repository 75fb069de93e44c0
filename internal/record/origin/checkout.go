package origin

import (
	"cmp"
	"os"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/result"
)

// Checkout returns a run with the commit, branch and state of the git checkout
// around dir. Outside one, or without git, they stay empty.
func Checkout(dir string) result.Run {
	out, err := git.Repo{Dir: dir}.Ask("status", "--porcelain=v2", "--branch", "--untracked-files=no")
	if err != nil {
		return result.Run{}
	}
	var run result.Run
	for line := range strings.Lines(out) {
		line = strings.TrimSpace(line)
		if commit, ok := strings.CutPrefix(line, "# branch.oid "); ok && commit != "(initial)" {
			run.Commit = commit
		}
		if branch, ok := strings.CutPrefix(line, "# branch.head "); ok && branch != "(detached)" {
			run.Branch = branch
		}
		run.Dirty = run.Dirty || !strings.HasPrefix(line, "#")
	}
	if run.Branch == "" && run.Commit != "" {
		run.Branch = branchInCI(run.Commit)
	}
	return run
}

// branchVariables are those of GitLab, Buildkite, CircleCI and Jenkins.
var branchVariables = [...]struct{ commit, branch string }{
	{"CI_COMMIT_SHA", "CI_COMMIT_BRANCH"},
	{"BUILDKITE_COMMIT", "BUILDKITE_BRANCH"},
	{"CIRCLE_SHA1", "CIRCLE_BRANCH"},
	{"GIT_COMMIT", "BRANCH_NAME"},
}

// branchInCI returns the branch that a CI job says that it has checked out, detached.
func branchInCI(commit string) string {
	if branch := cmp.Or(os.Getenv("GITHUB_HEAD_REF"), os.Getenv("CI_MERGE_REQUEST_SOURCE_BRANCH_NAME")); branch != "" {
		return branch
	}
	branch, ok := strings.CutPrefix(os.Getenv("GITHUB_REF"), "refs/heads/")
	if ok && os.Getenv("GITHUB_SHA") == commit {
		return branch
	}
	for _, names := range branchVariables {
		// The job may have checked out something else since.
		if os.Getenv(names.commit) == commit {
			return os.Getenv(names.branch)
		}
	}
	return ""
}
