package build

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// A Package is a package as its tests see it.
type Package struct {
	ImportPath, Name, Dir string
	// Benchmarks are the functions that can match the pattern that was asked for.
	Benchmarks []string
	// Broken says that a file does not parse, and so may hold more.
	Broken bool
}

// MayMatch reports whether p is worth building for that pattern.
func (p Package) MayMatch() bool { return p.Broken || len(p.Benchmarks) > 0 }

// A listError is what `go list -e` has against one package.
type listError struct{ Err string }

func (e *listError) machineFault() error {
	if e == nil {
		return nil
	}
	return machineFault(errors.New(e.Err))
}

func importPaths(packages []Package) []string {
	paths := []string{"--"}
	for _, p := range packages {
		paths = append(paths, p.ImportPath)
	}
	return paths
}

// Packages returns the packages that match patterns, by default ".". A pattern
// may match nothing.
func (t Tree) Packages(ctx context.Context, patterns []string, bench string, f Flags) ([]Package, error) {
	wanted, err := testbin.ParsePattern(bench)
	if err != nil {
		return nil, fmt.Errorf("-bench %w", err)
	}
	args := slices.Concat([]string{
		"list", "-e", "-find",
		"-json=ImportPath,Name,Dir,GoFiles,CgoFiles,TestGoFiles,XTestGoFiles,InvalidGoFiles,Error",
	}, f.args(), []string{"--"})
	for _, pattern := range patterns {
		if info, err := os.Stat(pattern); err == nil && !info.IsDir() && strings.HasSuffix(pattern, ".go") {
			return nil, fmt.Errorf("%s is a source file: name its package", pattern)
		}
		args = append(args, t.translate(pattern))
	}
	out, err := t.goCommand(ctx, args...)
	if err != nil {
		if !isMachineError(err) && t.lacksModule(ctx) {
			return nil, nil
		}
		return nil, err
	}
	var packages []Package
	for list := json.NewDecoder(strings.NewReader(out)); list.More(); {
		var p struct {
			Package
			GoFiles, CgoFiles, TestGoFiles, XTestGoFiles, InvalidGoFiles []string
			Error                                                        *listError
		}
		if err := list.Decode(&p); err != nil {
			return nil, fmt.Errorf("go list: %w", err)
		}
		// A package that could not be read would pass for one that this version lacks.
		if err := p.Error.machineFault(); err != nil {
			return nil, err
		}
		files := slices.Concat(p.TestGoFiles, p.XTestGoFiles, p.InvalidGoFiles)
		for _, file := range slices.Compact(slices.Sorted(slices.Values(files))) {
			p.declare(filepath.Join(p.Dir, file), wanted)
		}
		if len(files)+len(p.GoFiles)+len(p.CgoFiles) > 0 {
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
	file, err := t.goCommand(ctx, "env", "GOMOD")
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

// declare adds the wanted benchmarks of a file. The compiler will say what is
// wrong with one that does not parse.
func (p *Package) declare(path string, wanted testbin.Pattern) {
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
	p.Broken = p.Broken || err != nil
	if file == nil {
		return
	}
	for _, d := range file.Decls {
		if f, ok := d.(*ast.FuncDecl); ok && f.Recv == nil && isBenchmark(f.Name.Name) &&
			wanted.Admits(f.Name.Name) && !slices.Contains(p.Benchmarks, f.Name.Name) {
			p.Benchmarks = append(p.Benchmarks, f.Name.Name)
		}
	}
}

func isBenchmark(name string) bool {
	rest, ok := strings.CutPrefix(name, "Benchmark")
	first, _ := utf8.DecodeRuneInString(rest)
	return ok && !unicode.IsLower(first)
}
