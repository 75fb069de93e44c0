package build

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/measure/process"
)

// extract writes a commit of a repository, and of its submodules, to the mirror. What the
// working tree has unchanged is copied from there. So both sides have a file in the same
// form, whatever git's filters would now do to its line ends or to a pointer of Git LFS.
func (t Tree) extract(ctx context.Context, repo git.Repo, commit string) error {
	index, err := t.readTree(ctx, repo, commit)
	if err != nil {
		return err
	}
	// The index knows no file's age, so this compares contents. It fails if any differ.
	_, _ = index.Run(ctx, "update-index", "-q", "--ignore-submodules", "--refresh")
	differing, err := index.Run(ctx, "diff-files", "-z", "--name-only", "--no-renames", "--ignore-submodules")
	if err != nil {
		return recognize(err)
	}
	if err := t.writeOut(ctx, index, git.Fields(differing)); err != nil {
		return err
	}
	names, err := index.Run(ctx, "ls-files", "-z")
	if err != nil {
		return recognize(err)
	}
	if err := t.copyAll(ctx, below(repo.Dir, git.Fields(names))); err != nil {
		return err
	}
	return t.extractSubmodules(ctx, repo, commit)
}

// extractSubmodules leaves empty those that the user has not fetched.
func (t Tree) extractSubmodules(ctx context.Context, repo git.Repo, commit string) error {
	submodules, err := repo.Submodules(ctx, commit)
	for _, s := range submodules {
		sub := git.Repo{Dir: s.Dir, Env: []string{"GIT_DIR=" + filepath.Join(s.Dir, ".git"), "GIT_WORK_TREE=" + s.Dir}}
		if _, has := sub.Commit(s.Commit); !has {
			return fmt.Errorf("the submodule %s lacks a commit; in that folder, run: git fetch origin %s", s.Dir, s.Commit)
		}
		if err := t.extract(ctx, sub, s.Commit); err != nil {
			return err
		}
	}
	return err
}

// fillSparse writes the files that a sparse checkout leaves out of the working tree.
func (t Tree) fillSparse(ctx context.Context) error {
	entries, err := runGit(ctx, t.root, nil, "ls-files", "-z", "-t")
	var omitted []string
	for _, entry := range git.Fields(entries) {
		if name, skipped := strings.CutPrefix(entry, "S "); skipped && !exists(filepath.Join(t.root, name)) {
			omitted = append(omitted, name)
		}
	}
	if omitted == nil {
		return err
	}
	index, err := t.readTree(ctx, git.Repo{Dir: t.root}, "HEAD")
	if err != nil {
		return err
	}
	return t.writeOut(ctx, index, omitted)
}

// readTree returns the repository with an index of our own, which holds a commit.
func (t Tree) readTree(ctx context.Context, repo git.Repo, commit string) (git.Repo, error) {
	repo.Prepare = process.Confine
	repo = repo.Plain().Online()
	repo.Prefetch(ctx, commit)
	repo.Env = append(slices.Clip(repo.Env), "GIT_INDEX_FILE="+filepath.Join(filepath.Dir(t.mirror), "index"))
	_, err := repo.Run(ctx, "read-tree", "--no-recurse-submodules", commit)
	return repo, recognize(err)
}

// writeOut writes some files of an index to the mirror.
func (t Tree) writeOut(ctx context.Context, index git.Repo, names []string) error {
	if slices.ContainsFunc(below(index.Dir, names), isLFSPointer) {
		index.Env = append(slices.Clip(index.Env), "GIT_LFS_SKIP_SMUDGE=1") // as the working tree was made
	}
	_, err := index.Feed(ctx, strings.NewReader(strings.Join(names, "\x00")),
		"checkout-index", "--force", "--prefix="+filepath.ToSlash(t.mirrored(index.Dir))+"/", "-z", "--stdin")
	return recognize(err)
}

// isLFSPointer reports whether a file stands for one that Git LFS has not downloaded.
func isLFSPointer(path string) bool {
	const opening = "version https://git-lfs.github.com/spec/"
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // it is only read
	head, _ := io.ReadAll(io.LimitReader(file, int64(len(opening))))
	return bytes.Equal(head, []byte(opening))
}

// below returns the paths of git's names for files in root.
func below(root string, names []string) (paths []string) {
	for _, name := range names {
		paths = append(paths, filepath.Join(root, name))
	}
	return paths
}
