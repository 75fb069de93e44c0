package build

import (
	"bytes"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ModuleOf returns the folder of the module that dir lies in, or "".
func ModuleOf(dir string) string {
	for ; !exists(filepath.Join(dir, "go.mod")); dir = filepath.Dir(dir) {
		if dir == filepath.Dir(dir) {
			return ""
		}
	}
	return dir
}

// Modules returns the folders of the modules that have a benchmark at or below dir,
// where ./... would find it from the module's folder.
func Modules(dir string) (modules []string) {
	// A folder that cannot be read has no benchmark that could be built.
	_ = filepath.WalkDir(dir, func(path string, e fs.DirEntry, _ error) error {
		switch name := filepath.Base(path); {
		case e == nil:
		case e.IsDir() && path != dir && (name == "testdata" || name == "vendor" || name[0] == '.'):
			return fs.SkipDir
		case strings.HasSuffix(name, "_test.go"):
			if module := ModuleOf(filepath.Dir(path)); module != "" && !slices.Contains(modules, module) &&
				!strings.Contains(filepath.ToSlash(path[len(module):]), "/_") {
				if data, _ := os.ReadFile(path); bytes.Contains(data, []byte("func Benchmark")) {
					modules = append(modules, module)
				}
			}
		}
		return nil
	})
	slices.Sort(modules)
	return modules
}

// In returns the tree as seen from the folder of one of its modules. A go.work
// applies only if it uses that module.
func (t Tree) In(ctx context.Context, module string) Tree {
	t.Dir = module
	work, _ := t.goCommand(ctx, "env", "GOWORK") // the next command will say what is wrong
	if strings.TrimSpace(work) == "" {
		return t
	}
	used, err := t.goCommand(ctx, "list", "-m", "-f={{.Dir}}")
	if err == nil && !slices.Contains(strings.Split(used, "\n"), module) {
		t.Env = append(slices.Clip(t.Env), "GOWORK=off")
	}
	return t
}
