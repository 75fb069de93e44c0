package treediff

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

// findMoves pairs the packages that only one side has by the names that they
// declare, the most alike first.
func (d *Diff) findMoves() {
	var lone [2]map[string]map[string]bool
	for side := range lone {
		lone[side], d.moved[side] = map[string]map[string]bool{}, map[string]string{}
		for dir, files := range d.packages[side] {
			if d.packages[1-side][dir] == nil && !slices.Contains(strings.Split(dir, "/"), "vendor") {
				lone[side][dir] = d.declared(side, files)
			}
		}
	}
	type move struct {
		from, to string
		likeness float64
	}
	var moves []move
	for _, from := range slices.Sorted(maps.Keys(lone[0])) {
		for _, to := range slices.Sorted(maps.Keys(lone[1])) {
			if l := likeness(lone[0][from], lone[1][to]); l >= 0.5 {
				const tieBreak = 1e-6
				moves = append(moves, move{from, to, l + tieBreak*likeness(elements(from), elements(to))})
			}
		}
	}
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(b.likeness, a.likeness) })
	for _, m := range moves {
		if d.moved[0][m.from] == "" && d.moved[1][m.to] == "" {
			d.moved[0][m.from], d.moved[1][m.to] = m.to, m.from
		}
	}
}

// declared returns the functions and types of some files.
func (d *Diff) declared(side int, files []string) map[string]bool {
	names := map[string]bool{}
	for _, name := range files {
		file, _ := parser.ParseFile(token.NewFileSet(), d.Path(side, name), nil, parser.SkipObjectResolution) // a part will do
		if file == nil {
			continue
		}
		ast.Inspect(file, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				names[n.Name.Name] = true
				return false
			case *ast.TypeSpec:
				names[n.Name.Name] = true
			}
			return true
		})
	}
	return names
}

func elements(dir string) map[string]bool {
	set := map[string]bool{}
	for element := range strings.SplitSeq(dir, "/") {
		set[element] = true
	}
	return set
}

// likeness is Dice's coefficient.
func likeness(a, b map[string]bool) float64 {
	shared := 0
	for name := range a {
		if b[name] {
			shared++
		}
	}
	return 2 * float64(shared) / float64(max(len(a)+len(b), 1))
}

// Counterpart returns the other side's name for a file or a package's folder,
// whether or not it has one there. What lies below a package moves with it.
func (d *Diff) Counterpart(side int, name string) string {
	if d.packages[side][name] != nil {
		return cmp.Or(d.moved[side][name], name)
	}
	for dir := path.Dir(name); ; dir = path.Dir(dir) {
		if to := d.moved[side][dir]; to != "" {
			moved := path.Join(to, strings.TrimPrefix(name, dir+"/"))
			if d.files[1-side][moved] != nil || d.files[1-side][name] == nil {
				return moved
			}
			return name
		}
		if dir == "." || d.HasPackage(0, dir) && d.HasPackage(1, dir) {
			return name
		}
	}
}

// HasPackage reports whether a folder has Go files.
func (d *Diff) HasPackage(side int, dir string) bool { return d.packages[side][dir] != nil }

var moduleLine = regexp.MustCompile(`(?m)^\s*module\s+"?([^\s"]+)`)

// ImportPath returns that of a folder, or "" if it is in no module.
func (d *Diff) ImportPath(side int, dir string) string {
	for below := ""; ; dir, below = path.Dir(dir), path.Join(path.Base(dir), below) {
		data, _ := os.ReadFile(d.Path(side, path.Join(dir, "go.mod"))) // most folders have none
		if m := moduleLine.FindSubmatch(data); m != nil {
			return path.Join(string(m[1]), below)
		}
		if dir == "." {
			return ""
		}
	}
}
