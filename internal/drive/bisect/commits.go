package bisect

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
)

// A Commit is a full hash with the subject of its message.
type Commit struct {
	Hash, Subject string
	parents       []string
}

// between returns good, and then the first parents that lead from it to bad.
func between(ctx context.Context, good, bad string) ([]Commit, error) {
	var repo git.Repo
	from, err := resolve(repo, good)
	if err != nil {
		return nil, err
	}
	to, err := resolve(repo, bad)
	if err != nil {
		return nil, err
	}
	if from == to {
		return nil, fmt.Errorf("%s and %s are the same commit; name an older one first", good, bad)
	}
	if _, err := repo.Run(ctx, "merge-base", "--is-ancestor", from, to); err != nil {
		return nil, fmt.Errorf("%s is no ancestor of %s; name the older commit first, "+
			"and in a shallow clone run `git fetch --unshallow`", good, bad)
	}
	first, err := log(ctx, repo, "-1", from)
	if err != nil {
		return nil, err
	}
	rest, err := log(ctx, repo, "--first-parent", "--reverse", from+".."+to)
	if err != nil {
		return nil, err
	}
	return append(first, rest...), nil
}

func resolve(repo git.Repo, rev string) (string, error) {
	hash, ok := repo.Commit(rev)
	if !ok {
		return "", fmt.Errorf("git knows no revision %s here: check its spelling, or fetch it", rev)
	}
	return hash, nil
}

func log(ctx context.Context, repo git.Repo, args ...string) (commits []Commit, err error) {
	command := []string{"log", "--no-show-signature", "--format=%H %P%x00%s"}
	out, err := repo.Run(ctx, slices.Concat(command, args, []string{"--"})...)
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(out) {
		family, subject, _ := strings.Cut(strings.TrimSpace(line), "\x00")
		hashes := strings.Fields(family)
		commits = append(commits, Commit{Hash: hashes[0], Subject: subject, parents: hashes[1:]})
	}
	return commits, nil
}
