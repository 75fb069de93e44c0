package reach

import (
	"go/token"
	"maps"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// A probe in a function shows whether its changed statements run. Types, constants, variables,
// assembly and the functions of the module cache can have none. Those that have changed are
// stale, and so is all of that sort which mentions something stale. A stale thing can matter
// only at start-up, or through a statement that names it.

// probed reports whether a node is a function that can have probes.
func (n *node) probed() bool {
	return n.scope.editable && !slices.ContainsFunc(n.uses, func(u use) bool { return u.kind != aFunction || u.native })
}

// changedOnlyInBodies reports whether a node is a variable, such as a table of handlers, whose
// sides differ only inside function literals. Those can have probes.
func (n *node) changedOnlyInBodies() bool {
	if !n.scope.editable || len(n.uses) != len(result.Sides) {
		return false
	}
	old, now := n.uses[result.Old], n.uses[result.New]
	if old.side == now.side || now.kind != aVariable || old.frame != now.frame || old.sum == now.sum {
		return false
	}
	otherPackage := func(name string) bool {
		return slices.Contains(old.idents, name) && !slices.Equal(old.imports[name], now.imports[name])
	}
	return slices.Equal(old.imports["."], now.imports["."]) && !slices.ContainsFunc(now.idents, otherPackage)
}

// findStale returns the stale nodes, given the walk of all benchmarks.
func (w *walk) findStale() map[*node]bool {
	stale := map[*node]bool{}
	var queue []*node
	taint := func(nodes ...*node) {
		for _, n := range nodes {
			if !stale[n] {
				stale[n] = true
				queue = append(queue, n)
			}
		}
	}
	mentionedBy := map[*node][]*node{}
	asked := map[string]bool{}
	for _, n := range w.nodes {
		for _, u := range n.uses {
			for _, name := range u.asks {
				asked[name] = true
			}
			if w.reached[n] && !n.probed() {
				for _, m := range w.mentions(n, u) {
					mentionedBy[m.node] = append(mentionedBy[m.node], n)
				}
			}
		}
	}
	for _, n := range w.nodes {
		switch name := n.method(); {
		case !w.reached[n] || !n.changed() || n.scope.testsOnly || n.changedOnlyInBodies():
		case !n.probed(), n.starts && slices.Contains(n.sums[:], ""):
			taint(n)
		case name != "" && n.resigned() && (asked[name] || w.standard[name] || w.reflectsOn(n)):
			taint(w.receivers(n)...) // a type assertion may now end otherwise
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		taint(mentionedBy[queue[0]]...)
		taint(w.receivers(queue[0])...)
	}
	return stale
}

// reflectsOn reports whether reflection may notice that a method has come, gone or changed its
// signature. A new one that is found by its name is then called, and its probes show that.
func (w *walk) reflectsOn(method *node) bool {
	added := method.sums[result.Old] == ""
	return token.IsExported(method.method()) && w.anyMethod && (!added || w.listsMethods)
}

// method returns the name of a method, or "" for anything else.
func (n *node) method() string {
	if d := n.uses[0].decl; d.receiver != "" {
		return d.names[0]
	}
	return ""
}

// resigned reports whether a function is on one side only, or has another signature.
func (n *node) resigned() bool {
	return slices.Contains(n.sums[:], "") ||
		slices.ContainsFunc(n.uses, func(u use) bool { return u.signature != n.uses[0].signature })
}

// receivers returns the type of a method by each name that it may have.
func (g *graph) receivers(n *node) []*node {
	switch {
	case n.method() == "":
		return nil
	case n.receiver != nil:
		return []*node{n.receiver}
	}
	return slices.DeleteFunc(slices.Clone(n.scope.nodes), func(other *node) bool { return other.uses[0].kind != aType })
}

// A mention is a node, and the word by which a declaration may mean it.
type mention struct {
	word string
	node *node
}

func (g *graph) mentions(n *node, u use) (all []mention) {
	add := func(word string, nodes []*node) {
		for _, m := range nodes {
			all = append(all, mention{word, m})
		}
	}
	for _, name := range u.idents {
		add(name, g.find(n.scope.scopeID, name))
		for _, i := range u.imports["."] {
			add(name, g.find(scopeID{i.key, tests}, name))
		}
	}
	for _, q := range u.qualified {
		for _, i := range u.imports[q.qualifier] {
			add(q.name, g.find(scopeID{i.key, tests}, q.name))
		}
	}
	for _, symbol := range u.linked {
		add("", g.linkedTo(symbol))
	}
	if own := g.scopes[scopeID{n.scope.pkg, code}]; u.native && own != nil && own.native != nil {
		add("", []*node{own.native})
		if n == own.native {
			add("", own.nodes)
		}
	}
	return all
}

// A Site is where one side has a declaration. It is zero if that side lacks it.
type Site struct {
	Path string
	// Offset is that of its first byte, and Line and End are its first line and its last.
	Offset, Line, End int
}

// A Declaration is a function, or a variable whose value may hold functions.
type Declaration struct {
	// Name is as in "vm.VM.Run".
	Name  string
	Sites [2]Site
	// Changed says that its statements differ between the sides, and are not the tests'.
	Changed bool
	// Stale has the words in it that may mean a changed type, constant, variable or the like.
	Stale []string
}

// An Outline is the part of a program in which some benchmarks may come upon a change.
type Outline struct {
	// Declarations are those that the benchmarks can reach, that the new side has, and
	// whose code may differ.
	Declarations []Declaration
	// Packages has the import paths of all whose code the compiler may translate otherwise.
	Packages []string
	// StartUp, unless empty, names a change that no probe can see, and that acts at start-up.
	StartUp string
}

// Outline returns that of some benchmark functions, none of which has an Effect with a Doubt.
func (c Change) Outline(benchmarks []string) (o Outline) {
	w := c.start.from(c.start.benchmarks(benchmarks...)...)
	stale := w.findStale()
	affected := w.affected(stale)
	for _, n := range w.nodes {
		if stale[n] && n.starts && o.StartUp == "" {
			o.StartUp = n.describe()
		}
		if d, exists := w.declaration(n, stale); exists && w.reached[n] && n.scope.editable && affected[n.scope.pkg] != "" {
			o.Declarations = append(o.Declarations, d)
		}
	}
	o.Packages = slices.Sorted(maps.Values(affected))
	return o
}

// affected returns the import paths, by their keys, of the packages that may hold or inline
// a change. One in the module cache counts only if it imports a change from outside that.
func (w *walk) affected(stale map[*node]bool) map[string]string {
	program := w.programs[result.New]
	changed := map[string]bool{}
	for _, n := range w.nodes {
		if n.changed() && !n.scope.testsOnly || stale[n] {
			changed[n.scope.pkg] = true
		}
	}
	affected := map[string]string{w.key(result.New, program.Target): program.Target.ImportPath}
	for _, s := range program.Sources {
		for _, id := range append([]string{s.ImportPath}, s.Deps...) {
			path, _, _ := strings.Cut(id, " ")
			if dep := program.Sources[path]; dep != nil && !dep.Standard && changed[w.key(result.New, dep)] &&
				(!s.Cached || !dep.Cached) {
				affected[w.key(result.New, s)] = s.ImportPath
				break
			}
		}
	}
	return affected
}

// declaration describes a node, if it may have code on the new side.
func (g *graph) declaration(n *node, stale map[*node]bool) (Declaration, bool) {
	d := Declaration{Name: n.function(), Changed: n.changed() && !n.scope.testsOnly && (n.probed() || n.changedOnlyInBodies())}
	for _, u := range n.uses {
		if u.kind == aFunction && !u.native || u.kind == aVariable {
			d.Sites[u.side] = u.site
		}
		if len(stale) > 0 && u.side == result.New && n.probed() {
			for _, m := range g.mentions(n, u) {
				if stale[m.node] {
					d.Stale = result.AppendNew(d.Stale, m.word)
				}
			}
		}
	}
	return d, d.Sites[result.New] != Site{}
}

// function names a node as a stack trace roughly does.
func (n *node) function() string {
	if strings.Contains(n.label, " ") {
		return n.scope.name + ".init"
	}
	return n.describe()
}
