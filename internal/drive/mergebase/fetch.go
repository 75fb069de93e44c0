package mergebase

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
)

// A lack is an error that a fetch mends.
type lack struct {
	advice string
	args   []string // of git
}

var plainWord = regexp.MustCompile(`^[\w+:/.@-]+$`)

func (l *lack) Error() string {
	words := slices.Clone(l.args)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return l.advice + ": git " + strings.Join(words, " ")
}

// lack returns the error whose command gets the history, and a branch or a hash if one
// is named.
func (r Repository) lack(advice, name string) error {
	args := []string{"fetch"}
	if r.shallow() {
		args = append(args, "--unshallow")
	}
	args = append(args, r.remote())
	switch {
	case fullHash.MatchString(name):
		args = append(args, name)
	case name != "":
		args = append(args, "+refs/heads/"+name+":refs/remotes/"+r.remote()+"/"+name)
	}
	return &lack{advice, args}
}

// Fetched is ForChange, but fetches what the clone lacks.
func (r Repository) Fetched(ctx context.Context, rev string) (Base, error) {
	// GitHub lists so many commits of a pull request. That is far less than a whole
	// history, and has their trailers too.
	const deepen = "--deepen=250"
	// One fetch may bring the branch, and a second the history that joins it.
	const attempts = 3
	if r.shallow() && r.remote() != "" {
		// If this fails, the fetch below will do.
		_, _ = r.git().Online().Run(ctx, "fetch", "--no-tags", deepen, r.remote(), r.commit("HEAD"))
	}
	for attempt := 1; ; attempt++ {
		base, err := r.ForChange(rev)
		if err == nil {
			r.fetchSubmodules(ctx, base.Commit)
		}
		missing, ok := errors.AsType[*lack](err)
		if !ok || attempt == attempts {
			return base, err
		}
		if _, failed := r.git().Online().Run(ctx, missing.args...); failed != nil {
			return base, errors.Join(err, failed)
		}
	}
}

// fetchSubmodules gets what the submodules in use were at a commit. If that fails, checking
// the commit out says what is missing.
func (r Repository) fetchSubmodules(ctx context.Context, commit string) {
	root := r.ask("rev-parse", "--show-toplevel")
	submodules, _ := git.Repo{Dir: root}.Submodules(ctx, commit)
	for _, s := range submodules {
		sub := Repository(s.Dir)
		if sub.commit(s.Commit) == "" {
			_, _ = sub.git().Online().Run(ctx, "fetch", "--no-tags", sub.remote(), s.Commit)
		}
		sub.fetchSubmodules(ctx, s.Commit)
	}
}
