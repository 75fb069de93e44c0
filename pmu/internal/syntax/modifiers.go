package syntax

import (
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

const modifierLetters = "ukhIGHpDe"

// CheckModifiers refuses unknown and repeated letters.
func CheckModifiers(modifiers string) *fault.Error {
	for _, r := range modifiers {
		switch n := strings.Count(modifiers, string(r)); {
		case !strings.ContainsRune(modifierLetters, r):
			return fault.New(fault.ErrSyntax, "%q is not a modifier", r).
				Advise("use u (user), k (kernel), h (hypervisor), I, G, H, p, D or e")
		case r == 'p' && n > 3:
			return fault.New(fault.ErrSyntax, "the modifier p is given %d times", n).Advise("use ppp at most")
		case r != 'p' && n > 1:
			return fault.New(fault.ErrSyntax, "the modifier %c is given %d times", r, n).Advise("give it once")
		}
	}
	return nil
}

// MergeModifiers adds to an event's modifiers those of its group that it lacks.
func MergeModifiers(own, group string) string {
	return own + strings.Map(func(r rune) rune {
		if strings.ContainsRune(own, r) {
			return -1
		}
		return r
	}, group)
}

// ApplyModifiers sets the fields that checked modifiers stand for.
func ApplyModifiers(a *perf.Attr, modifiers string) {
	has := func(letters string) bool { return strings.ContainsAny(modifiers, letters) }
	if a.ExactLevels = has("ukh"); a.ExactLevels {
		a.ExcludeUser = !has("u")
		a.ExcludeKernel = !has("k")
		a.ExcludeHV = !has("h")
	}
	a.ExactGuest = has("GH")
	a.ExcludeGuest = !has("G")
	a.ExcludeHost = has("G") && !has("H")
	a.ExcludeIdle = has("I")
	a.Pinned = has("D")
	a.Exclusive = has("e")
	a.Precise = uint8(strings.Count(modifiers, "p"))
}
