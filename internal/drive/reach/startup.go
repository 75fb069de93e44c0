package reach

import (
	"cmp"
	"go/ast"
	"go/types"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/result"
)

// What runs at start-up can affect any benchmark, and so can the order in which it runs.

// inertFunctions are those of the standard library that neither change what other code
// sees nor fill the heap, by import path.
var inertFunctions = map[string][]string{
	"errors":  {"New"},
	"flag":    {"Bool", "Duration", "Float64", "Int", "Int64", "String", "Uint", "Uint64"},
	"fmt":     {"Errorf"},
	"reflect": {"TypeFor", "TypeOf"},
	"regexp":  {"MustCompile"},
}

// unknownCallee stands for a function that has no name.
var unknownCallee = qualifiedName{name: "?"}

// callees returns what is called to compute a value, or may be: a conversion looks the same.
func callees(value ast.Expr) (all []qualifiedName) {
	ast.Inspect(value, func(n ast.Node) bool {
		if call, ok := n.(*ast.CallExpr); ok {
			if name, named := callee(call); named {
				all = append(all, name)
			}
		}
		_, deferred := n.(*ast.FuncLit)
		return !deferred
	})
	return all
}

// callee names the function of a call, unless that is plainly a conversion.
func callee(call *ast.CallExpr) (qualifiedName, bool) {
	function := ast.Unparen(call.Fun)
	if generic, ok := function.(*ast.IndexExpr); ok {
		function = generic.X
	}
	switch f := function.(type) {
	case *ast.ArrayType, *ast.MapType, *ast.FuncType, *ast.ChanType, *ast.InterfaceType:
		return qualifiedName{}, false
	case *ast.StarExpr: // (*T)(nil) converts
		return unknownCallee, len(call.Args) != 1 || types.ExprString(call.Args[0]) != "nil"
	case *ast.Ident:
		if f.Name == "make" && len(call.Args) > 1 {
			return unknownCallee, true // with a size it may be ballast
		}
		return qualifiedName{name: f.Name}, true
	case *ast.SelectorExpr:
		if x, ok := f.X.(*ast.Ident); ok {
			return qualifiedName{x.Name, f.Sel.Name}, true
		}
	}
	return unknownCallee, true
}

// starts reports whether a declaration runs, or has an effect, before any benchmark.
func (g *graph) starts(n *node, u use) bool {
	return u.starts || slices.ContainsFunc(u.callees, func(f qualifiedName) bool { return !g.inert(n.scope, u, f) })
}

// inert reports whether a call cannot matter to code that does not use its result.
func (g *graph) inert(in *scope, u use, f qualifiedName) bool {
	if f.qualifier == "" {
		if own := g.find(in.scopeID, f.name); own != nil {
			return areTypes(own)
		}
		_, converts := types.Universe.Lookup(f.name).(*types.TypeName)
		return converts || slices.Contains([]string{"len", "cap", "min", "max", "make"}, f.name)
	}
	imports := u.imports[f.qualifier]
	if len(imports) != 1 {
		return false
	}
	if !imports[0].standard {
		return areTypes(g.find(scopeID{imports[0].key, tests}, f.name))
	}
	path := imports[0].key
	// A value's Error or String method is the user's code.
	callsBack := path == "fmt" && slices.ContainsFunc(u.idents, func(name string) bool {
		return slices.ContainsFunc(g.find(in.scopeID, name), func(n *node) bool { return g.methodsOf[n] != nil })
	})
	return !callsBack && slices.Contains(inertFunctions[path], f.name) ||
		g.declaresType(g.programs[u.side].Sources[path], f.name)
}

func areTypes(nodes []*node) bool {
	return nodes != nil && !slices.ContainsFunc(nodes, func(n *node) bool {
		return slices.ContainsFunc(n.uses, func(u use) bool { return u.kind != aType })
	})
}

func (a *Analyzer) declaresType(s *build.Source, name string) bool {
	return slices.ContainsFunc(s.Code(), func(file string) bool {
		return slices.ContainsFunc(a.file(filepath.Join(s.Dir, file)).decls, func(d *decl) bool {
			return d.kind == aType && slices.Contains(d.names, name)
		})
	})
}

