package compare

import (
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
