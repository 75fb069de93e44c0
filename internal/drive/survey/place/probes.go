package place

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
)

// Probed returns the places that have a cause. A probe has the number of its place in this list.
func (m *Map) Probed() []*Place {
	return slices.DeleteFunc(slices.Clone(m.Places), func(p *Place) bool { return p.Cause == Same })
}

// An insertion is text that goes before the byte at an offset.
type insertion struct {
	offset int
	text   string
}

// Instrument returns the files that have probes, by their paths. Every line keeps its number.
func (m *Map) Instrument() (map[string][]byte, error) {
	const array = "_tpbProbes"
	probed := m.Probed()
	if len(probed) > follow.MostProbes {
		return nil, errors.New("too much has changed")
	}
	insertions := map[string][]insertion{}
	for number, p := range probed {
		for _, offset := range p.statement.entries {
			insertions[p.Path] = append(insertions[p.Path], insertion{offset, fmt.Sprintf("%s[%d] = 1; ", array, number)})
		}
	}
	// Each package declares the array once. Its tests see its other files, so those come first.
	paths := slices.Sorted(maps.Keys(insertions))
	tests := slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return !strings.HasSuffix(path, "_test.go") })
	paths = slices.DeleteFunc(paths, func(path string) bool { return slices.Contains(tests, path) })
	declared := map[[2]string]bool{}
	files := map[string][]byte{}
	for _, path := range append(paths, tests...) {
		s := m.sources[path]
		all := insertions[path]
		if pkg := [2]string{filepath.Dir(path), s.tree.Name.Name}; !declared[pkg] {
			declared[pkg] = true
			all = append(all,
				insertion{s.at.Offset(s.tree.Name.End()), `; import _ "unsafe"`},
				insertion{len(s.text), fmt.Sprintf("\n\n//go:linkname %s %s\nvar %[1]s [%[3]d]uint8\n",
					array, follow.ProbesSymbol, follow.MostProbes)})
		}
		files[path] = insert(s.text, all)
	}
	return files, nil
}

func insert(text []byte, insertions []insertion) (edited []byte) {
	slices.SortStableFunc(insertions, func(a, b insertion) int { return cmp.Compare(a.offset, b.offset) })
	done := 0
	for _, i := range insertions {
		edited = append(edited, text[done:i.offset]...)
		edited = append(edited, i.text...)
		done = i.offset
	}
	return append(edited, text[done:]...)
}
