// Package build compiles the test binaries of the working tree or of a git
// revision, and leaves the user's files and repository as they are.
package build

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/result"
)

// Flags are the user's flags for the go command.
type Flags struct {
	Tags, GCFlags, LDFlags string
}

// Define defines -tags, -gcflags and -ldflags.
func (f *Flags) Define(flags *flag.FlagSet) {
	flags.StringVar(&f.Tags, "tags", "", "build with these `tags`, as go test does")
	flags.StringVar(&f.GCFlags, "gcflags", "", "pass these `flags` to the compiler, as go test does")
	flags.StringVar(&f.LDFlags, "ldflags", "", "pass these `flags` to the linker, as go test does")
}

// args returns the flags other than the linker's.
func (f Flags) args() []string {
	args := []string{"-buildvcs=false"}
	if f.Tags != "" {
		args = append(args, "-tags="+f.Tags)
	}
	if f.GCFlags != "" {
		args = append(args, "-gcflags="+f.GCFlags)
	}
	return args
}

// A Tree is a version of the user's source files.
type Tree struct {
	// Dir is the folder that corresponds to the user's working directory.
	Dir string
	// Run has the commit, the branch, and whether the files differ from them.
	Run result.Run
	// Env is added to the environment of all that builds or runs in the tree.
	Env []string

	// A checkout has a copy of the folder root at the same path below mirror.
	root, mirror string
	// bulky has the untracked files that Prepare is to link to.
	bulky []string
}

// Root returns the top folder of a checkout, or "" for the user's own files.
func (t Tree) Root() string {
	if t.mirror == "" {
		return ""
	}
	return t.mirrored(t.root)
}

// Original returns the user's path for one in a checkout, and any other as it is.
func (t Tree) Original(path string) string {
	if rel, err := filepath.Rel(t.Root(), path); t.mirror != "" && err == nil && filepath.IsLocal(rel) {
		return filepath.Join(t.root, rel)
	}
	return path
}

// WorkingTree returns the files around dir as they are.
func WorkingTree(dir string) Tree {
	if abs, err := filepath.Abs(dir); err == nil {
		dir = abs
	}
	return Tree{Dir: dir, Run: origin.Checkout(dir)}
}

func (t Tree) goCommand(ctx context.Context, args ...string) (string, error) {
	out, _, err := t.run(ctx, nil, "go", args...)
	return out, err
}

// run runs a tool in the tree's folder and environment.
func (t Tree) run(ctx context.Context, env []string, tool string, args ...string) (stdout, stderr string, err error) {
	return run(ctx, t.Dir, slices.Concat(t.environment(), env), tool, args...)
}

// environment returns what is added to that of the tree's tools.
func (t Tree) environment() []string {
	if work := os.Getenv("GOWORK"); t.mirror != "" && filepath.IsAbs(work) {
		return append([]string{"GOWORK=" + t.mirrored(resolved(work))}, t.Env...)
	}
	return t.Env
}

// run runs a tool. Its error is what the tool printed on standard error.
func run(
	ctx context.Context, dir string, env []string, tool string, args ...string,
) (stdout, stderr string, err error) {
	return execute(ctx, exec.CommandContext(ctx, tool, args...), dir, env)
}

// execute is like run, for a command that was made with ctx.
func execute(ctx context.Context, cmd *exec.Cmd, dir string, env []string) (stdout, stderr string, err error) {
	var errOut testbin.Output
	cmd.Dir = dir
	cmd.Stderr = &errOut
	cmd.Env = append(cmd.Environ(), env...)
	process.Confine(cmd)
	out, err := cmd.Output()
	stderr = string(bytes.TrimSpace(errOut.Bytes()))
	switch {
	case ctx.Err() != nil:
		return "", "", ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return "", "", fmt.Errorf("%w; install it, or name a test binary from `go test -c`", err)
	case machineFault(err) != nil: // a tool that was killed could not say so itself
		return "", "", recognize(fmt.Errorf("%s: %w", filepath.Base(cmd.Path), err))
	case err != nil && stderr != "":
		return "", "", recognize(errors.New(stderr))
	}
	return string(out), stderr, err
}

// newFolder makes a folder with a fresh name in parent, which need not exist.
func newFolder(parent, prefix string) (string, error) {
	if err := os.MkdirAll(parent, 0o700); err != nil {
		return "", err
	}
	return os.MkdirTemp(parent, prefix)
}
