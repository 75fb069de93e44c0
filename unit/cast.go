package unit

import "math"

// Cast returns the unit in which values, given in u, read best: the largest in
// which the lowest of them is at least 1 in magnitude. Only the measure
// changes, and it stays decimal (MB) or binary (MiB); plain "B" is decimal.
// Zeros, infinities and NaNs have no say. If nothing else is given, or u is a
// count with no prefixes, the result is u.
//
// Use [Convert] to move the values to the new unit.
func Cast(u Unit, values ...float64) Unit {
	lowest := math.Inf(1)
	for _, v := range values {
		if v != 0 && v < lowest && !math.IsInf(v, 0) {
			lowest = v
		}
	}
	if math.IsInf(lowest, 1) || u.measure.family == nil {
		return u
	}
	size := math.Abs(lowest) * u.measure.scale()
	f, low, high := u.ladder(size)
	for high > low && size < f.steps[high].scale {
		high--
	}
	if f.steps[high].scale != u.measure.scale() {
		u.measure = f.member(high)
	}
	return u
}

// ladder returns the steps, from low to high inclusive, among which Cast
// chooses for a quantity of the given size. As in TPBench, a unit below "ns" or
// a size above "EiB" is neither chosen nor left.
func (u Unit) ladder(size float64) (f *family, low, high int) {
	const nanosecond, exbibyte = 3, 7 // indexes of steps
	f, index := u.measure.family, u.measure.index
	switch {
	case f == &wallTime && index < nanosecond,
		f == &binaryBytes && index > exbibyte && u.per.name == "":
		return f, index, index
	case f == &binaryBytes && u.per.name == "":
		return f, 0, exbibyte
	case f == &wallTime,
		// A benchmark's "sec/op" wants microseconds, not minutes.
		f == &calendarTime && (size < f.steps[0].scale || u.qualified() || u.per.name != ""):
		return &wallTime, nanosecond, len(wallTime.steps) - 1
	}
	return f, 0, len(f.steps) - 1
}
