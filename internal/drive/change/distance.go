package change

import (
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/result"
)

// far is the distance of a package that imports no changed folder, and may yet be affected,
// as by a dependency or a file that it reads.
const far = math.MaxInt

// distance returns over how many imports a program's package gets to a folder with a change.
func distance(p build.Program, changed func(dir string) bool) int {
	if p.Target == nil {
		return 0 // it may not build, which should be said at once
	}
	seen := map[*build.Source]bool{p.Target: true}
	level := []*build.Source{p.Target}
	for steps := 0; level != nil; steps++ {
		var next []*build.Source
		for _, s := range level {
			if changed(s.Dir) {
				return steps
			}
			imports := s.Imports
			if s == p.Target {
				imports = slices.Concat(imports, s.TestImports, s.XTestImports)
			}
			for _, id := range imports {
				path, _, _ := strings.Cut(id, " ") // as in "path [test]"
				if imported := p.Sources[path]; imported != nil && !imported.Standard && !seen[imported] {
					seen[imported] = true
					next = append(next, imported)
				}
			}
		}
		level = next
	}
	return far
}

// setDistances says of each subject how near it is to a change.
func setDistances(diff *treediff.Diff, subjects []*Subject) {
	changed := map[string]bool{}
	for _, names := range diff.Files {
		changed[filepath.Dir(diff.Path(result.New, names[result.New]))] = true
	}
	for _, sub := range subjects {
		if sub.Paired() {
			sub.Distance = distance(sub.Packages[result.New].Program, func(dir string) bool { return changed[dir] })
		}
	}
}
