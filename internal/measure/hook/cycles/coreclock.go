package cycles

import (
	"math"
	"time"
)

const (
	addsPerTurn = 64
	// chainTurns makes a chain last some 10 µs: long beside a step of the wall clock, and
	// short beside the time between interrupts.
	chainTurns = 512
	// chainsPerReading is how many chains make a reading. The quickest gives the clock,
	// since a disturbance can only slow one, and the rest show how much is disturbed.
	chainsPerReading = 16
)

// readCoreClock returns the frequency of the core that it runs on, in GHz, or 0 if it
// cannot tell. It also returns how long it would have taken undisturbed.
func readCoreClock() (ghz float64, ideal time.Duration) {
	// The short chain has all that the long one costs beside its additions.
	long := timeChains(1 + chainTurns)
	short := timeChains(1)
	if !haveChain || long <= short {
		return 0, 0
	}
	return chainTurns * addsPerTurn / float64(long-short), chainsPerReading * (long + short)
}

// timeChains returns the least time that a chain took.
func timeChains(turns uint64) time.Duration {
	least := time.Duration(math.MaxInt64)
	start := time.Now()
	var before time.Duration
	for range chainsPerReading {
		addChain(turns, math.MaxUint64/3) // no small number, which a core might fold
		now := time.Since(start)
		least = min(least, now-before)
		before = now
	}
	return least
}
