package graft

import (
	"go/ast"
	"go/parser"
	"go/token"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/reach"
)

// testFiles are a package's test files, by name.
type testFiles map[string][]byte

// position matches the file and line with which a complaint, or a detail of one, begins.
var position = regexp.MustCompile(`^(\t?)(?:[^:]*[/\\]|\w:[^:]*\\)?([^:/\\]+\.go):(\d+)`)

// blamed returns the lines of each file that the compiler complains of.
func (files testFiles) blamed(complaints string) map[string][]int {
	lines := map[string][]int{}
	ours := false
	for complaint := range strings.Lines(complaints) {
		m := position.FindStringSubmatch(complaint)
		// The other half of a clash counts only if the first was not ours to mend.
		if m == nil || m[1] != "" && ours {
			continue
		}
		if ours = files[m[2]] != nil; ours {
			line, _ := strconv.Atoi(m[3]) // they are digits
			lines[m[2]] = append(lines[m[2]], line)
		}
	}
	return lines
}

// A piece is the least that can be taken out of a file.
type piece struct {
	file        string
	node        ast.Node
	start, end  int // offsets, with its comment
	first, last int // lines
}

// prune blanks what the compiler complains of, and reports whether that may help.
// What depends on it by name will be complained of next. What may depend on it
// silently goes at once.
func (files testFiles) prune(complaints string) bool {
	pieces := files.pieces()
	blamed := files.blamed(complaints)
	var doomed []piece
	for _, p := range pieces {
		if !slices.ContainsFunc(blamed[p.file], func(line int) bool { return p.first <= line && line <= p.last }) {
			continue
		}
		doomed = append(doomed, p)
		switch f, _ := p.node.(*ast.FuncDecl); {
		case f == nil:
		case f.Recv != nil: // its type would satisfy fewer interfaces
			doomed = append(doomed, declaring(pieces, token.TYPE, f.Recv)...)
		case f.Name.Name == "TestMain":
			return false
		case f.Name.Name == "init": // it sets variables, or the scene for its file
			doomed = append(doomed, declaring(pieces, token.VAR, f)...)
			doomed = append(doomed, slices.DeleteFunc(slices.Clone(pieces), func(q piece) bool {
				g, ok := q.node.(*ast.FuncDecl)
				return !ok || q.file != p.file || !strings.HasPrefix(g.Name.Name, "Benchmark")
			})...)
		}
	}
	for _, p := range doomed {
		src := slices.Clone(files[p.file])
		for i := p.start; i < p.end; i++ {
			if src[i] != '\n' {
				src[i] = ' '
			}
		}
		// A semicolon with nothing before it would not parse.
		if rest := strings.TrimLeft(string(src[p.end:]), " \t"); strings.HasPrefix(rest, ";") {
			src[len(src)-len(rest)] = ' '
		}
		files[p.file] = src
	}
	return doomed != nil
}

func (files testFiles) pieces() (pieces []piece) {
	for name, src := range files {
		positions := token.NewFileSet()
		tree, err := parser.ParseFile(positions, name, src, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			continue
		}
		at := positions.File(tree.Pos())
		add := func(n ast.Node, doc *ast.CommentGroup) {
			start := n.Pos()
			if doc != nil {
				start = doc.Pos()
			}
			pieces = append(pieces, piece{
				name, n, at.Offset(start), at.Offset(n.End()),
				at.PositionFor(start, false).Line, at.PositionFor(n.End(), false).Line,
			})
		}
		for _, d := range tree.Decls {
			switch d := d.(type) {
			case *ast.FuncDecl:
				add(d, d.Doc)
			case *ast.GenDecl:
				if !d.Lparen.IsValid() || d.Tok == token.CONST && reach.Counts(d) {
					add(d, d.Doc)
					continue
				}
				for _, spec := range d.Specs {
					if value, ok := spec.(*ast.ValueSpec); ok {
						add(spec, value.Doc)
					} else {
						add(spec, nil)
					}
				}
			}
		}
	}
	return pieces
}

// declaring returns the pieces that declare a type, or a variable, that user names.
func declaring(pieces []piece, kind token.Token, user ast.Node) (found []piece) {
	used := map[string]bool{}
	ast.Inspect(user, func(n ast.Node) bool {
		if id, ok := n.(*ast.Ident); ok && id.Name != "_" {
			used[id.Name] = true
		}
		return true
	})
	for _, p := range pieces {
		spec := p.node
		if d, ok := spec.(*ast.GenDecl); ok && d.Tok == kind {
			spec = d.Specs[0]
		}
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			if kind == token.TYPE && used[spec.Name.Name] {
				found = append(found, p)
			}
		case *ast.ValueSpec:
			if kind == token.VAR && slices.ContainsFunc(spec.Names, func(id *ast.Ident) bool { return used[id.Name] }) {
				found = append(found, p)
			}
		}
	}
	return found
}
