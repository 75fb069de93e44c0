package reach

import (
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/product"
	"github.com/tpbench/tpbench/internal/result"
)

// A dataKind is what a file that has changed may be to a program, other than source.
type dataKind int

const (
	// testData is an input of benchmarks.
	testData dataKind = iota
	// resource may be read by any code that opens files.
	resource
	// prose is for people or tools, and is read only by code that names its kind.
	prose
	// profile guides the compiler.
	profile
)

type dataFile struct {
	names [2]string
	kind  dataKind
	// compiled says that it is a source of the program, embedded that its tests embed it,
	// and named that code other than tests has its name or its folder's in a string.
	compiled, embedded, named bool
	// reworded says that it is Go, and differs only in comments and layout.
	reworded bool
}

var (
	testLikeName = regexp.MustCompile(`(?i)(^|[/_.-])(test|bench|sample|example|corpus|corpora|golden)`)
	proseName    = regexp.MustCompile(`(?i)(^|/)(\.|(readme|licen[cs]e|copying|notice|authors|contributors|` +
		`changelog|codeowners|makefile|dockerfile|go\.(mod|sum|work))[^/]*$|vendor/modules\.txt$)|` +
		`\.(go|md|rst|adoc)$`)
)

// dataFiles sorts the files that differ between the checkouts.
func (g *graph) dataFiles() (files []dataFile) {
	compiled := map[string]bool{}
	embeddedInTests := map[string]bool{}
	for _, p := range g.programs {
		for _, s := range p.Sources {
			for _, name := range slices.Concat(s.Native(), s.EmbedFiles, s.Code()) {
				compiled[filepath.Join(s.Dir, name)] = true
			}
		}
		for _, name := range slices.Concat(p.Target.TestEmbedFiles, p.Target.XTestEmbedFiles) {
			embeddedInTests[filepath.Join(p.Target.Dir, name)] = true
		}
	}
	byTests := wordsOf(g.nodes, func(n *node) bool { return n.scope.local() && n.scope.testsOnly })
	byCode := wordsOf(g.nodes, func(n *node) bool { return n.scope.local() && !n.scope.testsOnly })
	for _, names := range g.diff.Files {
		in := func(set map[string]bool) bool {
			return set[g.diff.Path(result.Old, names[result.Old])] || set[g.diff.Path(result.New, names[result.New])]
		}
		name := names[result.New]
		f := dataFile{names: names, compiled: in(compiled), embedded: in(embeddedInTests), named: byCode.Name(name)}
		if f.compiled && path.Ext(name) != ".go" {
			continue
		}
		f.reworded = path.Ext(name) == ".go" && !f.compiled && g.sameTokens(names)
		f.kind = g.kindOf(f, byTests)
		if f.kind == testData && slices.ContainsFunc(names[:], g.product.Has) {
			f.kind = resource
			f.named = true
		}
		files = append(files, f)
	}
	return files
}

func (a *Analyzer) sameTokens(names [2]string) bool {
	old := a.file(a.diff.Path(result.Old, names[result.Old]))
	now := a.file(a.diff.Path(result.New, names[result.New]))
	return slices.Equal(old.imports, now.imports) &&
		slices.EqualFunc(old.decls, now.decls, func(a, b *decl) bool { return a.sum == b.sum })
}

// kindOf says what a file is to this program. The rest of the product is not asked.
func (g *graph) kindOf(f dataFile, byTests product.Words) dataKind {
	name := f.names[result.New]
	base := path.Base(name)
	settings := g.programs[result.New].Settings
	isProse := proseName.MatchString(name)
	isGo := path.Ext(name) == ".go" || strings.HasPrefix(base, "go.")
	namedByTests := byTests[base] || !isProse && byTests.Name(name)
	switch {
	case path.Ext(name) == ".pgo" || strings.Contains(settings, "-pgo=") && strings.Contains(settings, base):
		return profile
	case !f.compiled && product.InTestFolder(name), !isGo && f.embedded:
		return testData
	case !isGo && !f.named && namedByTests && g.liesWithTests(name):
		return testData
	case isProse:
		return prose
	}
	return resource
}

