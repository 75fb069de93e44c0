package build

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/result"
)

// Files that git does not track are copied up to these sizes. Beyond them a checkout
// gets a link, unless go:embed wants the file, which it cannot have through one.
const (
	mostFileBytes   = 64 << 20
	mostCopiedBytes = 512 << 20
	mostFolderFiles = 2000
)

// listFiles returns what `git ls-files` lists in the working tree and in its
// submodules, as absolute paths.
func listFiles(ctx context.Context, root string, flags ...string) ([]string, error) {
	listed, err := runGit(ctx, root, nil, append([]string{"ls-files", "-z"}, flags...)...)
	if err != nil {
		return nil, err
	}
	paths := below(root, git.Fields(listed))
	entries, err := runGit(ctx, root, nil, "ls-files", "-z", "--stage")
	for entry := range strings.SplitSeq(entries, "\x00") {
		_, name, _ := strings.Cut(entry, "\t")
		if sub := filepath.Join(root, name); err == nil &&
			strings.HasPrefix(entry, "160000 ") && exists(filepath.Join(sub, ".git")) {
			var more []string
			more, err = listFiles(ctx, sub, flags...)
			paths = append(paths, more...)
		}
	}
	return paths, err
}

func (t Tree) copyTracked(ctx context.Context) error {
	paths, err := listFiles(ctx, t.root, "--cached")
	if err != nil {
		return err
	}
	if err := t.copyAll(ctx, paths); err != nil {
		return err
	}
	return t.fillSparse(ctx)
}

// copyAll copies those of some files of the working tree that the mirror lacks.
func (t Tree) copyAll(ctx context.Context, paths []string) error {
	for _, from := range paths {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := copyFile(from, t.mirrored(from)); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tree) copyUntracked(ctx context.Context) error {
	c := &copier{Tree: *t}
	// What an earlier shard has left in the working tree is no change to it, nor is the output of
	// a job, which Slurm writes where the job was submitted.
	err := c.bringAll(ctx, "--others", "--exclude-standard", "--exclude=*"+result.ShardSuffix,
		"--exclude=slurm-[0-9]*.out")
	t.bulky = c.bulky
	return err
}

// copyFile copies a regular file or a link, unless there is something at to. Like
// a benchmark, it does without what it may not read. It also does without a link that is refused.
func copyFile(from, to string) error {
	info, err := os.Lstat(from)
	if err != nil || exists(to) || info.Mode().Type()&^fs.ModeSymlink != 0 {
		return machineFault(err)
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	if target, err := os.Readlink(from); err == nil {
		return machineFault(symlink(target, to))
	}
	in, err := os.Open(from)
	if err != nil {
		return machineFault(err)
	}
	defer in.Close() //nolint:errcheck // it is only read
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	// By its age, make knows what to generate again.
	return recognize(errors.Join(err, out.Close(), os.Chtimes(to, info.ModTime(), info.ModTime())))
}

// A copier brings files that git does not track into a checkout.
type copier struct {
	Tree
	// unwanted, if set, says which files and folders to leave out.
	unwanted func(path string) bool

	embeds [][]string // the patterns of go:embed as absolute paths, in elements
	bytes  int64
	copied map[string]bool
}

func (c *copier) bringAll(ctx context.Context, flags ...string) error {
	c.copied = map[string]bool{}
	paths, err := listFiles(ctx, c.root, flags...)
	if len(paths) > 0 {
		c.findEmbeds(ctx)
	}
	for i, from := range paths {
		// Git may list a folder, and then what is in it.
		if err == nil && (i == 0 || !inside(paths[i-1], from)) {
			err = c.bring(ctx, from)
		} else if err == nil {
			paths[i] = paths[i-1]
		}
	}
	return err
}

func (c *copier) findEmbeds(ctx context.Context) {
	const directive = "//go:embed "
	// It fails if there is none.
	found, _ := runGit(ctx, c.root, nil, "grep", "-z", "-F", "--untracked",
		"--no-color", "--no-line-number", "--no-column", directive, "--", "*.go")
	for line := range strings.Lines(found) {
		file, rest, _ := strings.Cut(line, "\x00")
		_, patterns, _ := strings.Cut(rest, directive)
		for pattern := range strings.FieldsSeq(patterns) {
			pattern = strings.TrimPrefix(strings.Trim(pattern, "\"`"), "all:")
			c.embeds = append(c.embeds, strings.Split(path.Join(path.Dir(file), pattern), "/"))
		}
	}
}

// embedded reports whether a pattern names a path, or something above or below it.
func (c *copier) embedded(from string) bool {
	rel, _ := filepath.Rel(c.root, from) // it lies there
	elements := strings.Split(filepath.ToSlash(rel), "/")
	return slices.ContainsFunc(c.embeds, func(pattern []string) bool {
		n := min(len(pattern), len(elements))
		matched, _ := path.Match(path.Join(pattern[:n]...), path.Join(elements[:n]...))
		return matched
	})
}

func (c *copier) leavesOut(from string) bool {
	name := filepath.Base(from)
	// The temporary folder may lie in the repository.
	isScratch := strings.HasPrefix(name, scratchPrefix) && inside(from, c.mirror)
	// A revision may have a link where the working tree has a folder.
	leadsOut := !inside(c.Root(), resolved(filepath.Dir(c.mirrored(from))))
	return name == ".git" || isScratch || leadsOut || c.unwanted != nil && c.unwanted(from)
}

func (c *copier) bring(ctx context.Context, from string) error {
	info, err := os.Lstat(from)
	to := c.mirrored(from)
	if err != nil || ctx.Err() != nil || c.leavesOut(from) {
		return ctx.Err()
	}
	if !info.IsDir() {
		if (info.Size() > mostFileBytes || c.bytes+info.Size() > mostCopiedBytes) && !c.embedded(from) {
			c.bulky = append(c.bulky, from)
			return nil
		}
		c.bytes += info.Size()
		if !exists(to) {
			c.copied[to] = true
		}
		return copyFile(from, to)
	}
	if !exists(to) && !inside(from, c.mirror) && crowded(from) && !c.embedded(from) {
		c.bulky = append(c.bulky, from)
		return nil
	}
	if there, err := os.Lstat(to); err == nil && !there.IsDir() {
		return nil
	}
	if err := os.MkdirAll(to, 0o755); err != nil {
		return err
	}
	entries, err := os.ReadDir(from)
	if err := machineFault(err); err != nil { // as in copyFile
		return err
	}
	for _, e := range entries {
		if err := c.bring(ctx, filepath.Join(from, e.Name())); err != nil {
			return err
		}
	}
	return nil
}

func crowded(dir string) bool {
	files := 0
	_ = filepath.WalkDir(dir, func(string, fs.DirEntry, error) error {
		if files++; files > mostFolderFiles {
			return fs.SkipAll
		}
		return nil
	})
	return files > mostFolderFiles
}

func (c *copier) linkTheRest() error {
	for _, from := range c.bulky {
		if to := c.mirrored(from); !exists(to) {
			if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
				return err
			}
			if err := machineFault(symlink(from, to)); err != nil {
				return err
			}
			// Windows may refuse, but anyone may make a hard link to a file. Few builds need what
			// is still missing then, and the go command names it.
			if !exists(to) {
				_ = os.Link(from, to)
			}
		}
	}
	return nil
}
