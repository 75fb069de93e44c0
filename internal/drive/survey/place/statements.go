package place

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"os"
	"regexp"
	"slices"
	"strings"
)

// A source is a Go file.
type source struct {
	path   string
	text   []byte
	tree   *ast.File
	at     *token.File
	tokens []word
	// relabelled says that it has line directives, so that the compiler tells of other lines.
	relabelled bool
}

// A word is a token other than a semicolon.
type word struct {
	offset int
	text   string
}

var lineDirective = regexp.MustCompile(`(?m)^//line |/\*line `)

func read(path string) (*source, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	positions := token.NewFileSet()
	tree, err := parser.ParseFile(positions, path, text, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	s := &source{path: path, text: text, tree: tree, at: positions.File(tree.Pos())}
	s.relabelled = bytes.Contains(text, []byte("line ")) && lineDirective.Match(text)
	var scan scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(text))
	scan.Init(file, text, nil, 0)
	for at, kind, literal := scan.Scan(); kind != token.EOF; at, kind, literal = scan.Scan() {
		if literal == "" {
			literal = kind.String()
		}
		// A comma before a bracket depends on where lines break.
		if last := len(s.tokens) - 1; (kind == token.RPAREN || kind == token.RBRACE) && s.tokens[last].text == "," {
			s.tokens = s.tokens[:last]
		}
		if kind != token.SEMICOLON {
			s.tokens = append(s.tokens, word{file.Offset(at), literal})
		}
	}
	return s, nil
}

// between returns the words from one offset up to another.
func (s *source) between(from, to int) []word {
	find := func(offset int) int {
		i, _ := slices.BinarySearchFunc(s.tokens, offset, func(w word, offset int) int { return w.offset - offset })
		return i
	}
	return s.tokens[find(from):find(to)]
}

func (s *source) line(offset int) int { return s.at.PositionFor(s.at.Pos(offset), false).Line }

// A statement is one in a list of statements, or a whole declaration, or stands for
// an empty list.
type statement struct {
	// words are its own, and head is their text. Those of nested statements are not among them.
	words []word
	head  string
	// lists are its blocks, the bodies of its cases, and those of its function literals.
	lists [][]*statement
	// entries are the offsets at which control may come to it.
	entries []int
	place   *Place
}

// all yields s and the statements in it, in the order of the source.
func (s *statement) all(visit func(*statement)) {
	visit(s)
	for _, list := range s.lists {
		for _, inner := range list {
			inner.all(visit)
		}
	}
}

// declaration returns the function or variable that begins at an offset.
func (s *source) declaration(offset int) (*statement, error) {
	for _, d := range s.tree.Decls {
		candidates := []ast.Node{d}
		if group, ok := d.(*ast.GenDecl); ok && s.at.Offset(d.End()) > offset {
			for _, spec := range group.Specs {
				candidates = append(candidates, spec)
			}
		}
		for _, n := range candidates {
			if s.at.Offset(n.Pos()) != offset {
				continue
			}
			root := s.statement(n, s.gotos(n))
			root.entries = nil
			for _, list := range root.lists {
				root.entries = append(root.entries, list[0].entries[0])
			}
			return root, nil
		}
	}
	return nil, fmt.Errorf("%s has changed while it was read", s.path)
}

// gotos returns the offsets of the goto statements in a declaration, by their labels.
func (s *source) gotos(declaration ast.Node) map[string][]int {
	gotos := map[string][]int{}
	for n := range ast.Preorder(declaration) {
		if branch, ok := n.(*ast.BranchStmt); ok && branch.Tok == token.GOTO && branch.Label != nil {
			gotos[branch.Label.Name] = append(gotos[branch.Label.Name], s.at.Offset(n.Pos()))
		}
	}
	return gotos
}

func (s *source) statement(whole ast.Node, gotos map[string][]int) *statement {
	done := s.at.Offset(whole.Pos())
	st := &statement{entries: []int{done}}
	// Nothing may stand between a label and its loop, so a jump to it is noticed where it begins.
	for l, ok := whole.(*ast.LabeledStmt); ok; l, ok = l.Stmt.(*ast.LabeledStmt) {
		st.entries = append(st.entries, gotos[l.Label.Name]...)
	}
	var head strings.Builder
	own := func(to int) {
		for _, w := range s.between(done, to) {
			st.words = append(st.words, w)
			head.WriteString(w.text + " ")
		}
	}
	for _, b := range bodies(whole) {
		done = s.body(st, b, own, gotos)
		head.WriteString("\n")
	}
	own(s.at.Offset(whole.End()))
	st.head = head.String()
	return st
}

// body adds a list to st, after the words before it, and returns the offset of its end.
func (s *source) body(st *statement, b body, own func(to int), gotos map[string][]int) int {
	end := s.at.Offset(b.opening) + 1
	own(end)
	var list []*statement
	for _, inner := range b.statements {
		list = append(list, s.statement(inner, gotos))
		end = s.at.Offset(inner.End())
	}
	if list == nil {
		list = []*statement{{entries: []int{end}}}
	}
	st.lists = append(st.lists, list)
	return end
}

// A body is a list of statements, and the brace or colon before it.
type body struct {
	opening    token.Pos
	statements []ast.Stmt
}

// bodies returns the outermost lists of statements in a node.
func bodies(whole ast.Node) (all []body) {
	var visit func(ast.Node) bool
	clauses := map[ast.Node]bool{}
	visit = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SwitchStmt:
			clauses[n.Body] = true
		case *ast.TypeSwitchStmt:
			clauses[n.Body] = true
		case *ast.SelectStmt:
			clauses[n.Body] = true
		case *ast.BlockStmt:
			if !clauses[n] {
				all = append(all, body{n.Lbrace, n.List})
			}
			return clauses[n]
		case *ast.CaseClause:
			for _, e := range n.List {
				ast.Inspect(e, visit)
			}
			all = append(all, body{n.Colon, n.Body})
			return false
		case *ast.CommClause:
			if n.Comm != nil {
				ast.Inspect(n.Comm, visit)
			}
			all = append(all, body{n.Colon, n.Body})
			return false
		}
		return true
	}
	ast.Inspect(whole, visit)
	return all
}
