package origin

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// gitPatience bounds the wait for git, which can hang on a network file system.
const gitPatience = 10 * time.Second

// Checkout returns a run with the commit, branch and state of the git checkout
// around dir. Outside one, or without git, they stay empty.
func Checkout(dir string) result.Run {
	out, err := Git(dir, "status", "--porcelain=v2", "--branch", "--untracked-files=no")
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

// branchInCI returns the branch that a CI job says that it has checked out, detached.
func branchInCI(commit string) string {
	if branch := cmp.Or(os.Getenv("GITHUB_HEAD_REF"), os.Getenv("CI_MERGE_REQUEST_SOURCE_BRANCH_NAME")); branch != "" {
		return branch
	}
	if branch, ok := strings.CutPrefix(os.Getenv("GITHUB_REF"), "refs/heads/"); ok && os.Getenv("GITHUB_SHA") == commit {
		return branch
	}
	for _, names := range [...][2]string{{"CI_COMMIT_SHA", "CI_COMMIT_BRANCH"}, {"BUILDKITE_COMMIT", "BUILDKITE_BRANCH"}, {"CIRCLE_SHA1", "CIRCLE_BRANCH"}, {"GIT_COMMIT", "BRANCH_NAME"}} {
		// The job may have checked out something else since.
		if os.Getenv(names[0]) == commit {
			return os.Getenv(names[1])
		}
	}
	return ""
}

// Commit returns the full hash of a revision of the repository around dir.
func Commit(dir, rev string) (hash string, ok bool) {
	out, err := Git(dir, "rev-parse", "--quiet", "--verify", "--end-of-options", rev+"^{commit}")
	return strings.TrimSpace(out), err == nil
}

// Git asks git a question about the repository around dir.
func Git(dir string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), gitPatience)
	defer cancel()
	return Run(ctx, dir, nil, nil, args...)
}

// Run runs git in dir, with env added, for as long as it takes. The error has what git said.
func Run(ctx context.Context, dir string, env []string, stdin io.Reader, args ...string) (string, error) {
	// Without optional locks, git leaves the user's index alone.
	cmd := exec.CommandContext(ctx, "git", append([]string{"--no-optional-locks"}, args...)...)
	cmd.Dir, cmd.Stdin, cmd.WaitDelay = dir, stdin, time.Second
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok && len(failed.Stderr) > 0 {
		err = fmt.Errorf("git %s: %s", args[0], bytes.TrimSpace(failed.Stderr))
	}
	return string(out), err
}

// A Lineage is a revision with its ancestors.
type Lineage struct {
	dir   string
	ages  map[string]int
	known map[string]bool
}

// LineageOf asks the repository around dir. Where that does not know the revision, the
// lineage rules out no commit.
func LineageOf(dir string, revs ...string) *Lineage {
	l := &Lineage{dir, map[string]int{}, map[string]bool{}}
	out, _ := Git(dir, slices.Concat([]string{"rev-list", "--date-order", "--ignore-missing", "--end-of-options"}, revs, []string{"--"})...)
	for age, commit := range strings.Fields(out) {
		l.ages[commit] = age
	}
	return l
}

// Age returns how many commits lie between an ancestor and the revision.
func (l *Lineage) Age(commit string) (age int, ancestor bool) {
	age, ancestor = l.ages[commit]
	return age, ancestor
}

// Excludes reports whether a commit is known to be no ancestor. Of one that a shallow
// clone lacks, that cannot be told.
func (l *Lineage) Excludes(commit string) bool {
	if _, ancestor := l.ages[commit]; ancestor || len(l.ages) == 0 {
		return false
	}
	if _, asked := l.known[commit]; !asked {
		_, l.known[commit] = Commit(l.dir, commit)
	}
	return l.known[commit]
}

// CommitOrder ranks commits from the oldest to the newest: as the repository
// around dir has them if it has them all, and else as they first appear.
func CommitOrder(dir string, commits []string) map[string]int {
	rank := map[string]int{}
	args := []string{"rev-list", "--date-order", "--reverse", "--end-of-options"}
	for _, c := range commits {
		if _, seen := rank[c]; !seen && c != "" {
			rank[c], args = len(rank), append(args, c)
		}
	}
	out, err := Git(dir, append(args, "--")...)
	if err != nil {
		return rank
	}
	ancestry := strings.Fields(out)
	byGit := map[string]int{}
	for c := range rank {
		if byGit[c] = slices.IndexFunc(ancestry, func(hash string) bool { return strings.HasPrefix(hash, c) }); byGit[c] < 0 {
			return rank
		}
	}
	return byGit
}
