package unused

import (
	"go/ast"
	"go/token"
	"maps"
	"slices"
)

// onlySearches reports whether some functions have loops, and all that those compute decides when they
// end. The compiler keeps every loop and its exits, so a search loses nothing with its result.
func onlySearches(functions []ast.Node) bool {
	var found bool
	for _, f := range functions {
		for n := range ast.Preorder(f) {
			switch n.(type) {
			case *ast.ForStmt, *ast.RangeStmt:
				found = true
				steering := steeringOf(n)
				for name := range assignedIn(n) {
					if !steering[name] {
						return false
					}
				}
			}
		}
	}
	return found
}

// steeringOf returns the variables on which it depends when a loop ends.
func steeringOf(loop ast.Node) names {
	steering := names{"_": true}
	add := func(e ast.Expr) {
		if e == nil {
			return
		}
		for n := range ast.Preorder(e) {
			if id, ok := n.(*ast.Ident); ok {
				steering[id.Name] = true
			}
		}
	}
	steers := func(n ast.Node) bool {
		assigned := slices.Collect(maps.Keys(assignedIn(n)))
		return leaves(n) || slices.ContainsFunc(assigned, func(name string) bool { return steering[name] })
	}
	for known := 0; known < len(steering); {
		known = len(steering)
		for n := range ast.Preorder(loop) {
			switch n := n.(type) {
			case *ast.ForStmt:
				add(n.Cond)
			case *ast.IfStmt:
				if steers(n) {
					add(n.Cond)
				}
			case *ast.AssignStmt:
				for i, value := range n.Rhs {
					if steering.has(n.Lhs[i]) {
						add(value)
					}
				}
			}
		}
	}
	return steering
}

// assignedIn returns the variables that statements within n assign to.
func assignedIn(n ast.Node) names {
	assigned := names{}
	for n := range ast.Preorder(n) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			for _, target := range n.Lhs {
				assigned[nameOf(target)] = true
			}
		case *ast.IncDecStmt:
			assigned[nameOf(n.X)] = true
		}
	}
	return assigned
}

// leaves reports whether there is a return or a break within n.
func leaves(n ast.Node) bool {
	for n := range ast.Preorder(n) {
		switch n := n.(type) {
		case *ast.ReturnStmt:
			return true
		case *ast.BranchStmt:
			if n.Tok == token.BREAK {
				return true
			}
		}
	}
	return false
}
