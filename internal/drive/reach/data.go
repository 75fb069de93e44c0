package reach

import (
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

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
	// compiled says that it is a source of the program, and named that the
	// repository's code has its name or its folder's in a string.
	compiled, named bool
}

var (
	testDataFolder = regexp.MustCompile(`(?i)(^|/)_*(test[-_]?data|(test[-_]?)?fixtures?)/`)
	proseName      = regexp.MustCompile(`(?i)(^|/)(\.|(readme|licen[cs]e|copying|notice|authors|contributors|` +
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
	settings := g.programs[result.New].Settings
	for _, names := range g.diff.Files {
		in := func(set map[string]bool) bool {
			return set[g.diff.Path(result.Old, names[result.Old])] || set[g.diff.Path(result.New, names[result.New])]
		}
		name := names[result.New]
		base := path.Base(names[result.New])
		f := dataFile{names: names, kind: resource, compiled: in(compiled), named: byCode.name(name)}
		isProse := proseName.MatchString(name)
		source := path.Ext(name) == ".go"
		switch {
		case f.compiled && !source:
			continue
		case path.Ext(name) == ".pgo" || strings.Contains(settings, "-pgo=") && strings.Contains(settings, base):
			f.kind = profile
		case !f.compiled && testDataFolder.MatchString(name), !source && in(embeddedInTests):
			f.kind = testData
		case !source && !f.named && !strings.HasPrefix(base, "go.") &&
			(byTests[base] || !isProse && byTests.name(name)):
			f.kind = testData
		case isProse:
			f.kind = prose
		}
		files = append(files, f)
	}
	return files
}

// words are the elements of all paths that some strings may be, and the endings of
// those that are patterns.
type words map[string]bool

func wordsOf(nodes []*node, wanted func(*node) bool) words {
	w := words{}
	for _, n := range nodes {
		if !wanted(n) {
			continue
		}
		for _, u := range n.uses {
			for _, literal := range u.literals {
				for element := range strings.SplitSeq(literal, "/") {
					w[element] = true
					if strings.ContainsAny(element, "*%") {
						w[path.Ext(element)] = true
					}
				}
			}
		}
	}
	delete(w, "")
	delete(w, ".")
	return w
}

// name reports whether the words have a file's name, or its folder's.
func (w words) name(file string) bool { return w[path.Base(file)] || w[path.Base(path.Dir(file))] }

// reads returns the files that may matter to a walk.
func (w *walk) reads(files []dataFile) (read []dataFile) {
	var said words
	if w.opens && len(files) > 0 {
		said = wordsOf(w.nodes, func(n *node) bool { return w.reached[n] && !n.scope.harness })
	}
	for _, f := range files {
		name := f.names[result.New]
		wanted := f.kind != prose || said[path.Base(name)] || said[path.Ext(name)] || !f.compiled && said.name(name) ||
			w.compiles && (path.Ext(name) == ".go" || strings.HasPrefix(path.Base(name), "go."))
		if f.kind == profile || w.opens && wanted {
			read = append(read, f)
		}
	}
	return read
}
