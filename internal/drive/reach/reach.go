// Package reach finds the benchmarks that a change can affect.
//
// It compares two versions of a test binary's sources declaration by declaration,
// and follows the names in each from a benchmark's function and from all that runs
// at start-up. It checks no types, so it needs no build, and whatever it cannot tell
// apart it follows all of: a name leads to each thing that it might mean, and a
// method is reached once its type and its name are.
package reach

import (
	"cmp"
	"crypto/sha256"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/product"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/result"
)

// An Analyzer compares programs of two checkouts. It reads each file once.
type Analyzer struct {
	diff       *treediff.Diff
	product    product.Files
	files      map[string]*file
	sums       map[string][sha256.Size]byte
	interfaces map[string][]string
	// links says of some folders whether they hold a symbolic link.
	links map[string]bool
}

// New returns the Analyzer of two checkouts.
func New(diff *treediff.Diff) *Analyzer {
	return &Analyzer{
		diff:       diff,
		product:    product.In(os.DirFS(diff.Path(result.New, "")), os.DirFS(diff.Path(result.Old, ""))),
		files:      map[string]*file{},
		sums:       map[string][sha256.Size]byte{},
		interfaces: map[string][]string{},
		links:      map[string]bool{},
	}
}

func (a *Analyzer) file(path string) *file {
	if a.files[path] == nil {
		a.files[path] = parse(path)
	}
	return a.files[path]
}

// key names a package alike on both sides, wherever it has moved in the repository.
func (a *Analyzer) key(side result.Side, s *build.Source) string {
	dir, local := a.diff.Name(side, s.Dir)
	if !local || s.Standard || slices.Contains(strings.Split(dir, "/"), "vendor") {
		return s.ImportPath
	}
	if side == result.Old {
		dir = a.diff.Counterpart(side, dir)
	}
	return "./" + dir
}

// touched reports whether a file in a package's folder differs, other than a test.
func (a *Analyzer) touched(side result.Side, s *build.Source) bool {
	dir, local := a.diff.Name(side, s.Dir)
	return local && slices.ContainsFunc(a.diff.Files, func(names [2]string) bool {
		return path.Dir(names[side]) == dir && !strings.HasSuffix(names[side], "_test.go")
	})
}

// A Change is the difference between two versions of a program.
type Change struct {
	// Code says that more than tests, comments and layout has changed: the program, or
	// a file that it names. An Effect may also be that of any other file.
	Code bool
	// Effects has an entry for each benchmark function that was asked about.
	Effects map[string]Effect
	// TestData has the names on both sides of the tests' inputs that differ.
	TestData [][2]string

	start *walk
}

// An Effect is what a Change can do to one benchmark.
type Effect struct {
	// Code says that it reaches a change in what it measures, and Tests one in its
	// own code or inputs.
	Code, Tests bool
	// Causes names the former.
	Causes []string
	// Functions has the new side of the changed functions that it reaches.
	Functions []Site
	// Anywhere says that it may execute other code too, as in a program that it builds.
	Anywhere bool
	// Doubt, unless empty, says why running it cannot show what it makes of the change. It is
	// a clause that follows the benchmark's name.
	Doubt string
	// PreparedBy has the earlier benchmark functions that may change a variable of the tests
	// which it reads.
	PreparedBy []string
}

// Compare compares two programs.
func (a *Analyzer) Compare(programs [2]build.Program, benchmarks []string) Change {
	c := Change{Effects: map[string]Effect{}}
	if programs[result.Old].Target == nil || programs[result.New].Target == nil {
		for _, name := range benchmarks {
			c.Code = true
			c.Effects[name] = Effect{Code: true, Anywhere: true, Doubt: "is in a program whose sources could not be listed"}
		}
		return c
	}
	g := a.newGraph(programs)
	changed := slices.DeleteFunc(slices.Clone(g.nodes), func(n *node) bool { return !n.changed() })
	data := g.dataFiles()
	everywhere := g.doubts()
	c.Code = everywhere != nil || slices.ContainsFunc(changed, func(n *node) bool { return !n.scope.testsOnly })
	for _, f := range data {
		if f.kind == testData {
			c.TestData = append(c.TestData, f.names)
		}
	}
	c.start = g.start()
	var states []state
	for _, name := range benchmarks {
		w := c.start.from(g.benchmarks(name)...)
		e := Effect{Causes: slices.Clone(everywhere), Doubt: w.doubt(everywhere), Anywhere: w.compiles && w.spawners != nil}
		own := w.state(c.start)
		for i, earlier := range states {
			if earlier.prepares(own) {
				e.PreparedBy = append(e.PreparedBy, benchmarks[i])
			}
		}
		states = append(states, own)
		e.noteReached(g, w, changed)
		for _, f := range w.reads(data) {
			e.Tests = e.Tests || f.kind == testData
			if f.kind != testData {
				e.Causes = append(e.Causes, f.names[result.New])
				e.Doubt = cmp.Or(e.Doubt, "may be affected by "+f.names[result.New])
				c.Code = c.Code || f.named && !f.compiled || f.kind == profile
			}
		}
		slices.Sort(e.Causes)
		e.Causes = slices.Compact(e.Causes)
		e.Code = e.Causes != nil
		c.Effects[name] = e
	}
	return c
}

// noteReached takes in those of some changed declarations that a walk has reached.
func (e *Effect) noteReached(g *graph, w *walk, changed []*node) {
	for _, n := range changed {
		if !w.reached[n] {
			continue
		}
		if n.scope.testsOnly {
			e.Tests = true
		} else {
			e.Causes = append(e.Causes, n.describe())
		}
		if d, exists := g.declaration(n, nil); exists {
			e.Functions = append(e.Functions, d.Sites[result.New])
		}
	}
}

// doubt returns the Doubt of a benchmark's walk, as far as files do not matter.
func (w *walk) doubt(everywhere []string) string {
	switch {
	case everywhere != nil:
		return "may be affected by " + everywhere[0]
	case w.startsItself():
		return "may start its own binary"
	case w.programs[result.Old].Target.ImportPath != w.programs[result.New].Target.ImportPath:
		return "is in a package whose path has changed"
	}
	return ""
}

// doubts names what affects every benchmark, or may.
func (g *graph) doubts() (causes []string) {
	if g.programs[result.Old].Settings != g.programs[result.New].Settings {
		causes = append(causes, "the toolchain or its settings")
	}
	old := g.programs[result.Old].GODEBUG
	now := g.programs[result.New].GODEBUG
	if old != nil && now != nil && *old != *now {
		causes = append(causes, "the defaults of GODEBUG")
	}
	if g.reordered() {
		causes = append(causes, "the order of initialization")
	}
	for _, p := range g.programs {
		for _, s := range p.Sources {
			if s.Error != nil {
				causes = append(causes, s.ImportPath)
			}
		}
	}
	return causes
}

func (n *node) describe() string {
	if n.isFile {
		return n.label
	}
	if strings.Contains(n.label, " ") {
		return n.label + " in " + n.scope.name
	}
	return n.scope.name + "." + n.label
}
