package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

const (
	// overshoot is the share of a change beyond which some of a growth must have come from elsewhere.
	overshoot = 1.5
	// mostly is the share from which one line or callee stands for its function.
	mostly = 0.5
)

// An attribution says which frame of a sample is charged with it.
type attribution struct {
	// takes reports whether a function may be charged.
	takes func(*declaration) bool
	// passed has the keys of those whose cost goes to their callers after all.
	passed map[string]bool
}

// owner returns the innermost frame that is charged, or the zero frame. A function that one side
// lacks is a part of its caller, since its code may have been moved out of that.
func (a attribution) owner(s *sample) (found frame) {
	for _, f := range s.frames {
		switch {
		case f.in == nil || !a.takes(f.in):
		case a.passed[f.in.key]:
			found = frame{}
		case f.in.twin == nil && !f.in.unseen:
			found = f
		default:
			return f
		}
	}
	return found
}

func (a attribution) key(s *sample) string {
	if f := a.owner(s); f.in != nil {
		return f.in.key
	}
	return ""
}

// onEditedLines chooses the samples of a group that are charged to an edited line.
func (a attribution) onEditedLines(g group) filter {
	return func(s *sample) bool { return g.has(s) && a.owner(s).edited() }
}

// divide groups samples by function. Where one gained what another lost, both count as their callers.
func (l *ledger) divide(takes func(*declaration) bool) (attribution, []group) {
	a := attribution{takes: takes, passed: map[string]bool{}}
	for {
		groups := l.groups(a.key)
		before := len(a.passed)
		gained := func(g group) bool { return g.share > overshoot && g.holds() }
		lost := func(g group) bool { return -g.share > overshoot-1 && -g.value > clearly*g.noise }
		if slices.ContainsFunc(groups, gained) && slices.ContainsFunc(groups, lost) {
			for _, g := range groups {
				if gained(g) || lost(g) {
					a.passed[g.key] = true
				}
			}
		}
		if len(a.passed) == before {
			return a, groups
		}
	}
}

// functionCauses names the changed functions that grew. If those, with the share that has been
// explained before, leave most of the change open, it names unchanged ones too.
func (c *Case) functionCauses(l *ledger, explained float64) (causes []result.Cause) {
	if l.change() == 0 {
		return nil
	}
	changed, groups := l.divide(func(d *declaration) bool { return d.changed })
	// Beside another cause, it is not enough to have most of the time on both sides.
	alone := explained == 0
	var named []group
	for _, g := range groups {
		if g, stands := l.sharpen(changed, g); stands && (alone || g.shifted()) {
			causes = append(causes, c.functionCause(l, changed, g))
			named = append(named, g)
			explained += g.share
		}
	}
	if explained >= mostly {
		return causes
	}
	for _, g := range named {
		l.claim(g.has)
	}
	all, groups := l.divide(func(*declaration) bool { return true })
	for _, g := range groups {
		// There are many of these, and nothing speaks for one but its samples.
		const larger, clearer = 2 * leastShare, clearly + 1
		if !g.stands() || explained > 0 && !g.shifted() || g.share < larger || g.value < clearer*g.noise {
			continue
		}
		// The processor charges a short call's cost to the instruction after it, which is often the benchmark's loop.
		at := all.owner(l.example(g.has))
		isBenchmark := strings.HasSuffix(at.File, "_test.go") && strings.Contains(at.in.name, ".Benchmark")
		if at.in.unseen || at.in.changed || !isBenchmark {
			causes = append(causes, c.functionCause(l, all, g))
		}
	}
	return causes
}

// sharpen reports whether the growth of a changed function stands. Its edited lines may show what
// is lost in the noise of the whole, and are then returned in its place.
func (l *ledger) sharpen(a attribution, whole group) (_ group, stands bool) {
	if whole.holds() && whole.shifted() {
		return whole, true
	}
	edited := group{key: whole.key, has: a.onEditedLines(whole)}
	edited.growth = l.growth(edited.has)
	const within = 2 // standard errors, or else the rest of the function has lost what they gained
	if edited.stands() && whole.value+within*whole.noise >= edited.value {
		return edited, true
	}
	return whole, whole.stands()
}

