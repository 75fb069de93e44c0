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
	src := newSource(loop.File)
	file := src.file(loop.File)
	if file == nil {
		return Call{}, false
	}
	calls := src.discardedIn(file, loop.Line)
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
		return callee != nil && computes(callee) && s.inert(inlined)
	}
	// The call is either a real one, or gone without a trace. But the body of a range over a
	// function may have become a function of its own, which the range then calls.
	for _, header := range d.ranges {
		if function.at(header).calls() {
			return false
		}
	}
	if !s.inert(left) || hasEffects(d.call, file) {
		return false
	}
	declared, foreign := s.declarations(file, d.call)
	if foreign {
		return d.assigned
	}
	return len(declared) > 0 && !slices.ContainsFunc(declared, func(f ast.Node) bool { return !computes(f) })
}

// inert reports whether code is known to have no effect.
func (s *source) inert(c code) bool {
	if c.calls() {
		return false
	}
	seen := map[position]bool{}
	for _, site := range c {
		for _, p := range site.inlined {
			if seen[p] {
				continue
			}
			seen[p] = true
			if f := s.functionAt(p); f == nil || hasEffects(f, s.file(p.file)) {
				return false
			}
		}
	}
	return true
}
