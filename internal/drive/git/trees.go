package git

import (
	"context"
	"os"
	"path/filepath"
	"strings"
)

// Fields splits the output of a command that was given -z.
func Fields(output string) []string {
	return strings.FieldsFunc(output, func(r rune) bool { return r == 0 })
}

// A Submodule is a folder of the working tree, and the commit that it has in some revision.
type Submodule struct {
	Dir, Commit string
}

// Submodules returns those of a commit that the user has fetched. Dir must be the top folder.
func (r Repo) Submodules(ctx context.Context, commit string) (all []Submodule, err error) {
	entries, err := r.Run(ctx, "ls-tree", "-r", "-z", commit)
	for _, entry := range Fields(entries) {
		about, name, _ := strings.Cut(entry, "\t")
		hash, isSubmodule := strings.CutPrefix(about, "160000 commit ")
		if !isSubmodule {
			continue
		}
		if _, err := os.Lstat(filepath.Join(r.Dir, name, ".git")); err == nil {
			all = append(all, Submodule{filepath.Join(r.Dir, name), hash})
		}
	}
	return all, err
}

// Prefetch gets in one request the files of a commit that a partial clone lacks. If it fails,
// git asks for each by itself when that is needed.
func (r Repo) Prefetch(ctx context.Context, commit string) {
	promisors, _ := r.Ask("config", "--name-only", "--get-regexp", `^remote\..*\.promisor$`)
	setting, _, _ := strings.Cut(promisors, "\n")
	if setting == "" {
		return
	}
	objects, _ := r.Run(ctx, "rev-list", "--objects", "--missing=print", "--no-walk", commit)
	var missing strings.Builder
	for line := range strings.Lines(objects) {
		if hash, ok := strings.CutPrefix(line, "?"); ok {
			missing.WriteString(hash)
		}
	}
	if missing.Len() == 0 {
		return
	}
	remote := strings.TrimSuffix(strings.TrimPrefix(setting, "remote."), ".promisor")
	// To negotiate is to be told that we have these, since we have their commit.
	r.settings = append([]string{"fetch.negotiationAlgorithm=noop"}, r.settings...)
	_, _ = r.Feed(ctx, strings.NewReader(missing.String()), "fetch", "--no-tags", "--no-write-fetch-head",
		"--recurse-submodules=no", "--filter=blob:none", "--stdin", "--end-of-options", remote)
}