// isMostOf reports whether a part has most of a growth, and has not just taken it over from another.
func (g growth) isMostOf(whole growth) bool {
	return g.value >= mostly*whole.value && g.value-g.noise <= overshoot*whole.value+whole.noise
}

func (c *Case) functionCause(l *ledger, a attribution, g group) result.Cause {
	at, line := l.chiefLine(a, g)
	text := at.in.name + " takes " + l.more(g.growth)
	narrowest := g
	if line.isMostOf(g.growth) && (line.clear() || at.edited()) && !at.in.unseen {
		narrowest = line
		if l.example(line.has).side == result.Old {
			text += ", mostly by dropping " + quote(at.text())
		} else {
			text += ", mostly at " + quote(at.text())
		}
	}
	if callee := l.chiefCallee(a, narrowest); callee != "" {
		text += ", in " + callee
	}
	if !at.in.changed && !at.in.unseen && len(a.passed) == 0 {
		text += "; its source is the same, so look at its data and its callers"
	}
	return c.cause(l, result.FunctionCause, at, g.growth, text)
}

// chiefLine returns the line of a group that grew most. A busy line varies by more than a small
// edit costs, so an edited line that grew at all goes before one that may have grown by chance.
func (l *ledger) chiefLine(a attribution, g group) (frame, group) {
	at, line := l.hottest(g.has, a.owner)
	if line.clear() {
		return at, line
	}
	if editedAt, edited := l.hottest(a.onEditedLines(g), a.owner); edited.value > 0 {
		return editedAt, edited
	}
	return at, line
}

// chiefCallee returns the function that has most of a group's growth, or "" if none clearly has.
func (l *ledger) chiefCallee(a attribution, g group) string {
	callees := l.groups(func(s *sample) string {
		if !g.has(s) {
			return ""
		}
		inner, library := s.own()
		switch {
		case !a.owner(s).in.has(inner):
			return inner.label()
		case len(library) > 0 && !calls(library[len(library)-1:], "testing.") && library[len(library)-1].File != "":
			return library[len(library)-1].label()
		}
		return ""
	})
	if callees == nil || !callees[0].isMostOf(g.growth) || !callees[0].clear() {
		return ""
	}
	return callees[0].key
}

// dependencyCauses names the modules of another version in which the time changed.
func (c *Case) dependencyCauses(l *ledger) (causes []result.Cause) {
	versions := map[string][2]string{}
	for side, evidence := range c.sides {
		for _, pkg := range evidence.Packages {
			both := versions[pkg.Module]
			both[side] = pkg.Version
			versions[pkg.Module] = both
		}
	}
	// entry returns the outermost frame in such a module, unless changed code of the user's runs below.
	entry := func(s *sample) (found frame) {
		for _, f := range s.frames {
			if f.pkg == nil {
				continue
			}
			if v := versions[f.pkg.Module]; v[0] != v[1] && v[0] != "" && v[1] != "" {
				found = f
			} else if f.in != nil && f.in.changed && found.pkg == nil {
				break
			}
		}
		return found
	}
	for _, g := range l.groups(func(s *sample) string {
		if f := entry(s); f.pkg != nil {
			return f.pkg.Module
		}
		return ""
	}) {
		if g.stands() {
			function := entry(l.example(g.has)).label()
			cause := c.cause(l, result.DependencyCause, frame{}, g.growth, fmt.Sprintf("%s went from %s to %s, and takes %s, in %s",
				g.key, versions[g.key][result.Old], versions[g.key][result.New], l.more(g.growth), function))
			cause.Function = function
			cause.File, cause.Line = c.indexes[result.New].requirement(g.key)
			causes = append(causes, cause)
			l.claim(g.has)
		}
	}
	return causes
}

// requirement returns the last line of go.mod that names a module.
func (x *index) requirement(module string) (file string, line int) {
	data, _ := x.Read(x.ModFile) // then no line is known
	for i, text := range strings.Split(string(data), "\n") {
		if slices.Contains(strings.Fields(text), module) {
			file = x.fileName(x.ModFile)
			line = i + 1
		}
	}
	return file, line
}
