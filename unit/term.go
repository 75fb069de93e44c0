package unit

import "strings"

// A term is the measure or the divisor of a unit.
type term struct {
	name   string  // as spelled
	family *family // nil for an unknown word
	index  int     // in family.steps
}

// member returns the family's term at index, spelled for display.
func (f *family) member(index int) term {
	return term{f.steps[index].prefix + f.stems[0], f, index}
}

// parseTerm looks a word up. It is unknown if no family has it.
func parseTerm(word string) term {
	name := timeName(word)
	for _, f := range families {
		for _, stem := range f.stems {
			prefix, ok := strings.CutSuffix(name, stem)
			for i := 0; ok && i < len(f.steps); i++ {
				if samePrefix(prefix, f.steps[i].prefix) {
					return term{word, f, i}
				}
			}
		}
	}
	return term{name: word}
}

func samePrefix(spelled, prefix string) bool {
	switch prefix {
	case "k", "K":
		return spelled == "k" || spelled == "K"
	case "µ":
		return spelled == "µ" || spelled == "\u03bc" || spelled == "u"
	}
	return spelled == prefix
}

// timeName returns the usual name of a unit of time, and other words unchanged.
func timeName(word string) string {
	switch word {
	case "nsec", "nsecs", "nanos", "nanosecond", "nanoseconds":
		return "ns"
	case "us", "\u03bcs", "usec", "usecs", "µsec", "micros", "microsecond", "microseconds":
		return "µs"
	case "msec", "msecs", "millis", "millisecond", "milliseconds":
		return "ms"
	case "secs", "second", "seconds":
		return "sec"
	case "minute", "minutes":
		return "min"
	case "hours", "days", "months", "years":
		return strings.TrimSuffix(word, "s")
	}
	return word
}

// is reports whether t is a known unit of one of the dimensions.
func (t term) is(dimensions ...dimension) bool {
	for _, d := range dimensions {
		if t.family != nil && t.family.dimension == d {
			return true
		}
	}
	return false
}

func (t term) convertsTo(other term) bool {
	if t.family == nil {
		return t == other
	}
	return other.is(t.family.dimension)
}

func (t term) scale() float64 {
	if t.family == nil {
		return 1
	}
	return t.family.steps[t.index].scale
}

// base returns the base unit of t's dimension.
func (t term) base() term {
	if t.family == nil {
		return t
	}
	return parseTerm(string(t.family.dimension))
}

// display returns t in its spelling for display.
func (t term) display() term {
	if t.family == nil {
		return t
	}
	if t = t.family.member(t.index); t.name == "sec" {
		return parseTerm("s")
	}
	return t
}

// divisor returns t in its spelling for display after a slash: "op", not "ops".
func (t term) divisor() term {
	if t = t.display(); t.is(dimOps, dimTokens, dimCycles, dimTicks) || t.family == &decimalBits {
		t.name = strings.TrimSuffix(t.name, "s")
	}
	return t
}
