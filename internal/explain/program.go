package explain

import (
	"path"
	"path/filepath"
	"strings"

	"github.com/tpbench/tpbench/internal/explain/facts"
	"github.com/tpbench/tpbench/internal/measure/hook/examine"
)

// A Program is the source of one side's binary. That of a prebuilt binary is the zero Program.
type Program struct {
	Packages []*Package
	// Read returns a file.
	Read func(path string) ([]byte, error)
	// Name returns what to call a file: its path in the repository, if it lies there.
	Name func(path string) string
	// ModFile is the path of the main module's go.mod.
	ModFile string
}

// A Package is one that is linked in.
type Package struct {
	ImportPath, Dir string
	// Files are the names of its Go and assembly files.
	Files []string
	// Own says that it is the user's, and no library.
	Own bool
	// Module and Version are set for a dependency.
	Module, Version string
}

// An index finds the declarations of one Program. It reads a package when it is first asked for.
type index struct {
	Program
	byDir, byPath map[string]*Package
	scopes        map[*Package]*scope
	other         *index
	facts         *facts.Facts
}

func newIndex(p Program) *index {
	x := &index{Program: p, byDir: map[string]*Package{}, byPath: map[string]*Package{}, scopes: map[*Package]*scope{}}
	for _, pkg := range p.Packages {
		x.byDir[pkg.Dir] = pkg
		x.byPath[pkg.ImportPath] = pkg
	}
	return x
}

// pairIndexes returns those of two programs, each of which knows the other.
func pairIndexes(old, now Program) [2]*index {
	both := [2]*index{newIndex(old), newIndex(now)}
	both[0].other = both[1]
	both[1].other = both[0]
	return both
}

// locate returns the package of a file that a binary names, which may be nil, and the file's path.
func (x *index) locate(file string) (*Package, string) {
	if pkg := x.byDir[filepath.Dir(filepath.FromSlash(file))]; pkg != nil {
		return pkg, filepath.FromSlash(file)
	}
	// Under -trimpath the folder is an import path, perhaps with a version in it.
	dir, base := path.Split(file)
	if module, rest, versioned := strings.Cut(dir, "@"); versioned {
		_, rest, _ = strings.Cut(rest, "/")
		dir = module + "/" + rest
	}
	if pkg := x.byPath[path.Clean(dir)]; pkg != nil {
		return pkg, filepath.Join(pkg.Dir, base)
	}
	return nil, file
}

// Resolver returns a function that gives the path of a file, as a go command that ran in dir names it.
func (p Program) Resolver(dir string) func(string) string {
	x := newIndex(p)
	paths := map[string]string{}
	return func(file string) string {
		if paths[file] == "" {
			pkg, path := x.locate(filepath.ToSlash(filepath.Join(dir, file)))
			if pkg == nil || filepath.IsAbs(file) {
				_, path = x.locate(filepath.ToSlash(file))
			}
			paths[file] = path
		}
		return paths[file]
	}
}

// scope returns the declarations of a package, which may be nil.
func (x *index) scope(pkg *Package) *scope {
	if pkg == nil {
		return &scope{}
	}
	if x.scopes[pkg] != nil {
		return x.scopes[pkg]
	}
	own := readScope(pkg, x.Read)
	x.scopes[pkg] = own
	if x.other != nil {
		twin := x.other.byPath[pkg.ImportPath]
		theirs := &scope{}
		if twin != nil {
			theirs = readScope(twin, x.other.Read)
			x.other.scopes[twin] = theirs
		}
		own.compare(theirs)
		theirs.compare(own)
	}
	return own
}

// A frame is a caller, with what its source says of it.
type frame struct {
	examine.Caller
	pkg *Package
	// in is nil unless the code is the user's own.
	in *declaration
}

func (x *index) frame(c examine.Caller) frame {
	f := frame{Caller: c}
	f.pkg, f.File = x.locate(c.File)
	switch {
	case f.pkg != nil && f.pkg.Own:
		f.in = x.scope(f.pkg).at(f.File, c.Line)
	case x.Packages == nil && seemsOwn(c):
		f.in = &declaration{key: c.Function, name: path.Base(c.Function), file: c.File, unseen: true}
	}
	return f
}

func (x *index) frameAt(p facts.Position) frame {
	return x.frame(examine.Caller{File: p.File, Line: p.Line})
}

// seemsOwn guesses from its name whether a function is neither the standard library's nor ours.
func seemsOwn(c examine.Caller) bool {
	first, _, nested := strings.Cut(c.Function, "/")
	foreign := nested && strings.Contains(first, ".") || !strings.Contains(c.File, "/src/")
	return foreign && filepath.IsAbs(c.File) && !IsHarness(c.Function)
}

// IsHarness reports whether a function is tpbtest's, or of a part of TPBench that runs within that.
func IsHarness(function string) bool {
	_, inner, ours := strings.Cut(function, "/tpbench/")
	return ours && strings.HasPrefix(inner, "tpbtest.") ||
		strings.HasPrefix(inner, "internal/measure/") && !strings.HasPrefix(inner, "internal/measure/known")
}

// text returns the frame's line without its indentation, by which it is known on both sides.
func (f frame) text() string { return f.in.text(f.Line) }

// edited reports whether the other side's version of the function lacks the line.
func (f frame) edited() bool { return f.in != nil && f.in.edited[f.Line] }

func (f frame) position() facts.Position { return facts.Position{File: f.File, Line: f.Line} }

// label returns a short name of the function.
func (f frame) label() string {
	if f.in != nil {
		return f.in.name
	}
	name, _, _ := strings.Cut(f.Function, "[")
	return strings.NewReplacer("(*", "", ")", "").Replace(path.Base(name))
}

func (x *index) fileName(path string) string {
	if x.Name == nil {
		return path
	}
	return x.Name(path)
}
