package lockstep

import "github.com/tpbench/tpbench/internal/result"

// Both sides run the same number of operations at a time, since the cost of one may depend
// on it. But if one side is many times slower, the same number would either take that side
// for ever, or be too few to time on the other. Then each gets its own, for equal times.

const (
	// farApart is the ratio of costs from which they do.
	farApart = 10
	// stillApart is that down to which it stays so. It is about the root of farApart, to
	// which equal times bring the ratio if the work grows with the square of b.N.
	stillApart = 3
)

// opCounts has a number of operations for each side.
type opCounts [2]int64

func (o opCounts) fewest() int64 { return min(o[result.Old], o[result.New]) }

// reached reports whether each side has run so many.
func (o opCounts) reached(t [2]tally) bool {
	return t[result.Old].ops >= float64(o[result.Old]) && t[result.New].ops >= float64(o[result.New])
}

// possibleOps returns the nearest b.N that package testing would use.
func possibleOps(n float64) int64 { return int64(min(max(n, 1), mostOps)) }

// spread returns the ratio of the higher cost to the lower.
func spread(each [2]float64) float64 {
	return max(each[result.Old], each[result.New]) / min(each[result.Old], each[result.New])
}

// areApart reports whether sides with these costs get their own numbers, given whether they did.
func areApart(each [2]float64, were bool) bool {
	return spread(each) > farApart || were && spread(each) > stillApart
}

// priceOf returns the time that both sides take for each operation of one side.
func priceOf(side result.Side, each [2]float64, apart bool) float64 {
	if apart {
		return 2 * each[side]
	}
	return each[result.Old] + each[result.New]
}