// liesWithTests reports whether a file's place suggests that it is there for tests: below
// the package's folder, or by its name. In doubt each side keeps its own, since a row that
// fails for its input is soon explained, and one that passes falsely is never looked at.
func (g *graph) liesWithTests(name string) bool {
	return g.isBelowPackage(name) || testLikeName.MatchString(name)
}

// isBelowPackage reports whether a file lies in the folder in which the benchmarks run, however deep.
func (g *graph) isBelowPackage(name string) bool {
	dir, _ := g.diff.Name(result.New, g.programs[result.New].Target.Dir)
	return dir == "." || strings.HasPrefix(name, dir+"/")
}

// mayLeadTo reports whether a walk, which has some words in all its strings and some in the
// repository's own, can have the path of a file.
func (w *walk) mayLeadTo(name string, said, saidLocally product.Words) bool {
	return w.isBelowPackage(name) || w.climbs || w.hasLinks() || saidLocally[".."] || said[path.Base(name)]
}

// hasLinks reports whether a symbolic link may lead out of the package's folder.
func (g *graph) hasLinks() bool {
	dir := g.programs[result.New].Target.Dir
	found, known := g.links[dir]
	if !known {
		err := filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
			found = found || err == nil && entry.Type()&fs.ModeSymlink != 0
			return err
		})
		found = found || err != nil // what cannot be read may hold one
		g.links[dir] = found
	}
	return found
}

func wordsOf(nodes []*node, wanted func(*node) bool) product.Words {
	w := product.Words{}
	for _, n := range nodes {
		if !wanted(n) {
			continue
		}
		for _, u := range n.uses {
			for _, literal := range u.literals {
				w.Add(literal)
			}
		}
	}
	return w
}

// namesDocument reports whether words have a document's name, its ending, or a folder that holds
// it, however far up.
func namesDocument(w product.Words, name string) bool {
	isSaid := func(folder string) bool { return w[folder] }
	return w[path.Base(name)] || w[path.Ext(name)] || slices.ContainsFunc(strings.Split(path.Dir(name), "/"), isSaid)
}

// readsSource is the same for a Go file. The folder of a package has its name in strings for many
// reasons, so it counts only if a relative path can lead there, and the file may be an input.
func (w *walk) readsSource(said product.Words, f dataFile) bool {
	name := f.names[result.New]
	within := said[".."] || w.isBelowPackage(name)
	mayBeInput := !f.compiled && !f.reworded && !strings.HasSuffix(name, "_test.go")
	return w.compiles || said[path.Base(name)] || said[".go"] || mayBeInput && within && said.Name(name)
}

// reads returns the files that may matter to a walk.
func (w *walk) reads(files []dataFile) (read []dataFile) {
	var said, ofSource product.Words
	if w.opens && len(files) > 0 {
		said = wordsOf(w.nodes, func(n *node) bool { return w.reached[n] && !n.scope.harness })
		// A dependency that parses no Go has no use for the repository's.
		ofSource = wordsOf(w.nodes, func(n *node) bool { return w.reached[n] && (n.scope.local() || w.parses) && !n.scope.harness })
	}
	for _, f := range files {
		name := f.names[result.New]
		var wanted bool
		switch {
		case f.kind != prose:
			wanted = f.kind != resource || w.mayLeadTo(name, said, ofSource)
		case path.Ext(name) == ".go":
			wanted = w.readsSource(ofSource, f)
		default:
			wanted = namesDocument(said, name) || w.compiles && strings.HasPrefix(path.Base(name), "go.")
		}
		if f.kind == profile || f.kind == resource && f.embedded || w.opens && wanted {
			read = append(read, f)
		}
	}
	return read
}
