package build

import (
	"context"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// A Package is a package with benchmarks.
type Package struct {
	ImportPath, Dir string
}

// Packages returns the packages that match patterns, by default ".", and
// declare a benchmark that can match bench. A pattern may match nothing.
func (t Tree) Packages(ctx context.Context, patterns []string, bench string, f Flags) ([]Package, error) {
	wanted, err := testbin.ParsePattern(bench)
	if err != nil {
		return nil, err
	}
	args := slices.Concat([]string{"list", "-e", "-find", "-json=ImportPath,Dir,TestGoFiles,XTestGoFiles,InvalidGoFiles"}, f.args(), []string{"--"})
	for _, pattern := range patterns {
		if info, err := os.Stat(pattern); err == nil && !info.IsDir() && strings.HasSuffix(pattern, ".go") {
			return nil, fmt.Errorf("%s is a source file: name its package", pattern)
		}
		args = append(args, t.translate(pattern))
	}
	out, err := t.goCommand(ctx, nil, args...)
	if err != nil {
		if t.lacksModule(ctx) {
			return nil, nil
		}
		return nil, err
	}
	var packages []Package
	for list := json.NewDecoder(strings.NewReader(out)); list.More(); {
		var p struct {
			Package
			TestGoFiles, XTestGoFiles, InvalidGoFiles []string
		}
		if err := list.Decode(&p); err != nil {
			return nil, fmt.Errorf("go list: %w", err)
		}
		declares := func(file string) bool { return mayDeclare(filepath.Join(p.Dir, file), wanted) }
		if slices.ContainsFunc(slices.Concat(p.TestGoFiles, p.XTestGoFiles, p.InvalidGoFiles), declares) {
			packages = append(packages, p.Package)
		}
	}
	return packages, nil
}

// lacksModule reports whether t is a revision from before the module was made.
func (t Tree) lacksModule(ctx context.Context) bool {
	if t.mirror == "" {
		return false
	}
	file, err := t.goCommand(ctx, nil, "env", "GOMOD")
	return err == nil && strings.TrimSpace(file) == os.DevNull
}

// translate turns an absolute path in the repository into that of t's copy.
func (t Tree) translate(pattern string) string {
	if t.mirror != "" && filepath.IsAbs(pattern) {
		if path := resolved(pattern); inside(t.root, path) {
			return t.mirrored(path)
		}
	}
	return pattern
}

// mayDeclare reports whether a file has a wanted benchmark. One that does not
// parse may, and the compiler will say what is wrong with it.
func mayDeclare(path string, wanted testbin.Pattern) bool {
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
	return err != nil || slices.ContainsFunc(file.Decls, func(d ast.Decl) bool {
		f, ok := d.(*ast.FuncDecl)
		return ok && f.Recv == nil && strings.HasPrefix(f.Name.Name, "Benchmark") && wanted.Admits(f.Name.Name)
	})
}
