package reach

import (
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A file is a Go file, reduced to its declarations.
type file struct {
	imports []importSpec
	decls   []*decl
}

type importSpec struct {
	name, path string // name is "" unless the file gives one
}

// A decl is one declaration, or several that depend on their order.
type decl struct {
	// names are those that it declares. One that cannot be named has none.
	names []string
	// receiver is set for a method, whose one name is the method's.
	receiver string
	// sum is of its tokens and directives, and so ignores comments and layout.
	sum [sha256.Size]byte

	idents, selectors, literals []string
	qualified                   []qualifiedName // each x.y, where x may name an import
	// linked has the packages that go:linkname refers to.
	linked []string

	// starts says that it runs, or has an effect, before any benchmark.
	starts bool
	// native says that its body is in another language, opaque that nothing is
	// known of it, and embeds that go:embed gives its value.
	native, opaque, embeds bool
	alias                  bool
}

type qualifiedName struct {
	qualifier, name string
}

// parse reads a file. One that this release of Go does not understand may do anything.
func parse(path string) *file {
	src, readErr := os.ReadFile(path)
	positions := token.NewFileSet()
	tree, err := parser.ParseFile(positions, path, append([]byte{}, src...),
		parser.ParseComments|parser.SkipObjectResolution)
	if readErr != nil || err != nil {
		return &file{decls: []*decl{{sum: sha256.Sum256(src), starts: true, opaque: true}}}
	}
	p := &fileParser{src: src, at: positions.File(tree.Pos()), version: tree.GoVersion}
	effects := p.fileEffects(tree)
	for _, d := range tree.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			p.function(d)
		case *ast.GenDecl:
			p.group(d)
		}
	}
	if effects != nil {
		p.decls = append(p.decls, effects)
	}
	return &p.file
}

type fileParser struct {
	file
	src     []byte
	at      *token.File
	version string // of the language, if the file has its own
	done    int    // the offset at which the last declaration ended
}

// fileEffects returns what the file does to the whole program, or nil if nothing.
func (p *fileParser) fileEffects(tree *ast.File) *decl {
	d := &decl{starts: true}
	var effects []string
	for _, spec := range tree.Imports {
		i := importSpec{}
		i.path, _ = strconv.Unquote(spec.Path.Value) // it has parsed
		if spec.Name != nil {
			i.name = spec.Name.Name
		}
		// A format of images is registered by its package's import.
		p.imports = append(p.imports, i)
		if i.name == "_" && i.path != "embed" && i.path != "unsafe" || strings.HasPrefix(i.path, "image/") {
			effects = append(effects, i.path)
		}
		d.native = d.native || i.path == "C"
	}
	for _, group := range tree.Comments {
		for _, c := range group.List {
			words := strings.Fields(c.Text)
			if words[0] == "//go:linkname" && len(words) > 1 {
				d.idents = append(d.idents, words[1])
				d.linked = append(d.linked, words[2:]...)
			}
			// Under cgo a comment may be C.
			if d.native || words[0] == "//go:linkname" || strings.HasPrefix(c.Text, "//go:cgo_") {
				effects = append(effects, c.Text)
			}
		}
	}
	if effects == nil && !d.native {
		return nil
	}
	d.sum = sha256.Sum256(fmt.Appendf(nil, "%q", effects))
	return d
}

func (p *fileParser) function(f *ast.FuncDecl) {
	d := p.add(f, "", f.Type, f.Body, f.Recv)
	d.names = []string{f.Name.Name}
	d.native = f.Body == nil
	switch {
	case f.Recv != nil && len(f.Recv.List) > 0:
		ast.Inspect(f.Recv.List[0].Type, func(n ast.Node) bool {
			if id, ok := n.(*ast.Ident); ok && d.receiver == "" {
				d.receiver = id.Name
			}
			return d.receiver == ""
		})
	case f.Name.Name == "init":
		d.names = nil
		d.starts = true
	case f.Name.Name == "TestMain":
		d.starts = true
	}
}

func (p *fileParser) group(g *ast.GenDecl) {
	if g.Tok == token.IMPORT {
		p.done = p.at.Offset(g.End())
		return
	}
	if g.Tok == token.CONST && Counts(g) {
		d := p.add(g, "", g)
		for _, spec := range g.Specs {
			d.declare(spec.(*ast.ValueSpec).Names...)
		}
		return
	}
	for _, spec := range g.Specs {
		d := p.add(spec, g.Tok.String(), spec)
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			d.declare(spec.Name)
			d.alias = spec.Assign.IsValid()
		case *ast.ValueSpec:
			d.declare(spec.Names...)
			d.starts = g.Tok == token.VAR && slices.ContainsFunc(spec.Values, acts)
		}
	}
	p.done = p.at.Offset(g.End())
}

