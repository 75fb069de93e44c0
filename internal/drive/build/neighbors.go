package build

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// symlink is a variable so that tests can refuse links, as Windows does outside Developer Mode.
var symlink = os.Symlink

// relativePath matches the folders of replace and use directives, with or without quotes.
var relativePath = regexp.MustCompile(`(?m)(?:=>|^\s*use\b|^)[\s(]*(?:"(\.[^"\n]*)"|(\.[^\s)]*))`)

// copyNeighbors copies the modules outside the repository that the checkout's go.mod and go.work
// files name, where no link leads to them. Junctions would need no privilege, but
// filepath.EvalSymlinks does not see through them, and it is what keeps edits within a checkout.
func (t Tree) copyNeighbors(ctx context.Context) error {
	if t.hasLinks() {
		return nil
	}
	for files := t.moduleFiles(); len(files) > 0; files = files[1:] {
		for _, dir := range namedFolders(files[0], t.mirrored(files[0])) {
			mod := filepath.Join(dir, "go.mod")
			if inside(t.root, dir) || !exists(mod) || exists(t.mirrored(mod)) {
				continue
			}
			if err := t.copyModule(ctx, dir); err != nil {
				return err
			}
			files = append(files, mod) // a module of a workspace has replacements of its own
		}
	}
	return nil
}

// hasLinks reports whether links can be made in the mirror.
func (t Tree) hasLinks() bool {
	probe := t.mirror + ".link"
	return symlink(t.mirror, probe) == nil && os.Remove(probe) == nil
}

// moduleFiles returns the original paths of the go.mod and go.work files in the mirror.
func (t Tree) moduleFiles() (paths []string) {
	_ = fs.WalkDir(os.DirFS(t.mirror), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && (e.Name() == "go.mod" || e.Name() == "go.work") {
			paths = append(paths, filepath.Join(filepath.VolumeName(t.root)+string(filepath.Separator), name))
		}
		return nil
	})
	return paths
}

// namedFolders returns the folders that the copy of a go.mod or go.work names by relative
// paths, as seen from the original.
func namedFolders(original, copied string) (dirs []string) {
	data, _ := os.ReadFile(copied) // the go command will say why not
	for _, match := range relativePath.FindAllStringSubmatch(string(data), -1) {
		dirs = append(dirs, filepath.Join(filepath.Dir(original), match[1]+match[2]))
	}
	return dirs
}

// copyModule copies the files that are part of the module in dir.
func (t Tree) copyModule(ctx context.Context, dir string) error {
	// With a separator at its end, dir is followed if it is a link.
	top := dir + string(filepath.Separator)
	return filepath.WalkDir(top, func(path string, e fs.DirEntry, err error) error {
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			return machineFault(err)
		case !e.IsDir():
			return copyFile(path, t.mirrored(path))
		case path == top:
			return nil
		}
		// The repository and the temporary folder may lie within the module.
		isOurs := path == t.root || strings.HasPrefix(e.Name(), scratchPrefix) && inside(path, t.mirror)
		if isOurs || e.Name() == ".git" || e.Name() == "node_modules" || exists(filepath.Join(path, "go.mod")) {
			return fs.SkipDir
		}
		return nil
	})
}
