package build

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/process"
)

// CompileWith builds the test binary of p as the file out, with the hooks, as if some files
// had other contents. It writes beside out.
func (b *Builder) CompileWith(ctx context.Context, p Package, contents map[string][]byte, out string) error {
	if err := b.Unhooked(p); err != nil {
		return err
	}
	dir, err := newFolder(filepath.Dir(out), "build")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // it lies in the caller's scratch folder
	h, err := b.hooks.with(contents, dir)
	if err != nil {
		return err
	}
	_, err = b.goTest(ctx, h, p, 0, out, dir)
	return err
}

// with returns hooks whose overlay, which it writes to dir, replaces some more files.
func (h hooks) with(contents map[string][]byte, dir string) (hooks, error) {
	var o overlay
	data, err := os.ReadFile(h.overlay)
	if err == nil {
		err = json.Unmarshal(data, &o)
	}
	if err != nil {
		return h, err
	}
	for path, content := range contents {
		if _, taken := o.Replace[path]; taken {
			return h, fmt.Errorf("the overlay in GOFLAGS replaces %s", path)
		}
		o.Replace[path] = filepath.Join(dir, strconv.Itoa(len(o.Replace))+".go")
		if err := os.WriteFile(o.Replace[path], content, 0o600); err != nil {
			return h, err
		}
	}
	if data, err = json.Marshal(o); err != nil {
		return h, err
	}
	h.overlay = filepath.Join(dir, "overlay.json")
	h.args = []string{"-overlay=" + h.overlay}
	return h, os.WriteFile(h.overlay, data, 0o600)
}

// Ask writes what the compiler prints under some more flags for some packages, as they are in the
// test binary of p. dir is for temporary files.
func (b *Builder) Ask(ctx context.Context, p Package, packages []string, question, dir string, answer io.Writer) error {
	if err := b.Unhooked(p); err != nil {
		return err
	}
	dir, err := newFolder(dir, "assembly")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // it lies in the caller's scratch folder
	digests, err := b.digestFlags(ctx, p)
	if err != nil {
		return err
	}
	args := slices.Concat([]string{"test", "-c", "-vet=off", "-o", filepath.Join(dir, "unused")},
		b.hooks.args, b.flags.args(), digests, b.linkerFlags(0))
	for _, path := range packages {
		flags, err := b.compilerFlags(ctx, path, p)
		if err != nil {
			return err
		}
		args = append(args, "-gcflags="+path+"="+strings.TrimSpace(flags+" "+question))
	}
	cmd := exec.CommandContext(ctx, b.hooks.tool, append(args, p.ImportPath)...)
	cmd.Dir = b.tree.Dir
	cmd.Env = slices.Concat(cmd.Environ(), b.tree.environment(), b.redirected, b.hooks.env,
		[]string{"GOTMPDIR=" + dir, "TMPDIR=" + dir})
	cmd.Stderr = answer
	process.Confine(cmd)
	return cmd.Run()
}

// Dir returns the folder in which it runs the go command.
func (b *Builder) Dir() string { return b.tree.Dir }
