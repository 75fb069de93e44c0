// Package place compares two versions of functions statement by statement, and puts probes
// where the new one parts from the old.
//
// A program that reaches no probe has done just what the old version would have, so
// only the new side need run.
package place

import (
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/reach"
	"github.com/tpbench/tpbench/internal/result"
)

// A Cause is why a place may cost something else than it did.
type Cause int

// The causes.
const (
	Same Cause = iota
	// Edited is for a statement that is new or changed, or next to one that is gone.
	Edited
	// Stale is for one that names a changed type, constant, variable or the like.
	Stale
	// Recompiled is for one that the compiler translates otherwise.
	Recompiled
)

// A Place is a statement of the new side without those nested in it, or the entry to a function.
type Place struct {
	// Function is as in "vm.VM.Run".
	Function string
	Path     string
	// Line is where it begins.
	Line  int
	Cause Cause
	// Name is what makes it Stale.
	Name string
	// New says that its words are.
	New bool

	statement *statement
}

// A Map has the places of some declarations.
type Map struct {
	Places []*Place

	sources map[string]*source
	// lines has the places with a word on each line of either side, and entries those of
	// the declarations by the last part of their names.
	lines   [2]map[line][]*Place
	entries map[string][]*Place
}

type line struct {
	path   string
	number int
}

// Chart reads some declarations on both sides.
func Chart(declarations []reach.Declaration) (*Map, error) {
	m := &Map{sources: map[string]*source{}, lines: [2]map[line][]*Place{{}, {}}, entries: map[string][]*Place{}}
	seen := map[reach.Site]bool{}
	for _, d := range declarations {
		if site := d.Sites[result.New]; !seen[site] { // several variables may share one
			seen[site] = true
			if err := m.add(d); err != nil {
				return nil, err
			}
		}
	}
	return m, nil
}

func (m *Map) declaration(site reach.Site) (_ *statement, err error) {
	if site.Path == "" {
		return nil, nil
	}
	if m.sources[site.Path] == nil {
		if m.sources[site.Path], err = read(site.Path); err != nil {
			return nil, err
		}
	}
	return m.sources[site.Path].declaration(site.Offset)
}

func (m *Map) add(d reach.Declaration) (err error) {
	var roots [2]*statement
	for side, site := range d.Sites {
		if roots[side], err = m.declaration(site); err != nil {
			return err
		}
	}
	old, now := roots[result.Old], roots[result.New]
	if now.lists == nil {
		return nil // a variable without functions
	}
	first := len(m.Places)
	in := m.sources[d.Sites[result.New].Path]
	now.all(func(s *statement) {
		s.place = &Place{Function: d.Name, Path: in.path, Line: in.line(s.entries[0]), statement: s}
		m.Places = append(m.Places, s.place)
	})
	now.place.Line = d.Sites[result.New].Line
	places := m.Places[first:]
	compare(old, now)
	if d.Changed && !slices.ContainsFunc(places, func(p *Place) bool { return p.Cause == Edited }) {
		now.place.Cause = Edited // as by a directive
	}
	for _, p := range places {
		p.markStale(d.Stale)
	}
	name := d.Name[strings.LastIndexByte(d.Name, '.')+1:]
	m.entries[name] = append(m.entries[name], now.place)
	for side, root := range roots {
		if root != nil {
			m.index(result.Side(side), m.sources[d.Sites[side].Path], root, now)
		}
	}
	return nil
}

// compare marks the places of a declaration, of which the old side may be nil.
func compare(old, now *statement) {
	if old != nil && len(old.lists) == len(now.lists) {
		align(old, now)
	} else {
		now.all(func(s *statement) { s.place.Cause = Edited })
	}
	markNew(old, now)
	if old != nil && old.head != now.head {
		now.place.Cause = Edited
		now.place.New = true
	}
}

func (p *Place) markStale(names []string) {
	for _, w := range p.statement.words {
		if p.Cause == Same && slices.Contains(names, w.text) {
			p.Cause = Stale
			p.Name = w.text
		}
	}
}

// index notes the lines of one side's declaration. now is the new side's.
func (m *Map) index(side result.Side, in *source, root, now *statement) {
	// Each function literal of a variable has its own prologue, which the others do not run.
	apart := len(root.lists) > 1 && len(root.lists) == len(now.lists)
	root.all(func(s *statement) {
		for i, w := range s.words {
			p := s.place
			if s == root && apart {
				p = now.lists[root.literalOf(i)][0].place
			}
			if at := (line{in.path, in.line(w.offset)}); p != nil && !in.relabelled {
				m.lines[side][at] = result.AppendNew(m.lines[side][at], p)
			}
		}
	})
}

// literalOf returns the list of the function literal that a variable's word leads up to, or else
// the last. The brace that closes one, and a comma after that, still belong to it.
func (s *statement) literalOf(word int) int {
	if s.words[word].text == "," {
		word--
	}
	before := s.words[max(word-1, 0)].offset
	if i := slices.IndexFunc(s.lists, func(list []*statement) bool { return list[0].entries[0] > before }); i >= 0 {
		return i
	}
	return len(s.lists) - 1
}

// At returns the places that have a word on a line of one side.
func (m *Map) At(side result.Side, path string, number int) []*Place {
	return m.lines[side][line{path, number}]
}

// Relabelled reports whether the compiler gives the code of a file other positions than its own.
func (m *Map) Relabelled(path string) bool {
	return m.sources[path] != nil && m.sources[path].relabelled
}

// Entries returns those of the functions and methods of some name, in whatever package.
func (m *Map) Entries(name string) []*Place { return m.entries[name] }

// Lines returns those on which a place has a word.
func (m *Map) Lines(p *Place) (lines []int) {
	for _, w := range p.statement.words {
		lines = append(lines, m.sources[p.Path].line(w.offset))
	}
	return slices.Compact(lines)
}