// Counts reports whether the constants of a group depend on their places in it.
func Counts(g *ast.GenDecl) (counts bool) {
	ast.Inspect(g, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.ValueSpec:
			counts = counts || n.Values == nil
		case *ast.Ident:
			counts = counts || n.Name == "iota"
		}
		return !counts
	})
	return counts
}

func (d *decl) declare(names ...*ast.Ident) {
	for _, id := range names {
		if id.Name != "_" {
			d.names = append(d.names, id.Name)
		}
	}
}

// inert are calls that neither change other variables nor fill the heap.
var inert = strings.Fields("len string byte rune int int32 int64 uint uint8 uint16 " +
	"uint32 uint64 float64 errors.New fmt.Errorf reflect.TypeOf reflect.TypeFor")

// acts reports whether giving a variable its value may matter to code that does not
// use the variable.
func acts(value ast.Expr) (acts bool) {
	ast.Inspect(value, func(n ast.Node) bool {
		if call, ok := n.(*ast.CallExpr); ok {
			switch f := ast.Unparen(call.Fun).(type) {
			case *ast.ArrayType:
			case *ast.StarExpr: // (*T)(nil) converts
				acts = acts || len(call.Args) != 1 || calledName(call.Args[0]) != "nil"
			default:
				acts = acts || !slices.Contains(inert, calledName(f))
			}
		}
		_, deferred := n.(*ast.FuncLit)
		return !acts && !deferred
	})
	return acts
}

func calledName(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.IndexExpr:
		return calledName(e.X)
	case *ast.SelectorExpr:
		return calledName(e.X) + "." + e.Sel.Name
	}
	return "?"
}

// add adds the declaration whole, which mentions what its parts do.
func (p *fileParser) add(whole ast.Node, keyword string, parts ...ast.Node) *decl {
	d := &decl{}
	start, end := p.at.Offset(whole.Pos()), p.at.Offset(whole.End())
	text := []byte(p.version + " " + keyword)
	// A directive counts wherever it stands after the declaration before.
	for line := range strings.Lines(string(p.src[p.done:start])) {
		if line = strings.TrimSpace(line); strings.HasPrefix(line, "//go:") &&
			!strings.HasPrefix(line, "//go:generate") && !strings.HasPrefix(line, "//go:build") {
			text = append(text, line...)
			d.embeds = d.embeds || strings.HasPrefix(line, "//go:embed")
		}
	}
	d.sum = sha256.Sum256(appendTokens(text, p.src[start:end]))
	p.done = end
	for _, part := range parts {
		if part != (*ast.BlockStmt)(nil) && part != (*ast.FieldList)(nil) {
			ast.Inspect(part, d.mention)
		}
	}
	for _, list := range []*[]string{&d.idents, &d.selectors} {
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
	p.decls = append(p.decls, d)
	return d
}

// appendTokens leaves out the separators that depend on where lines break.
func appendTokens(text, src []byte) []byte {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(src)), src, nil, 0)
	for pending := token.ILLEGAL; ; {
		_, kind, literal := s.Scan()
		if kind == token.EOF {
			return text
		}
		if pending != token.ILLEGAL && kind != token.RPAREN && kind != token.RBRACE {
			text = append(text, byte(pending), 0)
		}
		pending = kind
		if kind != token.SEMICOLON && kind != token.COMMA {
			text = append(append(append(text, byte(kind)), literal...), 0)
			pending = token.ILLEGAL
		}
	}
}

// mention notes the names in a node. It does not ask which are local, so it errs
// towards too many.
func (d *decl) mention(n ast.Node) bool {
	const longestPath = 256
	switch n := n.(type) {
	case *ast.Ident:
		d.idents = append(d.idents, n.Name)
	case *ast.SelectorExpr:
		if x, ok := n.X.(*ast.Ident); ok {
			d.qualified = append(d.qualified, qualifiedName{x.Name, n.Sel.Name})
		}
		d.selectors = append(d.selectors, n.Sel.Name)
		ast.Inspect(n.X, d.mention)
		return false
	case *ast.InterfaceType:
		d.selectors = append(d.selectors, methodsOf(n)...)
	case *ast.BasicLit:
		if n.Kind == token.STRING && len(n.Value) <= longestPath {
			d.literals = append(d.literals, n.Value[1:len(n.Value)-1])
		}
	}
	return true
}

func methodsOf(i *ast.InterfaceType) (names []string) {
	for _, field := range i.Methods.List {
		for _, id := range field.Names {
			names = append(names, id.Name)
		}
	}
	return names
}
