package reach

import (
	"go/token"
	"maps"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// A walk is all that some code may get to run or read.
type walk struct {
	*graph
	reached map[*node]bool
	// called has the names of the methods that may be called, and anyMethod says
	// that every exported one may.
	called    map[string]bool
	anyMethod bool
	// listsMethods says that it may go through all the methods of a type.
	listsMethods bool
	// standard has the methods of the standard library's interfaces.
	standard map[string]bool
	// opens says that it may read a file, and compiles that the repository's own code
	// may run the go command or parse Go.
	opens, compiles bool
	// climbs says that the repository's own code may come by a path that leads out of the
	// package's folder, other than from its strings.
	climbs bool
	// parses says that any code may parse Go.
	parses bool
	// spawners are the packages in which it may start a process, and knowers those in which it
	// gets its binary's path.
	spawners, knowers []*scope
	queue             []*node
}

// start returns the walk of what runs before any benchmark.
func (g *graph) start() *walk {
	w := &walk{graph: g, reached: map[*node]bool{}, called: map[string]bool{"Error": true}}
	for _, p := range g.programs {
		for _, s := range p.Sources {
			if s.Standard {
				for _, name := range g.interfaceMethods(s) {
					w.called[name] = true
				}
			}
		}
	}
	w.standard = maps.Clone(w.called)
	for _, n := range g.nodes {
		if n.starts {
			w.reach(n)
		}
		w.consider(n)
	}
	w.run()
	return w
}

// from returns the walk that goes on from w to some more nodes.
func (w *walk) from(nodes ...*node) *walk {
	next := *w
	next.reached = maps.Clone(w.reached)
	next.called = maps.Clone(w.called)
	next.spawners = slices.Clone(w.spawners)
	next.knowers = slices.Clone(w.knowers)
	next.queue = nil
	next.reach(nodes...)
	next.run()
	return &next
}

func (w *walk) reach(nodes ...*node) {
	for _, n := range nodes {
		if !w.reached[n] {
			w.reached[n] = true
			w.queue = append(w.queue, n)
		}
	}
}

// consider reaches the methods that have both a value to be called on, and a call.
func (w *walk) consider(methods ...*node) {
	for _, m := range methods {
		d := m.uses[0].decl
		if d.receiver != "" && (m.receiver == nil || w.reached[m.receiver]) &&
			(w.called[d.names[0]] || w.anyMethod && token.IsExported(d.names[0])) {
			w.reach(m)
		}
	}
}

func (w *walk) run() {
	w.drain()
	if w.startsItself() {
		w.reach(w.entryPoints()...)
		w.drain()
	}
}

// startsItself reports whether the walk may run its own binary, with any flags.
// Most large programs link one dependency that can start a process, and another that looks at the
// binary, as protobuf does. Those two do not meet.
func (w *walk) startsItself() bool {
	for _, knower := range w.knowers {
		for _, spawner := range w.spawners {
			if knower.local() || knower == spawner || spawner.local() && !strings.Contains(knower.pkg, "/internal/") {
				return true
			}
		}
	}
	return false
}

// entryPoints returns the functions that flags can make a test binary run.
func (g *graph) entryPoints() []*node {
	return slices.DeleteFunc(slices.Clone(g.nodes), func(n *node) bool {
		return n.scope.layer == code || !entryPoint.MatchString(n.label)
	})
}

// benchmarks returns the nodes of some benchmark functions.
func (g *graph) benchmarks(names ...string) (nodes []*node) {
	target := g.key(result.New, g.programs[result.New].Target)
	for _, name := range names {
		nodes = append(nodes, g.find(scopeID{target, tests}, name)...)
		nodes = append(nodes, g.find(scopeID{target, externalTests}, name)...)
	}
	return nodes
}

func (w *walk) drain() {
	for len(w.queue) > 0 {
		n := w.queue[len(w.queue)-1]
		w.queue = w.queue[:len(w.queue)-1]
		w.consider(w.methodsOf[n]...)
		for _, u := range n.uses {
			w.follow(n, u)
		}
	}
}

func (w *walk) follow(n *node, u use) {
	for _, name := range u.idents {
		w.reach(w.find(n.scope.scopeID, name)...)
		for _, i := range u.imports["."] {
			w.use(n, u, i, name)
		}
	}
	for _, q := range u.qualified {
		for _, i := range u.imports[q.qualifier] {
			w.use(n, u, i, q.name)
		}
	}
	for _, name := range u.selectors {
		if !w.called[name] {
			w.called[name] = true
			w.consider(w.methods[name]...)
		}
		if name == "MethodByName" || name == "NumMethod" || name == "Methods" ||
			name == "Method" && u.imports["reflect"] != nil {
			w.callAnything()
		}
	}
	w.listsMethods = w.listsMethods || u.listsMethods(n.scope.local())
	for _, target := range u.linked {
		w.reach(w.linkedTo(target)...)
	}
	if slices.Contains(u.literals, "/proc/self/exe") {
		w.knowers = result.AppendNew(w.knowers, n.scope)
	}
	// Assembly and C may use anything in their package, and may open files.
	if own := w.scopes[scopeID{n.scope.pkg, code}]; u.native && own != nil && own.native != nil {
		w.opens = w.opens || !own.harness
		w.climbs = w.climbs || own.local() && !own.harness
		w.reach(own.native)
		if n == own.native {
			w.reach(own.nodes...)
		}
	}
	if u.opaque {
		w.opens = true
		w.climbs = true
		w.reach(w.nodes...)
	}
}

// use follows a name of another package.
func (w *walk) use(by *node, u use, i imported, name string) {
	if !i.standard {
		w.reach(w.find(scopeID{i.key, tests}, name)...)
		return
	}
	w.opens = w.opens || opensFiles(i.key, name) && !by.scope.harness
	if spawns(i.key, name) && !by.scope.harness {
		w.spawners = result.AppendNew(w.spawners, by.scope)
	}
	if i.key == "os" && (name == "Args" || name == "Executable") && !by.scope.harness {
		w.knowers = result.AppendNew(w.knowers, by.scope)
	}
	w.climbs = w.climbs || by.scope.local() && !by.scope.harness && findsPaths(i.key, name, by.scope.testsOnly)
	w.parses = w.parses || i.key == "go/parser" && !by.scope.harness
	w.compiles = w.compiles ||
		by.scope.local() && (strings.HasPrefix(i.key, "go/") || i.key == "os/exec" && slices.Contains(u.literals, "go"))
	if callsAnyMethod(i.key) {
		w.callAnything()
		w.listsMethods = w.listsMethods || by.scope.local() && i.key == "net/rpc"
	}
}

// listsMethods reports whether a declaration may range over methods by reflection. Counting
// them alone is how code asks whether a type has any. In a dependency, Methods is nearly
// always protobuf's.
func (u use) listsMethods(local bool) bool {
	has := func(name string) bool { return slices.Contains(u.selectors, name) }
	return has("NumMethod") && has("Method") || local && has("Methods") && u.imports["reflect"] != nil
}

func (w *walk) callAnything() {
	if !w.anyMethod {
		w.anyMethod = true
		w.consider(w.nodes...)
	}
}

// linkedTo returns all of the package that has a linker's symbol.
func (g *graph) linkedTo(symbol string) (nodes []*node) {
	for _, side := range result.Sides {
		for _, s := range g.programs[side].Sources {
			if !s.Standard && strings.HasPrefix(symbol, s.ImportPath+".") {
				nodes = append(nodes, g.scopes[scopeID{g.key(side, s), code}].nodes...)
			}
		}
	}
	return nodes
}
