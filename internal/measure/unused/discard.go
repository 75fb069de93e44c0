package unused

import (
	"go/ast"
	"slices"
)

// A discard is a call of which no result is used.
type discard struct {
	call   *ast.CallExpr
	ranges []lineRange // the headers of the range statements around it
}

// discardedIn returns the discarded calls in the loop whose condition is on the given line. It leaves
// out those under an if or a switch, which this benchmark may never have reached.
func (s *source) discardedIn(file *ast.File, line int) []discard {
	var found []discard
	for _, decl := range file.Decls {
		ast.Inspect(decl, func(n ast.Node) bool {
			if n == nil || !s.covers(n, line) {
				return false
			}
			if loop, ok := n.(*ast.ForStmt); ok && loop.Cond != nil && s.covers(loop.Cond, line) {
				found = s.discardedBy(loop.Body, unread(decl), nil)
				return false
			}
			return true
		})
	}
	return found
}

func (s *source) discardedBy(statement ast.Stmt, unread names, ranges []lineRange) (found []discard) {
	switch n := statement.(type) {
	case *ast.BlockStmt:
		for _, inner := range n.List {
			found = append(found, s.discardedBy(inner, unread, ranges)...)
		}
	case *ast.LabeledStmt:
		return s.discardedBy(n.Stmt, unread, ranges)
	case *ast.ForStmt:
		return s.discardedBy(n.Body, unread, ranges)
	case *ast.RangeStmt:
		return s.discardedBy(n.Body, unread, append(slices.Clip(ranges), s.between(n.Pos(), n.Body.Pos())))
	case *ast.ExprStmt:
		if call, ok := ast.Unparen(n.X).(*ast.CallExpr); ok {
			return []discard{{call: call, ranges: ranges}}
		}
	case *ast.AssignStmt:
		if slices.ContainsFunc(n.Lhs, func(target ast.Expr) bool { return !unread.has(target) }) {
			return nil
		}
		for _, value := range n.Rhs {
			if call, ok := ast.Unparen(value).(*ast.CallExpr); ok {
				found = append(found, discard{call: call, ranges: ranges})
			}
		}
	}
	return found
}

// unread returns the variables that a declaration's statements declare and never read, and "_".
// `_ = x` quiets the compiler, and does not read x.
func unread(decl ast.Decl) names {
	variables := declaredBy(decl)
	mentions := map[*ast.Ident]bool{} // that are not reads
	mention := func(list ...ast.Expr) {
		for _, e := range list {
			if id, ok := e.(*ast.Ident); ok {
				mentions[id] = true
			}
		}
	}
	ast.Inspect(decl, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.ValueSpec:
			for _, id := range n.Names {
				mention(id)
			}
		case *ast.AssignStmt:
			mention(n.Lhs...)
			if !slices.ContainsFunc(n.Lhs, func(target ast.Expr) bool { return nameOf(target) != "_" }) {
				mention(n.Rhs...)
			}
		case *ast.Ident:
			if !mentions[n] {
				delete(variables, n.Name)
			}
		}
		return true
	})
	variables["_"] = true
	return variables
}
