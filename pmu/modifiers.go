package pmu

import "strings"

const modifierLetters = "ukhIGHpDe"

func checkModifiers(modifiers string) *EventError {
	for _, r := range modifiers {
		switch n := strings.Count(modifiers, string(r)); {
		case !strings.ContainsRune(modifierLetters, r):
			return fail(ErrSyntax, "%q is not a modifier", r).
				advise("use u (user), k (kernel), h (hypervisor), I, G, H, p, D or e")
		case r == 'p' && n > 3:
			return fail(ErrSyntax, "the modifier p is given %d times", n).advise("use ppp at most")
		case r != 'p' && n > 1:
			return fail(ErrSyntax, "the modifier %c is given %d times", r, n).advise("give it once")
		}
	}
	return nil
}

// mergeModifiers adds to an event's modifiers those of its group that it lacks.
func mergeModifiers(own, group string) string {
	return own + strings.Map(func(r rune) rune {
		if strings.ContainsRune(own, r) {
			return -1
		}
		return r
	}, group)
}

// applyModifiers sets the fields that checked modifiers stand for.
func (a *Attr) applyModifiers(modifiers string) {
	has := func(letters string) bool { return strings.ContainsAny(modifiers, letters) }
	if a.exactLevels = has("ukh"); a.exactLevels {
		a.ExcludeUser, a.ExcludeKernel, a.ExcludeHV = !has("u"), !has("k"), !has("h")
	}
	a.exactGuest = has("GH")
	a.ExcludeGuest = !has("G")
	a.ExcludeHost = has("G") && !has("H")
	a.ExcludeIdle, a.Pinned, a.Exclusive = has("I"), has("D"), has("e")
	a.Precise = uint8(strings.Count(modifiers, "p"))
}
