package reach

import (
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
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
}

var (
	testDataFolder = regexp.MustCompile(`(?i)(^|/)_*(test[-_]?data|(test[-_]?)?fixtures?)/`)
	proseName      = regexp.MustCompile(`(?i)(^|/)(\.|(readme|licen[cs]e|copying|notice|authors|contributors|changelog|codeowners|makefile|dockerfile|go\.(mod|sum|work))[^/]*$|vendor/modules\.txt$)|\.(go|md|rst|adoc)$`)
)

// dataFiles sorts the files that differ between the checkouts.
func (g *graph) dataFiles() (files []dataFile) {
	compiled, embeddedInTests := map[string]bool{}, map[string]bool{}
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
	named := g.namedByTestsAlone()
	for _, names := range g.diff.Files {
		in := func(set map[string]bool) bool { return set[g.diff.Path(0, names[0])] || set[g.diff.Path(1, names[1])] }
		f, name := dataFile{names, resource}, names[1]
		switch source := path.Ext(name) == ".go"; {
		case in(compiled) && !source:
			continue
		case path.Ext(name) == ".pgo" || strings.Contains(g.programs[1].Settings, "-pgo=") && strings.Contains(g.programs[1].Settings, path.Base(name)):
			f.kind = profile
		case !in(compiled) && testDataFolder.MatchString(name), !source && (in(embeddedInTests) || named[path.Base(name)]) && !strings.HasPrefix(path.Base(name), "go."):
			f.kind = testData
		case proseName.MatchString(name):
			f.kind = prose
		}
		files = append(files, f)
	}
	return files
}

// namedByTestsAlone returns the last elements of the paths that tests may have in
// their strings, and other code does not.
func (g *graph) namedByTestsAlone() map[string]bool {
	named := map[string]bool{}
	for _, inTests := range []bool{true, false} {
		for _, n := range g.nodes {
			for _, u := range n.uses {
				for _, literal := range u.literals {
					if base := path.Base(literal); n.scope.testsOnly == inTests && (inTests || named[base]) {
						named[base] = inTests
					}
				}
			}
		}
	}
	return named
}

// reads returns the files that may matter to a walk.
func (w *walk) reads(files []dataFile) (read []dataFile) {
	endings := map[string]bool{}
	if w.opens && len(files) > 0 {
		for n := range w.reached {
			for _, u := range n.uses {
				for _, literal := range u.literals {
					endings[strings.TrimPrefix(path.Base(literal), "*")] = true
				}
			}
		}
	}
	for _, f := range files {
		if f.kind == profile || w.opens && (f.kind != prose || endings[path.Base(f.names[1])] || path.Ext(f.names[1]) != "" && endings[path.Ext(f.names[1])]) {
			read = append(read, f)
		}
	}
	return read
}
