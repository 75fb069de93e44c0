package mergebase

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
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
		_, _ = r.git().Run(ctx, "fetch", "--no-tags", deepen, r.remote(), r.commit("HEAD"))
	}
	for attempt := 1; ; attempt++ {
		base, err := r.ForChange(rev)
		missing, ok := errors.AsType[*lack](err)
		if !ok || attempt == attempts {
			return base, err
		}
		if _, failed := r.git().Run(ctx, missing.args...); failed != nil {
			return base, errors.Join(err, failed)
		}
	}
}
