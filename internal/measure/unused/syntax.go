package unused

import (
	"go/ast"
	"go/token"
	"path"
	"strings"
)

// names is a set of variables.
type names map[string]bool

// has reports whether e is one of the variables, and not just a part of one.
func (set names) has(e ast.Expr) bool { return set[nameOf(e)] }

// nameOf returns the name that e is, or "".
func nameOf(e ast.Expr) string {
	if id, ok := ast.Unparen(e).(*ast.Ident); ok {
		return id.Name
	}
	return ""
}

// declaredBy returns "_" and the variables that are declared within n, parameters and results included.
func declaredBy(n ast.Node) names {
	declared := names{"_": true}
	ast.Inspect(n, func(n ast.Node) bool {
		var ids []*ast.Ident
		switch n := n.(type) {
		case *ast.StructType:
			return false
		case *ast.Field:
			ids = n.Names
		case *ast.ValueSpec:
			ids = n.Names
		case *ast.AssignStmt:
			if n.Tok == token.DEFINE {
				ids = identifiers(n.Lhs...)
			}
		case *ast.RangeStmt:
			if n.Tok == token.DEFINE {
				ids = identifiers(n.Key, n.Value)
			}
		}
		for _, id := range ids {
			declared[id.Name] = true
		}
		return true
	})
	return declared
}

func identifiers(list ...ast.Expr) (ids []*ast.Ident) {
	for _, e := range list {
		if id, ok := e.(*ast.Ident); ok {
			ids = append(ids, id)
		}
	}
	return ids
}

// hasEffects reports whether n, which is in file, may do something that lasts without calling a function.
func hasEffects(n ast.Node, file *ast.File) bool {
	own := declaredBy(n)
	// The methods of package atomic call its functions with no qualifier.
	found := file.Name.Name == "atomic"
	store := func(targets ...ast.Expr) {
		for _, target := range targets {
			found = found || target != nil && !own.has(target)
		}
	}
	ast.Inspect(n, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.AssignStmt:
			store(n.Lhs...)
		case *ast.IncDecStmt:
			store(n.X)
		case *ast.RangeStmt:
			store(n.Key, n.Value)
		case *ast.CallExpr:
			found = found || actsInPlace(n, file)
		}
		return !found
	})
	return found
}

// actsInPlace reports whether a call has an effect that the compiler may turn into plain instructions.
func actsInPlace(call *ast.CallExpr, file *ast.File) bool {
	switch nameOf(call.Fun) {
	case "append", "clear", "copy":
		return true
	}
	imported := importOf(call, file)
	return path.Base(imported) == "atomic" || imported == "runtime" || strings.HasPrefix(imported, "simd") ||
		strings.HasSuffix(imported, "/tpbtest") && calleeName(call) == "Keep"
}

// computes reports whether a function has a result, and does some work for it. A stub, such
// as a Write that returns len(p) and nil, has none to lose.
func computes(function ast.Node) bool {
	var signature *ast.FuncType
	var body *ast.BlockStmt
	switch f := function.(type) {
	case *ast.FuncDecl:
		signature = f.Type
		body = f.Body
	case *ast.FuncLit:
		signature = f.Type
		body = f.Body
	}
	if body == nil || signature.Results.NumFields() == 0 {
		return false
	}
	for n := range ast.Preorder(body) {
		switch n := n.(type) {
		case *ast.BinaryExpr, *ast.IndexExpr, *ast.RangeStmt:
			return true
		case *ast.CallExpr:
			if nameOf(n.Fun) != "len" {
				return true
			}
		}
	}
	return false
}

// callee returns what a call calls, without type arguments.
func callee(call *ast.CallExpr) ast.Expr {
	switch f := ast.Unparen(call.Fun).(type) {
	case *ast.IndexExpr:
		return f.X
	case *ast.IndexListExpr:
		return f.X
	default:
		return f
	}
}

// calleeName returns the name of the function or method that is called, or "" if it has none.
func calleeName(call *ast.CallExpr) string {
	if selector, ok := callee(call).(*ast.SelectorExpr); ok {
		return selector.Sel.Name
	}
	return nameOf(callee(call))
}

// importOf returns the path of the package whose function is called, or "" if the call names none.
func importOf(call *ast.CallExpr, file *ast.File) string {
	selector, ok := callee(call).(*ast.SelectorExpr)
	if !ok {
		return ""
	}
	for _, spec := range file.Imports {
		imported := strings.Trim(spec.Path.Value, "\"`")
		name := path.Base(imported)
		if spec.Name != nil {
			name = spec.Name.Name
		}
		if name == nameOf(selector.X) {
			return imported
		}
	}
	return ""
}
