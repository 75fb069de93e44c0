// Package unused finds a call in a benchmark's loop whose work the compiler was free to drop.
//
// Such a call is one whose results the source discards, and of which the binary holds no effect: it
// was inlined, what is left of it calls nothing, and the functions that it came from store only to their
// own variables. The source gives the first fact and the last. The running binary gives the others,
// through the tables that the runtime keeps for tracebacks, so nothing is built and no types are needed.
//
// Whatever cannot be known counts as an effect. So nothing is found without the source, or on a
// processor whose calls this package cannot recognise.
package unused

import (
	"go/ast"
	"runtime"
	"slices"
)

// A Call is a call whose result is unused.
type Call struct {
	Name string // of the function or method, without its package or type
	File string
	Line int
}

// Find returns the first such call in the loop whose condition is at the given frame.
func Find(loop runtime.Frame) (Call, bool) {
	src := newSource(loop)
	file := src.file(loop.File)
	if file == nil {
		return Call{}, false
	}
	// Most loops have a call of Keep and no other, and are spared the look at their code.
	calls := slices.DeleteFunc(src.discardedIn(file, loop.Line), func(d discard) bool {
		return actsInPlace(d.call, file)
	})
	if len(calls) == 0 {
		return Call{}, false
	}
	code := codeOf(loop.Entry)
	for _, d := range calls {
		if len(code) > 0 && src.dropped(file, d, code) {
			return Call{Name: calleeName(d.call), File: loop.File, Line: src.lines(d.call).first}, true
		}
	}
	return Call{}, false
}

// dropped reports whether a discarded call computes a result, and does nothing else.
func (s *source) dropped(file *ast.File, d discard, function code) bool {
	left := function.at(s.lines(d.call))
	if inlined := left.of(calleeName(d.call)); len(inlined) > 0 {
		callee := s.functionAt(inlined[0].inlined[0])
		functions, inert := s.inert(inlined)
		return inert && computes(callee) && !onlySearches(functions)
	}
	// The call is either a real one, or gone without a trace. But the body of a range over a
	// function may have become a function of its own, which the range then calls.
	for _, header := range d.ranges {
		if function.at(header).calls() {
			return false
		}
	}
	if _, inert := s.inert(left); !inert || hasEffects(d.call, file) {
		return false
	}
	declared := s.declarations(file, d.call)
	return len(declared) > 0 && !slices.ContainsFunc(declared, func(f ast.Node) bool {
		return !computes(f) || hasEffects(f, s.file(s.lines(f).file))
	})
}

// inert reports whether code is known to have no effect, and if so returns the functions that it came from.
func (s *source) inert(c code) (functions []ast.Node, ok bool) {
	if c.calls() {
		return nil, false
	}
	seen := map[position]bool{}
	for _, site := range c {
		for _, p := range site.inlined {
			if seen[p] {
				continue
			}
			seen[p] = true
			f := s.functionAt(p)
			if f == nil || hasEffects(f, s.file(p.file)) {
				return nil, false
			}
			functions = append(functions, f)
		}
	}
	return functions, true
}