// reordered reports whether things that act at start-up on both sides do so in another order.
func (g *graph) reordered() bool {
	if !sameOrder(g.packageOrder(result.Old), g.packageOrder(result.New)) {
		return true
	}
	for _, s := range g.scopes {
		if s.testsOnly || len(slices.DeleteFunc(slices.Clone(s.declared[result.New]), (*node).idle)) < 2 {
			continue
		}
		same := slices.Equal(s.declared[result.Old], s.declared[result.New]) && !slices.ContainsFunc(s.nodes, (*node).changed)
		if same {
			continue
		}
		// Names tell too many dependencies, so the order as written counts too.
		written := func(side result.Side) []*node { return slices.DeleteFunc(slices.Clone(s.declared[side]), (*node).idle) }
		if !sameOrder(written(result.Old), written(result.New)) ||
			!sameOrder(g.variableOrder(s, result.Old), g.variableOrder(s, result.New)) {
			return true
		}
	}
	return false
}

func (n *node) idle() bool { return !n.starts }

// sameOrder compares two lists by what both have.
func sameOrder[T comparable](a, b []T) bool {
	common := func(list, other []T) []T {
		return slices.DeleteFunc(slices.Clone(list), func(x T) bool { return !slices.Contains(other, x) })
	}
	return slices.Equal(common(a, b), common(b, a))
}

// initialize orders things as Go does packages and variables: each time the first whose
// needs are met.
func initialize[T comparable](waiting []T, needs map[T][]T) (order []T) {
	pending := map[T]bool{}
	for _, x := range waiting {
		pending[x] = true
	}
	for len(waiting) > 0 {
		ready := slices.IndexFunc(waiting, func(x T) bool {
			return !slices.ContainsFunc(needs[x], func(needed T) bool { return needed != x && pending[needed] })
		})
		next := max(ready, 0) // names may show a cycle where there is none
		order = append(order, waiting[next])
		delete(pending, waiting[next])
		waiting = slices.Delete(waiting, next, next+1)
	}
	return order
}

// packageOrder returns the packages that act at start-up.
func (g *graph) packageOrder(side result.Side) (order []*scope) {
	sources := g.programs[side].Sources
	needs := map[string][]string{}
	for path, s := range sources {
		for _, id := range s.Imports {
			imported, _, _ := strings.Cut(id, " ")
			needs[path] = append(needs[path], cmp.Or(s.ImportMap[imported], imported))
		}
	}
	for _, path := range initialize(slices.Sorted(maps.Keys(sources)), needs) {
		s := g.scopes[scopeID{g.key(side, sources[path]), code}]
		if s != nil && slices.ContainsFunc(s.declared[side], func(n *node) bool { return n.starts }) {
			order = append(order, s)
		}
	}
	return order
}

// variableOrder returns the variables of a package that act at start-up.
func (g *graph) variableOrder(s *scope, side result.Side) []*node {
	variables := slices.DeleteFunc(slices.Clone(s.declared[side]), func(n *node) bool { return n.uses[0].kind != aVariable })
	needs := map[*node][]*node{}
	for _, v := range variables {
		seen := map[*node]bool{v: true}
		for queue := []*node{v}; len(queue) > 0; queue = queue[1:] {
			for _, n := range g.neighbours(queue[0], side) {
				if seen[n] {
					continue
				}
				seen[n] = true
				switch n.uses[0].kind {
				case aVariable:
					needs[v] = append(needs[v], n)
				case aFunction:
					queue = append(queue, n)
				}
			}
		}
	}
	return slices.DeleteFunc(initialize(variables, needs), (*node).idle)
}

// neighbours returns what one side of a declaration may mean in its own package.
func (g *graph) neighbours(n *node, side result.Side) (all []*node) {
	for _, u := range n.uses {
		if u.side != side {
			continue
		}
		for _, name := range u.idents {
			all = append(all, g.find(n.scope.scopeID, name)...)
		}
		for _, name := range u.selectors {
			all = append(all, g.methods[name]...)
		}
	}
	return slices.DeleteFunc(all, func(other *node) bool { return other.scope != n.scope })
}
