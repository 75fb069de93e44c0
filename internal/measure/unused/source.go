package unused

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"time"
)

// A source reads the files that this program was built from, by the names that the runtime has for them.
type source struct {
	dir   string // of the loop's file
	pkg   string // the import path of that folder
	built time.Time
	set   *token.FileSet
	files map[string]*ast.File
}

func newSource(loop runtime.Frame) *source {
	s := &source{dir: path.Dir(loop.File), set: token.NewFileSet(), files: map[string]*ast.File{}}
	parent, rest := path.Split(loop.Function)
	name, _, _ := strings.Cut(rest, ".")
	s.pkg = parent + strings.TrimSuffix(name, "_test")
	if program, err := os.Executable(); err == nil {
		if info, err := os.Stat(program); err == nil {
			s.built = info.ModTime()
		}
	}
	return s
}

// onDisk returns where to look for a file or folder. With -trimpath its name is an import path,
// and `go test` runs a program in its package's folder.
func (s *source) onDisk(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	relative, _ := filepath.Rel(s.dir, name) // "" is no file
	return relative
}

// file returns a file's syntax, or nil if it is missing or was written after the program.
func (s *source) file(name string) *ast.File {
	if f, ok := s.files[name]; ok {
		return f
	}
	s.files[name] = nil
	info, err := os.Stat(s.onDisk(name))
	if err != nil || !info.Mode().IsRegular() || info.ModTime().After(s.built) {
		return nil
	}
	text, err := os.ReadFile(s.onDisk(name))
	if err != nil {
		return nil
	}
	f, err := parser.ParseFile(s.set, name, text, parser.SkipObjectResolution)
	if err != nil {
		return nil
	}
	s.files[name] = f
	return f
}

func (s *source) lines(n ast.Node) lineRange { return s.between(n.Pos(), n.End()) }

func (s *source) between(from, to token.Pos) lineRange {
	start := s.set.PositionFor(from, false)
	return lineRange{file: start.Filename, first: start.Line, last: s.set.PositionFor(to, false).Line}
}

// covers reports whether n has a part on the given line.
func (s *source) covers(n ast.Node, line int) bool {
	lines := s.lines(n)
	return lines.first <= line && line <= lines.last
}

// functionAt returns the declaration or literal that p is in, or nil if it cannot be read.
func (s *source) functionAt(p position) ast.Node {
	file := s.file(p.file)
	if file == nil {
		return nil
	}
	var innermost ast.Node
	ast.Inspect(file, func(n ast.Node) bool {
		if n == nil || !s.covers(n, p.line) {
			return false
		}
		switch n := n.(type) {
		case *ast.FuncDecl:
			innermost = n
			return p.name() != n.Name.Name
		case *ast.FuncLit:
			innermost = n
		}
		return true
	})
	return innermost
}

// declarations returns the functions that a call may be to, or the methods in the loop's package.
func (s *source) declarations(file *ast.File, call *ast.CallExpr) (found []ast.Node) {
	dir := s.dir
	_, method := callee(call).(*ast.SelectorExpr)
	if imported := importOf(call, file); imported != "" {
		dir = s.folderOf(imported)
		method = false
	}
	entries, _ := os.ReadDir(s.onDisk(dir)) // then nothing is found
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), ".go") || dir != s.dir && strings.HasSuffix(entry.Name(), "_test.go") {
			continue
		}
		other := s.file(path.Join(dir, entry.Name()))
		if other == nil {
			continue
		}
		for _, decl := range other.Decls {
			if f, ok := decl.(*ast.FuncDecl); ok && f.Name.Name == calleeName(call) && (f.Recv != nil) == method {
				found = append(found, f)
			}
		}
	}
	return found
}

// folderOf returns where a package is, if it is in the standard library or in the loop's module.
func (s *source) folderOf(imported string) string {
	if first, _, _ := strings.Cut(s.pkg, "/"); strings.HasPrefix(imported+"/", first+"/") {
		relative, _ := filepath.Rel(s.pkg, imported) // neither is absolute
		return path.Join(s.dir, filepath.ToSlash(relative))
	}
	pc := reflect.ValueOf(runtime.GC).Pointer()
	inRuntime, _ := runtime.FuncForPC(pc).FileLine(pc)
	return path.Join(path.Dir(path.Dir(inRuntime)), imported)
}
