package compare

import (
	"slices"
	"strings"

	"golang.org/x/perf/benchunit"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/unit"
)

// ToBase returns the canonical spelling of a unit, which all units that convert
// to it share, and the factor that takes values there.
func ToBase(spelled string) (name string, factor float64) {
	u, err := unit.Parse(spelled)
	if err != nil {
		return spelled, 1
	}
	if factor, err = unit.Convert(1, u, u.Base()); err != nil {
		return spelled, 1
	}
	return u.Base().String(), factor
}

// Dimension returns what a unit measures, in whatever spelling it came.
func Dimension(spelled string) string {
	_, tidy := benchunit.Tidy(1, spelled)
	name, _ := ToBase(tidy)
	return name
}

// DirectionOf returns which way a metric improves when nobody said: rates up, and
// times, sizes, energies and whatever an operation uses down.
func DirectionOf(name string) result.Direction {
	u, err := unit.Parse(name)
	switch {
	case err != nil || name == result.UnitBatch:
		return result.Neither
	case u.IsRate():
		return result.Higher
	case strings.HasSuffix(name, "/op"):
		return result.Lower
	}
	measure, _, _ := strings.Cut(u.Base().Symbol(), "/")
	switch measure {
	case "s", "sec", "B", "J", "W", "cy", "cycles":
		return result.Lower
	}
	return result.Neither
}

// Measures reports whether the table's metric is that of a unit, in whatever spelling.
func (t *Table) Measures(spelled string) bool { return Dimension(t.Unit) == Dimension(spelled) }

// IsDerived reports whether the table's metric is a quotient of two amounts that
// can both change: a rate, a power, a share, or a ratio to anything but an operation.
func (t *Table) IsDerived() bool {
	if strings.HasSuffix(t.Unit, "/op") || result.IsQuantile(t.Unit) {
		return false
	}
	if u, err := unit.Parse(t.Unit); err == nil && (u.IsRate() || u.Base().Symbol() == "W") {
		return true
	}
	words := strings.FieldsFunc(strings.ToLower(t.Unit), func(r rune) bool { return r == '-' || r == '_' })
	return strings.ContainsAny(t.Unit, "/%") || slices.ContainsFunc(words, func(word string) bool {
		return slices.Contains([]string{"ratio", "rate", "share", "percent", "cpi", "mpki"}, word)
	})
}

// IsCost reports whether the table's metric is an amount that an operation uses on average.
func (t *Table) IsCost() bool {
	return t.Better == result.Lower && !t.IsDerived() && !result.IsQuantile(t.Unit)
}
