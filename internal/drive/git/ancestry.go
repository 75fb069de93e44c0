package git

import (
	"slices"
	"strings"
)

// A Lineage is some revisions with their ancestors.
type Lineage struct {
	repo Repo
	ages map[string]int
	// known remembers which other commits the repository has.
	known map[string]bool
}

// Lineage returns that of the revisions that the repository knows. If it knows none,
// the lineage rules out no commit.
func (r Repo) Lineage(revs ...string) *Lineage {
	l := &Lineage{repo: r, ages: map[string]int{}, known: map[string]bool{}}
	list := []string{"rev-list", "--date-order", "--ignore-missing", "--end-of-options"}
	out, _ := r.Ask(slices.Concat(list, revs, []string{"--"})...) // outside a repository there are none
	for age, commit := range strings.Fields(out) {
		l.ages[commit] = age
	}
	return l
}

// Age returns how many commits of the lineage are newer than an ancestor.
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
		_, l.known[commit] = l.repo.Commit(commit)
	}
	return l.known[commit]
}

// Rank numbers commits from the oldest to the newest: as the repository has them if
// it has them all, and else as they first appear. A commit may be the start of a hash.
func (r Repo) Rank(commits []string) map[string]int {
	asGiven := map[string]int{}
	args := []string{"rev-list", "--date-order", "--reverse", "--end-of-options"}
	for _, commit := range commits {
		if _, seen := asGiven[commit]; !seen && commit != "" {
			asGiven[commit] = len(asGiven)
			args = append(args, commit)
		}
	}
	out, err := r.Ask(append(args, "--")...)
	if err != nil {
		return asGiven
	}
	ancestry := strings.Fields(out)
	byGit := map[string]int{}
	for commit := range asGiven {
		i := slices.IndexFunc(ancestry, func(hash string) bool { return strings.HasPrefix(hash, commit) })
		if i < 0 {
			return asGiven
		}
		byGit[commit] = i
	}
	return byGit
}
