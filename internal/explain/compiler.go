package explain

import (
	"fmt"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/explain/facts"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// compiled returns the starts of the new side's declarations, in the packages of which the
// compiler has told.
func (c *Case) compiled() (all []frame) {
	now := c.indexes[result.New]
	if now.facts == nil || now.other.facts == nil {
		return nil
	}
	told := map[string]bool{}
	for p, line := range now.facts.Lines {
		told[filepath.Dir(p.File)] = told[filepath.Dir(p.File)] || line.Inlining != nil
	}
	for _, pkg := range now.Packages {
		if pkg.Own && (told[pkg.Dir] || now.facts.HasTypes(pkg.ImportPath)) {
			for _, d := range now.scope(pkg).all {
				all = append(all, d.start(pkg))
			}
		}
	}
	return all
}

// decisions returns those on the first line of a declaration that both sides have.
func (c *Case) decisions(f frame) (old, now facts.Line) {
	if f.in.twin == nil {
		return old, now
	}
	return c.indexes[result.Old].facts.At(f.in.twin.start(nil).position()), c.indexes[result.New].facts.At(f.position())
}

// runsUnedited reports whether a sample fell on a function's own instructions, on a line that both
// sides have. The compiler can be to blame only for those.
func (s *sample) runsUnedited(d *declaration) bool {
	site, callees := s.own()
	called := slices.ContainsFunc(callees, func(f frame) bool { return !f.Inlined })
	return d.has(site) && !site.edited() && !called
}

// inliningCauses names the functions that are now called where they were inlined.
func (c *Case) inliningCauses(l *ledger) (causes []result.Cause) {
	for _, f := range c.compiled() {
		old, now := c.decisions(f)
		if old.Inlining == nil || now.Inlining == nil || !old.Inlining.Can || now.Inlining.Can {
			continue
		}
		callers := l.callSites(f.in)
		chosen := func(s *sample) bool {
			return s.runsUnedited(f.in) || slices.ContainsFunc(callers, func(caller frame) bool { return s.runsUnedited(caller.in) })
		}
		makesCall := func(s *sample) bool {
			site := s.site()
			return slices.ContainsFunc(callers, func(caller frame) bool { return caller.in.has(site) && caller.text() == site.text() })
		}
		// A call's own cost lies where it is made, and on the callee's first line. A function that
		// loops for long has next to none there, and has grown for another reason. Without a loop
		// it is so short that the processor may charge the call to any of its lines.
		const leastInCall = 0.1
		call := l.growth(func(s *sample) bool {
			site := s.site()
			return chosen(s) && (f.in.has(site) && site.Line == site.in.first || makesCall(s))
		})
		g := l.growth(chosen)
		if !g.stands() {
			// Large callers add their noise, which the call and the callee alone do not have.
			withCallers := chosen
			chosen = func(s *sample) bool { return s.runsUnedited(f.in) || withCallers(s) && makesCall(s) }
			g = l.growth(chosen)
		}
		inCall := f.in.loops == nil || call.value >= leastInCall*g.value
		if callers != nil && g.stands() && inCall {
			causes = append(causes, c.cause(l, result.InliningCause, f, g, fmt.Sprintf("%s is no longer inlined into %s: %s",
				f.in.name, callers[0].in.name, whyNotInlined(*old.Inlining, *now.Inlining))))
			l.claim(chosen)
		}
	}
	return causes
}

func whyNotInlined(old, now facts.Inlining) string {
	if now.Budget > 0 {
		return fmt.Sprintf("its cost rose from %d to %d, and the budget is %d", old.Cost, now.Cost, now.Budget)
	}
	return "the compiler says " + quote(now.Reason)
}

// callSites returns the user's lines that call a function on the new side, the hottest first.
func (l *ledger) callSites(d *declaration) (sites []frame) {
	caller := func(s *sample) frame {
		i := slices.IndexFunc(s.frames, func(f frame) bool { return d.has(f) && !f.Inlined })
		if s.side == result.Old || i < 0 || i+1 == len(s.frames) {
			return frame{}
		}
		return s.frames[i+1]
	}
	for _, g := range l.groups(func(s *sample) string {
		if f := caller(s); f.in != nil && f.in.twin != nil {
			return shortPosition(f.position())
		}
		return ""
	}) {
		sites = append(sites, caller(l.example(g.has)))
	}
	return sites
}

// boundsCauses names the loops whose unchanged lines have gained bounds checks.
func (c *Case) boundsCauses(l *ledger) (causes []result.Cause) {
	for _, f := range c.compiled() {
		if f.in.twin == nil || f.in.loops == nil {
			continue
		}
		old, now := c.indexes[result.Old].boundsChecks(f.in.twin), c.indexes[result.New].boundsChecks(f.in)
		added, first := 0, f.in.last
		for line, checks := range now {
			if checks > old[line] {
				added += checks - old[line]
				first = min(first, f.in.linesLike(line)[0])
			}
		}
		if added == 0 {
			continue
		}
		chosen := func(s *sample) bool { return s.runsUnedited(f.in) }
		if g := l.growth(chosen); g.stands() {
			f.Line = first
			causes = append(causes, c.cause(l, result.BoundsCheckCause, f, g, fmt.Sprintf("%s has %s in a loop, the first at %s",
				f.in.name, text.Count(added, "new bounds check"), quote(f.text()))))
			l.claim(chosen)
		}
	}
	return causes
}

// boundsChecks counts those on the unchanged lines of a function's loops, by their text. The
// checks of an inlined call are its callee's.
func (x *index) boundsChecks(d *declaration) map[string]int {
	checks := map[string]int{}
	for line := d.first; line <= d.last; line++ {
		if at := x.facts.At(facts.Position{File: d.file, Line: line}); d.inLoop(line) && !d.edited[line] && at.Inlined == nil {
			checks[d.text(line)] += len(at.BoundsChecks)
		}
	}
	return checks
}

func (s *sample) growsStack() bool {
	return s.calls("runtime.newstack", "runtime.copystack", "runtime.morestack")
}

// frameCauses names the frames that take longer to clear or make stacks grow.
func (c *Case) frameCauses(l *ledger) (causes []result.Cause) {
	// Less than this is cleared in a few cycles, and comes with any new call.
	const leastBytes, leastFactor = 256, 1.5
	for _, f := range c.compiled() {
		old, now := c.decisions(f)
		if old.Inlining == nil || now.Frame-old.Frame < leastBytes || float64(now.Frame) < leastFactor*float64(old.Frame) {
			continue
		}
		chosen := func(s *sample) bool {
			if s.growsStack() {
				return slices.ContainsFunc(s.frames, f.in.has)
			}
			site := s.site()
			return f.in.has(site) && !s.calls(allocating...) && (site.Line == site.in.first || strings.HasPrefix(site.text(), "var "))
		}
		if g := l.growth(chosen); g.stands() {
			causes = append(causes, c.cause(l, result.FrameSizeCause, f, g, fmt.Sprintf(
				"The frame of %s %s, and making room for it takes %s", f.in.name, resized(old.Frame, now.Frame), l.more(g))))
			l.claim(chosen)
		}
	}
	if g := l.growth((*sample).growsStack); g.stands() {
		at, _ := l.hottest((*sample).growsStack, (*sample).site)
		causes = append(causes, c.cause(l, result.FrameSizeCause, at, g, "Growing the stacks of goroutines takes "+l.more(g)))
		l.claim((*sample).growsStack)
	}
	return causes
}

// A resizing is a type of another size, with the types that have changed theirs by holding it.
type resizing struct {
	frame
	old, now int
	family   []string
}

func (r resizing) String() string { return "The type " + r.in.name + " " + resized(r.old, r.now) }

// resizings returns the types whose size differs for a reason of their own.
func (c *Case) resizings() (roots []resizing) {
	byName := map[string]resizing{}
	for _, f := range c.compiled() {
		name := f.pkg.ImportPath + "." + f.in.word
		old, known := c.indexes[result.Old].facts.Sizes[name]
		if now, kept := c.indexes[result.New].facts.Sizes[name]; f.in.kind == token.TYPE && known && kept && old != now {
			byName[name] = resizing{f, old, now, []string{f.in.word}}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		r := byName[name]
		for range byName { // as often as types can nest
			for _, holder := range byName {
				if holder.in.mentions(r.family) {
					r.family = result.AppendNew(r.family, holder.in.word)
				}
			}
		}
		if r.in.changed {
			roots = append(roots, r)
		}
	}
	return roots
}

// resizedAt tells of a type of another size that a line names, or returns "".
func (c *Case) resizedAt(at frame) string {
	for _, r := range c.resizings() {
		if mentions(at.text(), r.family) {
			return r.String()
		}
	}
	return ""
}

// usersOf returns the names of a type's family, of the variables that hold one of those, and of the
// functions that name either. A sample may fall just after the call of such a function.
func (c *Case) usersOf(r resizing) []string {
	names := slices.Clone(r.family)
	for _, kind := range []token.Token{token.VAR, token.FUNC} {
		known := slices.Clone(names)
		for _, d := range c.indexes[result.New].scope(r.pkg).all {
			if d.kind == kind && d.word != "_" && d.mentions(known) {
				names = append(names, d.word)
			}
		}
	}
	return names
}

// typeCauses names the types of another size whose users got slower with no change of their own.
func (c *Case) typeCauses(l *ledger) (causes []result.Cause) {
	const cacheLine = 64
	for _, r := range c.resizings() {
		users := c.usersOf(r)
		uses := map[*declaration]bool{}
		chosen := func(s *sample) (found bool) {
			for _, f := range s.frames {
				if _, known := uses[f.in]; !known && f.in != nil {
					uses[f.in] = f.in.mentions(users)
				}
				if f.in != nil && f.in.changed {
					return false
				}
				found = found || uses[f.in]
			}
			return found
		}
		g := l.growth(chosen)
		if !g.stands() {
			continue
		}
		text := r.String() + ", and the unchanged code that uses it takes " + l.more(g)
		if r.now < cacheLine && cacheLine <= r.old && l.example(chosen).calls("testing.(*B).RunParallel") {
			text += ": the same instructions wait longer if goroutines now share a cache line"
		}
		causes = append(causes, c.cause(l, result.TypeSizeCause, r.frame, g, text))
		l.claim(chosen)
	}
	return causes
}
