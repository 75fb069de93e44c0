package result

// A Ranking is all that was measured when the variants of one build took turns, before it is judged.
type Ranking struct {
	// By is the key in which the variants differ, or "" if they are whole benchmarks.
	By          string
	Points      []Point
	Diagnostics Diagnostics
}

// A Point is the variants that agree in all other keys.
type Point struct {
	Name     string
	Variants []Variant
	// Duels connect all variants.
	Duels []Duel
}

// A Variant is one benchmark of a Point.
type Variant struct {
	Name string
	// Result has the median of each metric.
	Result *Result
	// Roof is nil unless it was asked for.
	Roof *Roof
}

// A Duel is the launches in which two contenders took turns.
type Duel struct {
	// Variants are indexes into those of the Point.
	Variants [2]int
	Rounds   []Round
}

// A Round is one of those launches. Layout is as in a Launch.
type Round struct {
	Layout      int
	Nanoseconds [2]float64
}

// A Roof sets a kernel against the ceilings of one core. Each rate is the best of its turns.
type Roof struct {
	// Bytes and FLOPs are those of an operation, or 0 if they are not known.
	Bytes, FLOPs float64
	Seconds      float64
	// Peak is in FLOP/s, and Bandwidth in B/s for so many bytes, which fit in Level.
	Peak, Bandwidth float64
	Level           string
	// Path names the instruction set of the ceilings' loops.
	Path string
}

// Shares returns how much of each ceiling the kernel reaches, or 0 where that is not known.
func (r Roof) Shares() (arithmetic, bandwidth float64) {
	if r.Peak > 0 {
		arithmetic = r.FLOPs / r.Seconds / r.Peak
	}
	if r.Bandwidth > 0 {
		bandwidth = r.Bytes / r.Seconds / r.Bandwidth
	}
	return arithmetic, bandwidth
}
