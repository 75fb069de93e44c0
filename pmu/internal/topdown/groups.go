package topdown

import (
	"iter"
	"slices"
)

// Groups divides the events of some formulas into groups that fit the PMU. It
// keeps the events that a formula adds together where it can.
//
// It yields the division for the counters that the design has, and then those for ever
// fewer, since a guest or a kernel without SMT may get less.
func (c *Model) Groups(formulas []Formula, watchdog bool) iter.Seq[[][]Code] {
	room := c.counters
	free := c.cycles
	if watchdog {
		// It takes the counter for cycles, or else a general one.
		free = 0
		if c.cycles == 0 {
			room--
		}
	}
	return func(yield func([][]Code) bool) {
		for n := room; n > 0 && yield(c.divide(formulas, n, free)); {
			n--
		}
	}
}

// divide makes groups for so many general counters. The event free needs none.
func (c *Model) divide(formulas []Formula, room int, free Code) [][]Code {
	groups := [][]Code{nil}
	var placed []Code
	used := 0 // general counters in the last group
	for _, f := range formulas {
		var general []Code
		f.eval(sheet{formulas: formulas, count: func(code Code) float64 {
			switch {
			case slices.Contains(placed, code):
				return 1
			case c.slots && code == slotsEvent:
				groups[0] = slices.Insert(groups[0], 0, code)
			case c.slots && slotsAlias(code) != "", code == free:
				groups[0] = append(groups[0], code)
			default:
				general = append(general, code)
			}
			placed = append(placed, code)
			return 1
		}})
		for chunk := range slices.Chunk(general, room) {
			if used += len(chunk); used > room {
				groups = append(groups, nil)
				used = len(chunk)
			}
			groups[len(groups)-1] = append(groups[len(groups)-1], chunk...)
		}
	}
	if c.slots && !slices.Contains(placed, slotsEvent) {
		groups[0] = slices.Insert(groups[0], 0, slotsEvent)
	}
	return groups
}
