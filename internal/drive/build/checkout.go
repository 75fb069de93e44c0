package build

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/record/origin"
)

// Checkout writes the files of a revision of the repository around dir, or with
// no revision those of its working tree, to scratch, which must be its alone. It
// changes nothing in the repository and runs no hooks.
//
// The copy has the repository's whole path below that folder, with links to
// all that lies beside that path, so relative paths that lead out still work.
// Where links are refused, it has copies of the modules that such paths name.
func Checkout(ctx context.Context, dir, rev, scratch string) (Tree, error) {
	where, err := runGit(ctx, dir, nil, "rev-parse", "--show-toplevel", "--show-prefix")
	if err != nil {
		return Tree{}, fmt.Errorf("%s needs a git repository around %s: %w",
			cmp.Or(rev, "a copy of the working tree"), resolved(dir), err)
	}
	root, prefix, _ := strings.Cut(strings.TrimSuffix(where, "\n"), "\n")
	t := Tree{root: resolved(root)}
	if rev == "" {
		t.Run = origin.Checkout(dir)
	} else if t.Run.Commit, t.Run.Branch, err = identify(ctx, dir, rev); err != nil {
		return Tree{}, err
	}
	t.mirror = filepath.Join(resolved(scratch), "files")
	here := filepath.Join(t.root, prefix)
	t.Dir = t.mirrored(here)
	if err := t.fill(ctx, here, rev == ""); err != nil {
		return Tree{}, fmt.Errorf("cannot check out %s: %w", cmp.Or(rev, "the working tree"), Diagnose(err))
	}
	return t, nil
}

// fill writes the files of a checkout. here is the user's working directory.
func (t *Tree) fill(ctx context.Context, here string, isWorkingTree bool) error {
	err := os.MkdirAll(t.Root(), 0o700)
	if err != nil {
		return err
	}
	if isWorkingTree {
		err = t.copyTracked(ctx)
	} else {
		err = t.extract(ctx, git.Repo{Dir: t.root}, t.Run.Commit)
	}
	if err != nil {
		return err
	}
	if err := os.MkdirAll(t.Dir, 0o700); err != nil { // the folder may be newer than the revision
		return err
	}
	if err := t.surround(ctx, here); err != nil {
		return err
	}
	if isWorkingTree {
		if err := t.copyUntracked(ctx); err != nil {
			return err
		}
	}
	return t.copyNeighbors(ctx)
}

// identify returns the commit that rev names, and its branch if it names one.
func identify(ctx context.Context, dir, rev string) (commit, branch string, err error) {
	repo := git.Repo{Dir: dir}
	commit, ok := repo.Commit(rev)
	if !ok {
		if _, born := repo.Commit("HEAD"); !born {
			return "", "", fmt.Errorf("there is no revision %s, as the repository has no commit yet: make one first",
				rev)
		}
		return "", "", fmt.Errorf("git knows no revision %s: check its spelling, or fetch it", rev)
	}
	ref, _ := runGit(ctx, dir, nil, "rev-parse", "--verify", "--symbolic-full-name", "--end-of-options", rev)
	if name, ok := strings.CutPrefix(strings.TrimSpace(ref), "refs/heads/"); ok {
		branch = name
	}
	return commit, branch, nil
}

// runGit runs git so that it changes nothing in the repository, and leaves no process behind.
func runGit(ctx context.Context, dir string, env []string, args ...string) (string, error) {
	out, err := git.Repo{Dir: dir, Env: env, Prepare: process.Confine}.Plain().Run(ctx, args...)
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("%w; install it, or name a test binary from `go test -c`", err)
	}
	return out, recognize(err)
}

// surround gives the copy what a build in here takes from outside the commit:
// a go.work that git does not track, and all that lies around the repository.
func (t Tree) surround(ctx context.Context, here string) error {
	for dir := here; ; dir = filepath.Dir(dir) {
		// These are copies, because the go command may write to them, and because
		// their absolute paths must not lead back to the working tree.
		for _, name := range []string{"go.work", "go.work.sum"} {
			path := filepath.Join(dir, name)
			data, err := os.ReadFile(path)
			if err != nil || exists(t.mirrored(path)) || t.tracks(ctx, path) {
				continue
			}
			data = bytes.ReplaceAll(data, []byte(" "+t.root), []byte(" "+t.Root()))
			data = bytes.ReplaceAll(data, []byte("\t"+t.root), []byte("\t"+t.Root()))
			if err := os.WriteFile(t.mirrored(path), data, 0o600); err != nil {
				return err
			}
		}
		if !inside(t.root, dir) {
			if err := t.link(dir); err != nil {
				return err
			}
		}
		if dir == filepath.Dir(dir) {
			return nil
		}
	}
}

func (t Tree) tracks(ctx context.Context, path string) bool {
	listed, _ := runGit(ctx, t.root, []string{"GIT_LITERAL_PATHSPECS=1"}, "ls-files", "--", path)
	return listed != ""
}

// link links to each entry of dir that the mirror lacks. Few builds need any of
// them, and the go command names one that is missing, so only the machine's failures count.
func (t Tree) link(dir string) error {
	entries, err := os.ReadDir(dir)
	if err := machineFault(err); err != nil {
		return err
	}
	for _, e := range entries {
		path := filepath.Join(dir, e.Name())
		if e.Name() != ".git" {
			if err := machineFault(symlink(path, t.mirrored(path))); err != nil {
				return err
			}
		}
	}
	return nil
}

// mirrored returns the place in the mirror of an absolute path.
func (t Tree) mirrored(path string) string {
	return filepath.Join(t.mirror, path[len(filepath.VolumeName(path)):])
}

// resolved returns an absolute path without links, as far as it exists.
func resolved(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolved(parent), filepath.Base(path))
	}
	return path
}

func inside(dir, path string) bool {
	rel, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rel)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
