// Package mergebase finds the commit that a change should be measured against.
package mergebase

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
)

// A Repository is the one around a folder.
type Repository string

func (r Repository) git() git.Repo { return git.Repo{Dir: string(r)} }

// ask returns git's answer, or "" if it has none.
func (r Repository) ask(args ...string) string {
	answer, _ := r.git().Ask(args...)
	return answer
}

// commit returns the hash of a revision, or "" if the clone lacks it.
func (r Repository) commit(rev string) string {
	hash, _ := r.git().Commit(rev)
	return hash
}

// A Base is a merge base.
type Base struct {
	// Commit is its hash, and Of the revision that it was taken with.
	Commit, Of string
	// Label is Of if that is the commit, and else the start of the hash.
	Label string
}

// String says in a sentence where the base comes from.
func (b Base) String() string {
	return fmt.Sprintf("The base is %.7s, the last commit that HEAD shares with %s.", b.Commit, b.Of)
}

// Between returns the merge base of two revisions. If the clone lacks what is
// needed, the error has the command that fetches it.
func (r Repository) Between(base, head string) (Base, error) {
	headHash := r.commit(head)
	if headHash == "" {
		return Base{}, r.lacks(head)
	}
	baseHash := r.commit(base)
	if baseHash == "" {
		// A CI job's clone has the remote's branches, and none of its own.
		onRemote := r.remote() + "/" + base
		baseHash = r.commit(onRemote)
		if baseHash == "" {
			return Base{}, r.lacks(base)
		}
		base = onRemote
	}
	switch commit := r.ask("merge-base", baseHash, headHash); {
	case commit == baseHash && !fullHash.MatchString(base):
		return Base{commit, base, base}, nil
	case commit != "":
		return Base{commit, base, commit[:7]}, nil
	case r.shallow():
		return Base{}, r.lack(fmt.Sprintf("this clone is too shallow to show where %s left %s; run", head, base), "")
	}
	return Base{}, fmt.Errorf("%s and %s have no commit in common; name another base", base, head)
}

// MovedOn reports whether base has commits that head lacks.
func (r Repository) MovedOn(base, head string) bool {
	b, err := r.Between(base, head)
	return err == nil && b.Commit != r.commit(base)
}

// ForChange returns the merge base of HEAD with rev. Without one it takes what the
// CI's variables name, or else the default branch.
func (r Repository) ForChange(rev string) (Base, error) {
	if err := r.git().Check(); err != nil {
		return Base{}, err
	}
	if rev == "" && r.lacksPullRequest() {
		return Base{}, errors.New("this checkout does not hold the pull request, so there is nothing to judge: " +
			"run on `pull_request` and not on `pull_request_target`, and give actions/checkout no `ref`")
	}
	for _, find := range []func() string{r.fromGitHub, r.fromGitLab, r.defaultRevision} {
		if rev == "" {
			rev = find()
		}
	}
	if rev != "" {
		return r.Between(rev, "HEAD")
	}
	if r.remote() == "" {
		return Base{}, errors.New("this repository has no branch main or master: name the base with -base")
	}
	return Base{}, r.lack("this clone lacks the default branch; name the base with -base, or run", "*")
}

// DefaultBranch returns the name of the branch that changes are merged into, or "".
func (r Repository) DefaultBranch() string {
	return strings.TrimPrefix(r.defaultRevision(), r.remote()+"/")
}

// defaultRevision returns that branch as the clone has it, the remote's before its own.
func (r Repository) defaultRevision() string {
	remote := r.remote()
	names := []string{"main", "master", "trunk", r.ask("config", "init.defaultBranch")}
	candidates := []string{r.ask("symbolic-ref", "--short", "refs/remotes/"+remote+"/HEAD")}
	for _, prefix := range []string{remote + "/", ""} {
		for _, branch := range names {
			candidates = append(candidates, prefix+branch)
		}
	}
	for _, rev := range candidates {
		if rev != "" && r.commit(rev) != "" {
			return rev
		}
	}
	return ""
}

// remote returns the one that pull requests go to, or "".
func (r Repository) remote() string {
	remotes := strings.Fields(r.ask("remote"))
	if slices.Contains(remotes, "upstream") && r.ask("for-each-ref", "--count=1", "refs/remotes/upstream") != "" {
		return "upstream"
	}
	if len(remotes) == 0 {
		return ""
	}
	return remotes[max(slices.Index(remotes, "origin"), 0)]
}

func (r Repository) shallow() bool { return r.ask("rev-parse", "--is-shallow-repository") == "true" }

var (
	fullHash  = regexp.MustCompile(`^[0-9a-f]{40,64}$`)
	shortHash = regexp.MustCompile(`^[0-9a-f]{7,}$`)
)

// lacks returns the error for a revision that the clone does not have.
func (r Repository) lacks(rev string) error {
	name := strings.TrimPrefix(rev[:strings.IndexAny(rev+"^", "^~")], r.remote()+"/")
	switch known := r.commit(name) != "" || r.commit(r.remote()+"/"+name) != ""; {
	case r.commit("HEAD") == "":
		return errors.New("the repository has no commit yet: make one first")
	case r.remote() == "" || known && !r.shallow():
		return fmt.Errorf("git knows no revision %s: check its spelling", rev)
	case known:
		name = ""
	case shortHash.MatchString(name) && !fullHash.MatchString(name):
		name = "*"
	}
	return r.lack("this clone lacks "+rev+"; run", name)
}
