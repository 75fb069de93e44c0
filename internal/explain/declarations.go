package explain

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A declaration is a function with its closures, a type, a variable or a constant.
type declaration struct {
	// key is the same on both sides. name is as in "vm.VM.Run", and word is its last part.
	key, name, word string
	kind            token.Token
	file            string
	first, last     int
	// lines are those of its file, and loops the first and last line of each of its loops.
	lines []string
	loops [][2]int

	// twin is the other side's version, or nil.
	twin *declaration
	// edited has the lines that the twin lacks, and those that use a changed variable or constant.
	edited map[int]bool
	// changed is also set where lines were only removed or moved.
	changed bool
	// unseen says that there is no source.
	unseen bool
}

// A scope has the declarations of a package.
type scope struct {
	all   []*declaration
	byKey map[string]*declaration
}

// readScope leaves out what cannot be read, whose time then goes to its callers.
func readScope(pkg *Package, read func(string) ([]byte, error)) *scope {
	s := &scope{byKey: map[string]*declaration{}}
	for _, name := range pkg.Files {
		file := filepath.Join(pkg.Dir, name)
		data, err := read(file)
		if err != nil {
			continue
		}
		lines := strings.Split(strings.ReplaceAll(string(data), "\r\n", "\n"), "\n")
		found, packageName := assemblyDeclarations(lines), path.Base(pkg.ImportPath)
		if filepath.Ext(name) == ".go" {
			found, packageName = goDeclarations(data)
		}
		for _, d := range found {
			d.file = file
			d.lines = lines
			d.word = d.name[strings.LastIndexByte(d.name, '.')+1:]
			d.key = pkg.ImportPath + " " + packageName + "." + d.name
			d.name = packageName + "." + d.name
			for s.byKey[d.key] != nil { // as for a second init
				d.key += "'"
			}
			s.byKey[d.key] = d
			s.all = append(s.all, d)
		}
	}
	return s
}

var assemblyText = regexp.MustCompile(`^\s*TEXT\s+[^·(]*·?(\w+)`)

func assemblyDeclarations(lines []string) (all []*declaration) {
	for i, line := range lines {
		if m := assemblyText.FindStringSubmatch(line); m != nil {
			if len(all) > 0 {
				all[len(all)-1].last = i
			}
			all = append(all, &declaration{name: m[1], kind: token.FUNC, first: i + 1, last: len(lines)})
		}
	}
	return all
}

func goDeclarations(data []byte) (all []*declaration, packageName string) {
	positions := token.NewFileSet()
	tree, err := parser.ParseFile(positions, "", data, parser.SkipObjectResolution)
	if err != nil {
		return nil, ""
	}
	lines := func(n ast.Node) [2]int {
		return [2]int{positions.PositionFor(n.Pos(), false).Line, positions.PositionFor(n.End(), false).Line}
	}
	add := func(name string, kind token.Token, n ast.Node) {
		d := &declaration{name: name, kind: kind, first: lines(n)[0], last: lines(n)[1]}
		for inner := range ast.Preorder(n) {
			switch inner.(type) {
			case *ast.ForStmt, *ast.RangeStmt:
				d.loops = append(d.loops, lines(inner))
			}
		}
		all = append(all, d)
	}
	for _, decl := range tree.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			if decl.Body != nil {
				add(receiver(decl)+decl.Name.Name, token.FUNC, decl)
			}
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				for _, name := range declaredBy(spec) {
					add(name.Name, decl.Tok, spec)
				}
			}
		}
	}
	return all, tree.Name.Name
}

func declaredBy(spec ast.Spec) []*ast.Ident {
	switch spec := spec.(type) {
	case *ast.TypeSpec:
		return []*ast.Ident{spec.Name}
	case *ast.ValueSpec:
		return spec.Names
	}
	return nil
}

// receiver returns the name of a method's type with a dot, or "" for a function.
func receiver(f *ast.FuncDecl) string {
	if f.Recv.NumFields() == 1 {
		for n := range ast.Preorder(f.Recv.List[0].Type) {
			if name, ok := n.(*ast.Ident); ok {
				return name.Name + "."
			}
		}
	}
	return ""
}

// at returns the declaration that has a line, or nil.
func (s *scope) at(file string, line int) *declaration {
	for _, d := range s.all {
		if d.first <= line && line <= d.last && d.file == file {
			return d
		}
	}
	return nil
}

// compare tells each declaration how it differs from the other side's.
func (s *scope) compare(other *scope) {
	var stale []string
	for _, d := range s.all {
		d.compare(other.byKey[d.key])
		if d.changed && d.twin != nil && (d.kind == token.CONST || d.kind == token.VAR) && d.word != "_" {
			stale = append(stale, d.word)
		}
	}
	for _, d := range s.all {
		for line := d.first; line <= d.last && stale != nil; line++ {
			if mentions(d.text(line), stale) {
				d.edited[line] = true
				d.changed = true
			}
		}
	}
}

func (d *declaration) compare(twin *declaration) {
	d.twin = twin
	d.edited = map[int]bool{}
	var theirs []string
	if twin != nil {
		theirs = twin.code()
	}
	d.changed = !slices.Equal(d.code(), theirs)
	for line := d.first; line <= d.last && d.changed; line++ {
		d.edited[line] = d.text(line) != "" && !slices.Contains(theirs, d.text(line))
	}
}

// code returns its lines that are not blank.
func (d *declaration) code() (lines []string) {
	for line := d.first; line <= d.last; line++ {
		if text := d.text(line); text != "" {
			lines = append(lines, text)
		}
	}
	return lines
}

// text returns a line with single spaces and no comment, or its number if there is no source.
func (d *declaration) text(line int) string {
	if line < 1 || line > len(d.lines) {
		return strconv.Itoa(line)
	}
	text := d.lines[line-1]
	if code, _, commented := strings.Cut(text, "//"); commented && strings.Count(code, `"`)%2 == 0 {
		text = code
	}
	return strings.Join(strings.Fields(text), " ")
}

func (d *declaration) inLoop(line int) bool {
	return slices.ContainsFunc(d.loops, func(loop [2]int) bool { return loop[0] <= line && line <= loop[1] })
}

var identifier = regexp.MustCompile(`[\pL_][\pL\pN_]*`)

func mentions(text string, names []string) bool {
	return slices.ContainsFunc(identifier.FindAllString(text, -1), func(word string) bool { return slices.Contains(names, word) })
}

func (d *declaration) mentions(names []string) bool {
	return slices.ContainsFunc(d.code(), func(line string) bool { return mentions(line, names) })
}

// has reports whether a frame of either side lies in the declaration.
func (d *declaration) has(f frame) bool { return f.in != nil && f.in.key == d.key }
