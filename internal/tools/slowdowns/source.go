package main

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ast/astutil"
)

// modulePath is that of a copied package.
func modulePath(pkg string) string { return "example.com/" + pkg }

// copyPackage copies a package of the standard library from a folder, as a module of its own.
func copyPackage(pkg, from, to string) error {
	files, err := filepath.Glob(filepath.Join(from, "*.go"))
	if err != nil {
		return err
	}
	for _, file := range files {
		src, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		if strings.HasSuffix(file, "_test.go") {
			if src, err = detach(pkg, src); err != nil {
				return fmt.Errorf("%s: %w", file, err)
			}
		}
		if err := os.WriteFile(filepath.Join(to, filepath.Base(file)), src, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// detach makes a test file import the copy of its package, and drops the functions
// that need what is internal to the standard library.
func detach(pkg string, src []byte) ([]byte, error) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, "", src, parser.ParseComments)
	if err != nil {
		return nil, err
	}
	var imports []string
	for _, spec := range file.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value) // it has parsed
		if strings.HasPrefix(imported, "internal/") {
			file.Decls = slices.DeleteFunc(file.Decls, func(d ast.Decl) bool { return uses(d, path.Base(imported)) })
		}
		if spec.Name == nil {
			imports = append(imports, imported)
		}
	}
	for _, imported := range imports {
		if !uses(file, path.Base(strings.TrimSuffix(imported, "/v2"))) {
			astutil.DeleteImport(positions, file, imported)
		}
	}
	astutil.RewriteImport(positions, file, pkg, modulePath(pkg))
	var out bytes.Buffer
	err = format.Node(&out, positions, file)
	return out.Bytes(), err
}

func uses(in ast.Node, pkg string) bool {
	for n := range ast.Preorder(in) {
		if selector, ok := n.(*ast.SelectorExpr); ok {
			if id, ok := selector.X.(*ast.Ident); ok && id.Name == pkg {
				return true
			}
		}
	}
	return false
}

// plantIn makes the site's function, in a copy of its package, call the slow code first.
func (p plant) plantIn(dir string, d dose) error {
	if p.isIndirect() {
		return p.kind.edit.apply(dir)
	}
	files, err := filepath.Glob(filepath.Join(dir, "*.go"))
	if err != nil {
		return err
	}
	for _, file := range files {
		src, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		pkg, at := findBody(src, p.function)
		if at == 0 || strings.HasSuffix(file, "_test.go") {
			continue
		}
		if err := os.WriteFile(file, slices.Concat(src[:at], []byte("\n\tplanted();"), src[at:]), 0o644); err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(dir, "planted.go"), []byte(p.source(pkg, d)), 0o644)
	}
	return fmt.Errorf("this version of %s has no %s; name another function in plants.go", p.pkg, p.function)
}

// findBody returns the name of a file's package, and the offset after the opening brace
// of a function. That is 0 if the file lacks it.
func findBody(src []byte, function string) (pkg string, offset int) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, "", src, parser.SkipObjectResolution)
	if err != nil {
		return "", 0
	}
	for _, d := range file.Decls {
		if f, ok := d.(*ast.FuncDecl); ok && f.Body != nil && fullName(f) == function {
			return file.Name.Name, positions.Position(f.Body.Lbrace).Offset + 1
		}
	}
	return "", 0
}

func fullName(f *ast.FuncDecl) string {
	if f.Recv != nil {
		for n := range ast.Preorder(f.Recv.List[0].Type) {
			if receiver, ok := n.(*ast.Ident); ok {
				return receiver.Name + "." + f.Name.Name
			}
		}
	}
	return f.Name.Name
}
