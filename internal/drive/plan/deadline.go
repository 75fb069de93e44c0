package plan

import "time"

const (
	// If building the nearest package took the whole budget, as it may with a cold cache, that
	// gets the budget again, within these bounds. The lower has room for one benchmark and its
	// reference, and the upper for a few.
	leastToMeasure = 5 * time.Second
	mostToMeasure  = 15 * time.Second
	// A step under way is cut short at this share of the budget. That lets suspects have their
	// grace, and leaves the rest of a tenth for the report.
	cutOff = 1.07
)

// Deadline returns from when a budget is counted, and when all work must stop. built is when
// the first package was built. Unless that took nearly all of the budget, it is counted from start.
func Deadline(start, built time.Time, budget time.Duration) (from, stop time.Time) {
	from = start
	if built.Sub(start) > budget-budget/10 {
		from = built.Add(min(max(budget, leastToMeasure), mostToMeasure) - budget)
	}
	return from, from.Add(time.Duration(cutOff * float64(budget)))
}
