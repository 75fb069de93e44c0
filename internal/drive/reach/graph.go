package reach

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"go/version"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/result"
)

// A graph has the declarations of both versions of a program, laid over each other.
// So what one side lacks is a change too, and is reached as on the other.
type graph struct {
	*Analyzer
	programs [2]build.Program
	scopes   map[scopeID]*scope
	nodes    []*node
	// methods are by their name, and methodsOf by the node of their type.
	methods   map[string][]*node
	methodsOf map[*node][]*node
}

// A layer is a part of a package that sees the ones before it.
type layer int

const (
	code layer = iota
	tests
	externalTests
)

type scopeID struct {
	pkg   string // as Analyzer.key has it
	layer layer
}

type scope struct {
	scopeID
	name  string
	names map[string]*node
	nodes []*node
	// declared has the nodes of each side's Go files, in the compiler's order.
	declared [2][]*node
	// editable says that an overlay can replace its files.
	editable bool
	// native stands for the files in other languages, if there are any.
	native *node
	// testsOnly says that it is test code, or there only for that.
	testsOnly bool
	// harness says that it is tpbtest's, which reads no file of the user's.
	harness bool
}

// local reports whether the package is the repository's own.
func (s *scope) local() bool { return strings.HasPrefix(s.pkg, "./") }

// ownModule is the path of this module, with a slash.
var ownModule, _, _ = strings.Cut(reflect.TypeFor[scope]().PkgPath(), "internal/")

// A node is a declaration on both sides.
type node struct {
	scope *scope
	label string
	// isFile says that it stands for a file that C or assembly includes, which label names.
	isFile bool
	// sums tells the sides apart. It is "" on one that lacks the node.
	sums [2]string
	uses []use
	// starts says that on some side it runs, or has an effect, before any benchmark.
	starts bool
	// receiver is the type of a method. It is nil if that has another name too.
	receiver *node
}

func (n *node) changed() bool { return n.sums[result.Old] != n.sums[result.New] }

// A use is one side's declaration, with the imports of its file by their names.
type use struct {
	*decl
	imports map[string][]imported
	side    result.Side
}

type imported struct {
	key      string
	standard bool
}

func (a *Analyzer) newGraph(programs [2]build.Program) *graph {
	g := &graph{
		Analyzer:  a,
		programs:  programs,
		scopes:    map[scopeID]*scope{},
		methods:   map[string][]*node{},
		methodsOf: map[*node][]*node{},
	}
	for _, side := range result.Sides {
		p := programs[side]
		for _, s := range p.Sources {
			if s.Standard {
				continue
			}
			g.addFiles(side, s, code, s.Code(), s.EmbedFiles)
			g.addWhole(side, s)
		}
		g.addFiles(side, p.Target, tests, p.Target.TestGoFiles, p.Target.TestEmbedFiles)
		g.addFiles(side, p.Target, externalTests, p.Target.XTestGoFiles, p.Target.XTestEmbedFiles)
	}
	g.findTestsOnly()
	for _, n := range g.nodes {
		if d := n.uses[0].decl; d.receiver != "" {
			g.methods[d.names[0]] = append(g.methods[d.names[0]], n)
			if types := g.find(n.scope.scopeID, d.receiver); len(types) == 1 &&
				!slices.ContainsFunc(types[0].uses, func(u use) bool { return u.alias }) {
				n.receiver = types[0]
				g.methodsOf[types[0]] = append(g.methodsOf[types[0]], n)
			}
		}
	}
	for _, n := range g.nodes {
		n.starts = slices.ContainsFunc(n.uses, func(u use) bool { return g.starts(n, u) })
	}
	return g
}

func (g *graph) scope(side result.Side, s *build.Source, l layer) *scope {
	id := scopeID{g.key(side, s), l}
	if g.scopes[id] == nil {
		g.scopes[id] = &scope{
			scopeID:   id,
			names:     map[string]*node{},
			testsOnly: l != code,
			harness:   strings.HasPrefix(id.pkg, ownModule),
		}
	}
	g.scopes[id].name = s.Name
	g.scopes[id].editable = !s.Cached
	return g.scopes[id]
}

// add files a declaration under a name that pairs it with the other side's.
func (g *graph) add(side result.Side, in *scope, name string, u use, sum string) *node {
	n := in.names[name]
	if n == nil {
		n = &node{scope: in, label: name}
		in.names[name] = n
		in.nodes = append(in.nodes, n)
		g.nodes = append(g.nodes, n)
	}
	u.side = side
	n.sums[side] += sum
	n.uses = append(n.uses, u)
	return n
}

