package reach

import (
	"go/ast"
	"go/token"
	"slices"
)

// One benchmark function may prepare a variable of the tests for a later one.

// noteAccess notes the variables that a node may change, and counts the mentions that do
// not read one.
func (d *decl) noteAccess(n ast.Node, unread map[*ast.Ident]bool) {
	var targets []ast.Expr
	switch n := n.(type) {
	case *ast.AssignStmt:
		targets = n.Lhs
		for _, target := range targets {
			if id, ok := target.(*ast.Ident); ok {
				unread[id] = true // as a sink is
			}
		}
	case *ast.IncDecStmt:
		targets = []ast.Expr{n.X}
	case *ast.UnaryExpr:
		if n.Op == token.AND {
			targets = []ast.Expr{n.X}
		}
	case *ast.CallExpr:
		if method, ok := n.Fun.(*ast.SelectorExpr); ok {
			targets = []ast.Expr{method.X}
		}
	case *ast.Ident:
		if !unread[n] {
			d.reads = append(d.reads, n.Name)
		}
	}
	for _, target := range targets {
		for part := range ast.Preorder(target) {
			if root, ok := part.(*ast.Ident); ok {
				d.writes = append(d.writes, root.Name)
				break
			}
		}
	}
}

// state is the variables of the tests that a benchmark's test code may read, and change.
type state struct {
	reads, writes []*node
}

// state leaves out the writes of the walk that it went on from.
func (w *walk) state(start *walk) (s state) {
	variables := func(in *scope, names []string) (found []*node) {
		for _, name := range names {
			found = append(found, w.find(in.scopeID, name)...)
		}
		return slices.DeleteFunc(found, func(n *node) bool { return n.scope.layer == code || n.uses[0].kind != aVariable })
	}
	for _, in := range w.scopes {
		if in.layer == code {
			continue
		}
		for _, n := range in.nodes {
			for _, u := range n.uses {
				if w.reached[n] && u.kind == aFunction {
					s.reads = append(s.reads, variables(in, u.reads)...)
				}
				if w.reached[n] && !start.reached[n] {
					s.writes = append(s.writes, variables(in, u.writes)...)
				}
			}
		}
	}
	return s
}

func (s state) prepares(later state) bool {
	return slices.ContainsFunc(s.writes, func(n *node) bool { return slices.Contains(later.reads, n) })
}
