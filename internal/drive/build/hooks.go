package build

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/tpbench/tpbench/internal/measure/hook"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
)

// hooks say how to have the go command build with the hooks, or why it cannot.
type hooks struct {
	tool      string
	env, args []string
	overlay   string // the file that args name
	err       error
}

// An overlay is the file that -overlay names.
type overlay struct {
	Replace map[string]string
}

// layHooks writes an overlay of the toolchain's package testing to scratch.
func (b *Builder) layHooks(env goEnv, scratch string) hooks {
	if !follow.Supported {
		return hooks{err: errors.New("this system cannot stop a process")}
	}
	if olderThan(b.GoVersion, layoutsGo) {
		return hooks{err: fmt.Errorf("%s is too old for tpbstat's hooks and for random layouts, so where the linker "+
			"puts code may pass for a change; use %s or later", b.GoVersion, layoutsGo)}
	}
	files, err := hook.Files(env["GOROOT"])
	if err != nil {
		return hooks{
			err: fmt.Errorf("tpbstat does not understand package testing of %s (%w); a newer tpbstat may",
				env["GOVERSION"], err),
		}
	}
	h := hooks{tool: "go"}
	dir, err := newFolder(resolved(scratch), "hooks")
	goroot := env["GOROOT"]
	if err == nil && inside(env["GOMODCACHE"], goroot) {
		// The go command lays nothing over its module cache, where it keeps the
		// toolchains that it has downloaded, unless it gets there by a link. Two trees
		// share the link, because its path ends up in their binaries.
		goroot = filepath.Join(filepath.Dir(dir), filepath.Base(goroot))
		if err = os.Symlink(env["GOROOT"], goroot); errors.Is(err, fs.ErrExist) {
			err = nil
		}
		h.tool = filepath.Join(goroot, "bin", "go")
		h.env = []string{"GOROOT=" + goroot, "GOTOOLCHAIN=local"}
	}
	if err == nil {
		h.overlay = filepath.Join(dir, "overlay.json")
		h.args = []string{"-overlay=" + h.overlay}
		err = b.writeOverlay(dir, goroot, files)
	}
	if err != nil {
		return hooks{err: fmt.Errorf("tpbstat's hooks cannot be laid over package testing: %w", err)}
	}
	return h
}

// writeOverlay writes the files to dir, and an overlay.json that also has what the
// user's own overlay replaces.
func (b *Builder) writeOverlay(dir, goroot string, files map[string][]byte) error {
	o := overlay{Replace: map[string]string{}}
	if own := b.goflag("overlay"); own != nil {
		path := own[len(own)-1]
		if !filepath.IsAbs(path) {
			path = filepath.Join(b.tree.Dir, path)
		}
		data, err := os.ReadFile(path)
		if err == nil {
			err = json.Unmarshal(data, &o)
		}
		if err != nil || o.Replace == nil {
			return errors.Join(fmt.Errorf("the overlay %s in GOFLAGS cannot be read", path), err)
		}
	}
	for name, data := range files {
		target := filepath.Join(goroot, name)
		if _, taken := o.Replace[target]; taken {
			return fmt.Errorf("the overlay in GOFLAGS replaces %s too", target)
		}
		o.Replace[target] = filepath.Join(dir, strconv.Itoa(len(o.Replace))+filepath.Ext(name))
		if err := os.WriteFile(o.Replace[target], data, 0o600); err != nil {
			return err
		}
	}
	data, err := json.Marshal(o)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "overlay.json"), data, 0o600)
}
