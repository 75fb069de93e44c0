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

	"github.com/tpbench/tpbench/internal/result"
)

// findMoves pairs the packages that only one side has by the names that they
// declare, the most alike first.
func (d *Diff) findMoves() {
	var lone [2]map[string]map[string]bool
	for _, side := range result.Sides {
		lone[side] = map[string]map[string]bool{}
		d.moved[side] = map[string]string{}
		for dir, files := range d.packages[side] {
			if d.packages[side.Other()][dir] == nil && !slices.Contains(strings.Split(dir, "/"), "vendor") {
				lone[side][dir] = d.declared(side, files)
			}
		}
	}
	type move struct {
		from, to string
		likeness float64
	}
	var moves []move
	for _, from := range slices.Sorted(maps.Keys(lone[result.Old])) {
		for _, to := range slices.Sorted(maps.Keys(lone[result.New])) {
			if l := likeness(lone[result.Old][from], lone[result.New][to]); l >= 0.5 {
				const tieBreak = 1e-6
				moves = append(moves, move{from, to, l + tieBreak*likeness(elements(from), elements(to))})
			}
		}
	}
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(b.likeness, a.likeness) })
	for _, m := range moves {
		if d.moved[result.Old][m.from] == "" && d.moved[result.New][m.to] == "" {
			d.moved[result.Old][m.from] = m.to
			d.moved[result.New][m.to] = m.from
		}
	}
}

// declared returns the functions and types of some files.
func (d *Diff) declared(side result.Side, files []string) map[string]bool {
	names := map[string]bool{}
	for _, name := range files {
		// A part will do.
		file, _ := parser.ParseFile(token.NewFileSet(), d.Path(side, name), nil, parser.SkipObjectResolution)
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
func (d *Diff) Counterpart(side result.Side, name string) string {
	if d.packages[side][name] != nil {
		return cmp.Or(d.moved[side][name], name)
	}
	for dir := path.Dir(name); ; dir = path.Dir(dir) {
		if to := d.moved[side][dir]; to != "" {
			moved := path.Join(to, strings.TrimPrefix(name, dir+"/"))
			if d.files[side.Other()][moved] != nil || d.files[side.Other()][name] == nil {
				return moved
			}
			return name
		}
		if dir == "." || d.HasPackage(result.Old, dir) && d.HasPackage(result.New, dir) {
			return name
		}
	}
}

// HasPackage reports whether a folder has Go files.
func (d *Diff) HasPackage(side result.Side, dir string) bool { return d.packages[side][dir] != nil }

var moduleLine = regexp.MustCompile(`(?m)^\s*module\s+"?([^\s"]+)`)

// ImportPath returns that of a folder, or "" if it is in no module.
func (d *Diff) ImportPath(side result.Side, dir string) string {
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