func (g *graph) addFiles(side result.Side, s *build.Source, l layer, files, embedded []string) {
	in := g.scope(side, s, l)
	embeds := g.sumFiles(s.Dir, embedded)
	for _, name := range files {
		f := g.file(filepath.Join(s.Dir, name))
		var unnamed, blank int
		imports := g.resolve(side, s, f)
		for _, d := range f.decls {
			u := use{decl: d, imports: imports}
			sum := string(d.sum[:]) + u.links()
			if d.embeds || d.opaque {
				sum += embeds
			}
			names := d.names
			switch {
			case d.receiver != "":
				names = []string{d.receiver + "." + d.names[0]}
			case d.names == nil && d.callees != nil:
				blank++
				names = []string{fmt.Sprintf("variable %d of %s", blank, name)}
			case d.names == nil && d.starts: // they run in the order of files
				unnamed++
				names = []string{fmt.Sprintf("init %d of %s", unnamed, name)}
			}
			for _, name := range names {
				in.declared[side] = append(in.declared[side], g.add(side, in, name, u, sum))
			}
		}
	}
}

// addWhole adds what concerns a package as a whole.
func (g *graph) addWhole(side result.Side, s *build.Source) {
	in := g.scope(side, s, code)
	if native := s.Native(); len(native)+len(s.CgoFiles) > 0 {
		own := slices.DeleteFunc(native, func(name string) bool { return slices.Contains(s.Included, name) })
		// C, and objects that are linked as they are, may run before main.
		d := &decl{native: true, starts: len(own) > len(s.SFiles)+len(s.HFiles)}
		in.native = g.add(side, in, "code in other languages", use{decl: d}, "+"+g.sumFiles(s.Dir, own))
	}
	for _, included := range s.Included {
		name, local := g.diff.Name(side, filepath.Join(s.Dir, included))
		if !local {
			name = filepath.ToSlash(included)
		}
		// The slash keeps it apart from declarations.
		n := g.add(side, in, "/"+name, use{decl: &decl{}}, g.sumFiles(s.Dir, []string{included}))
		n.label = name
		n.isFile = true
	}
	about := "+"
	if s.Module != nil {
		about += version.Lang("go" + s.Module.GoVersion)
	}
	n := g.add(side, in, "version of Go", use{decl: &decl{starts: true}}, "")
	n.sums[side] = about
	if n.sums[side.Other()] == "" { // in a package that one side lacks, all else has changed
		n.sums[side.Other()] = about
	}
}

// sumFiles returns a sum of some files with their names.
func (a *Analyzer) sumFiles(dir string, names []string) string {
	all := sha256.New()
	for _, name := range names {
		path := filepath.Join(dir, name)
		sum, known := a.sums[path]
		if !known {
			data, _ := os.ReadFile(path) // or else the build fails
			sum = sha256.Sum256(data)
			a.sums[path] = sum
		}
		fmt.Fprintf(all, "%q%x", name, sum)
	}
	return string(all.Sum(nil))
}

func (g *graph) resolve(side result.Side, from *build.Source, f *file) map[string][]imported {
	imports := map[string][]imported{}
	for _, i := range f.imports {
		if s := g.programs[side].Sources[cmp.Or(from.ImportMap[i.path], i.path)]; s != nil {
			name := cmp.Or(i.name, s.Name)
			imports[name] = append(imports[name], imported{g.key(side, s), s.Standard})
		}
	}
	return imports
}

// links names the packages that a declaration uses, which its tokens do not.
func (u use) links() string {
	var keys []string
	for _, name := range append([]string{"."}, u.idents...) {
		for _, i := range u.imports[name] {
			keys = append(keys, i.key)
		}
	}
	return strings.Join(keys, " ")
}

// find returns what a name may mean in a scope.
func (g *graph) find(in scopeID, name string) (found []*node) {
	layers := []layer{in.layer}
	if in.layer == tests {
		layers = append(layers, code)
	}
	for _, l := range layers {
		if s := g.scopes[scopeID{in.pkg, l}]; s != nil && s.names[name] != nil {
			found = append(found, s.names[name])
		}
	}
	return found
}

// findTestsOnly marks the packages that are in one program alone, and only because
// its tests import them. Code under test that has changed is not among them.
func (g *graph) findTestsOnly() {
	var keys [2]map[string]*build.Source
	for _, side := range result.Sides {
		p := g.programs[side]
		keys[side] = map[string]*build.Source{}
		for _, s := range p.Sources {
			keys[side][g.key(side, s)] = s
		}
	}
	for _, side := range result.Sides {
		p := g.programs[side]
		needed := map[string]bool{}
		for key, s := range keys[side] {
			if keys[side.Other()][key] != nil || g.touched(side, s) {
				for _, id := range append([]string{s.ImportPath}, s.Deps...) {
					path, _, _ := strings.Cut(id, " ")
					needed[path] = true
				}
			}
		}
		for _, s := range p.Sources {
			if !s.Standard && !needed[s.ImportPath] {
				g.scope(side, s, code).testsOnly = true
			}
		}
	}
}
