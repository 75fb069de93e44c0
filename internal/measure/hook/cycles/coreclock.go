package cycles

import (
	"math"
	"slices"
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
// cannot tell. It also returns how long it would have taken without interruptions.
func readCoreClock() (ghz float64, uninterrupted time.Duration) {
	// The short chain has all that the long one costs beside its additions.
	long, longSum := timeChains(1 + chainTurns)
	short, shortSum := timeChains(1)
	if !haveChain || long <= short {
		return 0, 0
	}
	return chainTurns * addsPerTurn / float64(long-short), longSum + shortSum
}

// timeChains returns the least time that a chain took, and the time of all without interruptions.
func timeChains(turns uint64) (least, sum time.Duration) {
	var times [chainsPerReading]time.Duration
	start := time.Now()
	var before time.Duration
	for i := range times {
		addChain(turns, math.MaxUint64/3) // no small number, which a core might fold
		now := time.Since(start)
		times[i] = now - before
		before = now
	}
	least = slices.Min(times[:])
	for _, t := range times {
		// The core's other hardware thread can take up to half of it. Those cycles do pass.
		if t > 2*least {
			t = least
		}
		sum += t
	}
	return least, sum
}

// CoreGHz returns the frequency of the core that it runs on, or 0 if it cannot tell.
func CoreGHz() float64 {
	ghz, _ := readCoreClock()
	return ghz
}
