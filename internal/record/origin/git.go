package origin

import (
	"context"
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
	return run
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
	// Without optional locks, git leaves the user's index alone.
	cmd := exec.CommandContext(ctx, "git", append([]string{"--no-optional-locks"}, args...)...)
	cmd.Dir = dir
	out, err := cmd.Output()
	return string(out), err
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
