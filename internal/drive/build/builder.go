package build

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// A Builder compiles the test binaries of one Tree, with the toolchain that the
// go command chooses there. It is not for concurrent use.
type Builder struct {
	// GoVersion names that toolchain.
	GoVersion string

	tree        Tree
	flags       Flags
	goflags     []string
	moduleCache string
	// env is what the go command gives its tools.
	env []string
	// redirected has the variables that lead cgo to the checkout, in place of the user's files.
	redirected []string
	hooks      hooks
	// digests are by the import path of the package under test.
	digests map[string]digests
	// unhooked has the packages that build only without the hooks, and why.
	unhooked map[string]error
}

// goEnv is what `go env` says.
type goEnv map[string]string

var quotedField = regexp.MustCompile(`'([^']*)'|"([^"]*)"|(\S+)`)

// splitQuoted splits a variable such as GOFLAGS, each of whose fields may be quoted as a whole.
func splitQuoted(value string) (fields []string) {
	for _, m := range quotedField.FindAllStringSubmatch(value, -1) {
		fields = append(fields, m[1]+m[2]+m[3])
	}
	return fields
}

// Builder returns a Builder that keeps its own files in scratch, for as long as
// its binaries are used.
func (t Tree) Builder(ctx context.Context, f Flags, scratch string) (*Builder, error) {
	out, err := t.goCommand(ctx, "env", "-json")
	if err != nil {
		return nil, err
	}
	var env goEnv
	if err := json.Unmarshal([]byte(out), &env); err != nil {
		return nil, fmt.Errorf("go env: %w", err)
	}
	if olderThan(env["GOVERSION"], oldestGo) {
		return nil, fmt.Errorf("%s is too old to build benchmarks for tpbstat: put %s or a later one on your PATH, "+
			"which may be later than the go line of go.mod", cmp.Or(env["GOVERSION"], "this Go"), oldestGo)
	}
	b := &Builder{
		GoVersion:   env["GOVERSION"],
		tree:        t,
		moduleCache: env["GOMODCACHE"],
		flags:       f,
		goflags:     splitQuoted(env["GOFLAGS"]),
		digests:     map[string]digests{},
		unhooked:    map[string]error{},
	}
	for name, value := range env {
		b.env = append(b.env, name+"="+value)
	}
	b.redirected = b.redirect()
	b.hooks = b.layHooks(env, scratch)
	if err := machineFault(b.hooks.err); err != nil {
		return nil, err
	}
	return b, nil
}

// goflag returns the values that GOFLAGS gives a flag.
func (b *Builder) goflag(name string) (values []string) {
	for _, field := range b.goflags {
		if value, ok := strings.CutPrefix(strings.TrimLeft(field, "-"), name+"="); ok {
			values = append(values, value)
		}
	}
	return values
}

// Unhooked says why the binaries of p lack the hooks, or is nil if they have them.
func (b *Builder) Unhooked(p Package) error {
	if b.hooks.err != nil {
		return b.hooks.err
	}
	return b.unhooked[p.ImportPath]
}

// Compile builds the test binary of p as the file out, with the hooks if that can
// be done. Each layout above 0 is another order of the functions in it.
func (b *Builder) Compile(ctx context.Context, p Package, layout int, out string) (testbin.Binary, error) {
	out, err := filepath.Abs(out)
	if err != nil {
		return testbin.Binary{}, err
	}
	temp, err := newFolder(filepath.Dir(out), "build")
	if err != nil {
		return testbin.Binary{}, err
	}
	defer func() { _ = os.RemoveAll(temp) }() // it lies in the caller's scratch folder
	compile := func(h hooks) error {
		_, err := b.goTest(ctx, h, p, layout, out, temp)
		return err
	}
	binary := b.binary(p, out)
	var withHooks error
	if binary.Hooked {
		if withHooks = compile(b.hooks); withHooks == nil {
			return binary, nil
		}
		// A second try might succeed, and the hooks would get the blame.
		if MachineFailure(withHooks) {
			return testbin.Binary{}, fmt.Errorf("cannot build %s: %w", p.ImportPath, Diagnose(withHooks))
		}
	}
	if err := compile(hooks{tool: "go"}); err != nil {
		return testbin.Binary{}, fmt.Errorf("cannot build %s: %w", p.ImportPath, err)
	}
	binary.Hooked = false
	if withHooks != nil {
		b.unhooked[p.ImportPath] = fmt.Errorf("%s does not build %s with tpbstat's hooks in package testing (%s)",
			b.GoVersion, p.ImportPath, FirstComplaint(withHooks))
	}
	return binary, nil
}

func (b *Builder) binary(p Package, path string) testbin.Binary {
	env := slices.Concat(b.tree.Env, b.redirected)
	return testbin.Binary{Path: path, Dir: p.Dir, Env: env, Package: p.ImportPath, Hooked: b.Unhooked(p) == nil}
}

// goTest runs `go test -c`, and returns what that says on standard error.
func (b *Builder) goTest(
	ctx context.Context, h hooks, p Package, layout int, out, temp string, flags ...string,
) (string, error) {
	digests, err := b.digestFlags(ctx, p)
	if err != nil {
		return "", err
	}
	args := slices.Concat([]string{"test", "-c", "-vet=off", "-o", out}, flags,
		h.args, b.flags.args(), digests, b.linkerFlags(layout), []string{p.ImportPath})
	env := slices.Concat(b.redirected, h.env, []string{"GOTMPDIR=" + temp, "TMPDIR=" + temp})
	_, said, err := b.tree.run(ctx, env, h.tool, args...)
	return said, err
}

// Check compiles packages with their tests, and links nothing. The error has all
// of the compiler's complaints.
func (b *Builder) Check(ctx context.Context, packages ...Package) error {
	args := slices.Concat([]string{"list", "-test", "-export", "-f={{.Name}}"}, Flags{Tags: b.flags.Tags}.args())
	for _, p := range packages {
		args = append(args, "-gcflags="+p.ImportPath+"=-e")
	}
	_, _, err := b.tree.run(ctx, b.redirected, "go", slices.Concat(args, importPaths(packages))...)
	return err
}

// FirstComplaint returns the first line of a build's error that is no heading.
func FirstComplaint(err error) string {
	for line := range strings.Lines(err.Error()) {
		if !strings.HasPrefix(line, "#") {
			return strings.TrimSpace(line)
		}
	}
	return err.Error()
}

// linkerFlags returns -ldflags arguments. Only the last that applies to a
// package counts, so each of the user's is repeated with ours in it.
func (b *Builder) linkerFlags(layout int) []string {
	values := append([]string{""}, b.goflag("ldflags")...)
	if b.flags.LDFlags != "" {
		values = append(values, b.flags.LDFlags)
	}
	ours := " -s -w"
	if layout > 0 && b.hasLayouts() {
		ours += " -randlayout=" + strconv.Itoa(layout)
	}
	for i, value := range values {
		values[i] = "-ldflags=" + strings.TrimSpace(value+ours)
	}
	return values
}
