package result

import "slices"

// A trial may stop early, at a few looks. Each look spends a share of the
// chance of error, and the shares add up to 1 at most, so looking does not raise it.

// firstLooks are the numbers of launches at the first looks. A large change is
// clear after few, and the last leaves a quarter of the usual twenty to be saved.
var firstLooks = [...]int{FirstLook, 10, 15}

const (
	// FirstLook is the fewest launches after which a trial may stop early.
	FirstLook = 6
	// LaunchesForStalls are enough to meet what befalls one process in seven, 99 times in 100.
	LaunchesForStalls = 30
	// firstShare is what the first looks spend together. Most is kept for the
	// last look, where the close calls are decided.
	firstShare = 0.2
	// There are more looks at laterLook and at each double of it, which spend
	// laterShare, half of that, and so on.
	laterLook  = LaunchesForStalls
	laterShare = 0.04
)

// EarlyShare returns the share of a look after so many launches, or 0 if there
// is none then.
func EarlyShare(launches int) float64 {
	if slices.Contains(firstLooks[:], launches) {
		return firstShare / float64(len(firstLooks))
	}
	for n := laterLook; n <= launches; n *= 2 {
		if n == launches {
			return laterShare * laterLook / float64(n)
		}
	}
	return 0
}

// LastShare returns what is left for a trial whose time ran out after so many launches.
func LastShare(launches int) float64 {
	share := 1 - firstShare
	for n := laterLook; n <= launches; n *= 2 {
		share -= EarlyShare(n)
	}
	return share
}
