package reach

import (
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A file is a Go file, reduced to its declarations.
type file struct {
	name    string // of its package
	imports []importSpec
	decls   []*decl
}

type importSpec struct {
	name, path string // name is "" unless the file gives one
}

// A kind is what a declaration declares.
type kind int

const (
	other kind = iota
	aFunction
	aType
	aVariable
)

// A decl is one declaration, or several that depend on their order.
type decl struct {
	kind kind
	site Site
	// names are those that it declares. One that cannot be named has none.
	names []string
	// receiver is set for a method, whose one name is the method's.
	receiver string
	// sum is of its tokens and directives, and so ignores comments and layout.
	sum [sha256.Size]byte
	// frame is the same for a variable without the bodies of its function literals.
	frame [sha256.Size]byte
	// signature has the types of a function's receiver, parameters and results.
	signature string

	idents, selectors, literals []string
	qualified                   []qualifiedName // each x.y, where x may name an import
	// asks has the methods of its interfaces, and callees what a variable's value calls.
	asks    []string
	callees []qualifiedName
	// reads and writes have the names that a test file may use so.
	reads, writes []string
	// linked has the packages that go:linkname refers to.
	linked []string

	// starts says that it runs, or has an effect, before any benchmark, whatever it calls.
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
	p.name = tree.Name.Name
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
	d.kind = aFunction
	d.signature = typesOf(f.Recv) + typesOf(f.Type.Params) + typesOf(f.Type.Results)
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

func typesOf(list *ast.FieldList) (text string) {
	if list != nil {
		for _, field := range list.List {
			text += strings.Repeat(types.ExprString(field.Type)+",", max(len(field.Names), 1))
		}
	}
	return text + ";"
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
			d.kind = aType
			d.alias = spec.Assign.IsValid()
		case *ast.ValueSpec:
			d.declare(spec.Names...)
			if g.Tok == token.VAR {
				d.kind = aVariable
				for _, value := range spec.Values {
					d.callees = append(d.callees, callees(value)...)
				}
			}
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

// add adds the declaration whole, which mentions what its parts do.
func (p *fileParser) add(whole ast.Node, keyword string, parts ...ast.Node) *decl {
	d := &decl{}
	start, end := p.at.Offset(whole.Pos()), p.at.Offset(whole.End())
	line := func(at token.Pos) int { return p.at.PositionFor(at, false).Line }
	d.site = Site{Path: p.at.Name(), Offset: start, Line: line(whole.Pos()), End: line(whole.End())}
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
	if keyword == token.VAR.String() {
		d.frame = sha256.Sum256(appendTokens(text, p.withoutBodies(whole)))
	}
	p.done = end
	for _, part := range parts {
		if part != (*ast.BlockStmt)(nil) && part != (*ast.FieldList)(nil) {
			ast.Inspect(part, d.mention)
		}
	}
	if strings.HasSuffix(p.at.Name(), "_test.go") {
		unread := map[*ast.Ident]bool{}
		for n := range ast.Preorder(whole) {
			d.noteAccess(n, unread)
		}
	}
	for _, list := range []*[]string{&d.idents, &d.selectors, &d.reads, &d.writes} {
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
	p.decls = append(p.decls, d)
	return d
}

// withoutBodies returns the source of a node, in which function literals are empty.
func (p *fileParser) withoutBodies(whole ast.Node) (src []byte) {
	done := p.at.Offset(whole.Pos())
	ast.Inspect(whole, func(n ast.Node) bool {
		f, isFunction := n.(*ast.FuncLit)
		if isFunction {
			src = append(src, p.src[done:p.at.Offset(f.Body.Lbrace)+1]...)
			done = p.at.Offset(f.Body.Rbrace)
		}
		return !isFunction
	})
	return append(src, p.src[done:p.at.Offset(whole.End())]...)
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
		d.asks = append(d.asks, methodsOf(n)...)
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
