package cycles

import (
	"errors"
	"slices"
)

// A CoreClock sums up readings of the core's clock, in GHz.
type CoreClock struct {
	// Low and High are the quartiles, and Mean is that of the readings from one to the other.
	Low, Mean, High float64
}

func summarizeClock(readings []float64) CoreClock {
	if len(readings) == 0 {
		return CoreClock{}
	}
	sorted := slices.Sorted(slices.Values(readings))
	middle := sorted[len(sorted)/4 : len(sorted)-len(sorted)/4]
	sum := 0.0
	for _, r := range middle {
		sum += r
	}
	return CoreClock{Low: middle[0], Mean: sum / float64(len(middle)), High: middle[len(middle)-1]}
}

// A Usage is the CPU time of some work, and the core's clock meanwhile. The zero Usage says
// that the CPU clock was too coarse to tell.
type Usage struct {
	CPU   float64 // in nanoseconds
	Clock CoreClock
	// Lost is the share of the readings' CPU time in which they did not run. The kernel
	// charges interrupts, and a hypervisor's short exits, to whatever they interrupt.
	Lost float64
}

const (
	// mostDeviation is how far a quartile may lie from the mean. Turbo steps, and a host's
	// other guests, move the clock by less. A governor that changes gear, or a move to
	// another type of core, moves it by more, and then it matters which the work met.
	mostDeviation = 0.15
	// mostLost bounds the share that is taken out of the work's CPU time. A VM loses 2% to 6%.
	// More is mostly the bad luck of a few readings.
	mostLost = 0.06
	// No core's clock is outside these bounds, in GHz. An emulator's chain can be.
	slowestCore, fastestCore = 0.1, 8.0
)

var (
	errCoarse      = errors.New("this system's CPU clock is too coarse")
	errTooShort    = errors.New("the work is too short to tell from reading the clock; do more between pauses")
	errNoCoreClock = errors.New("measuring the core's clock needs amd64 or arm64, and a fine timer")
	errEmulated    = errors.New("the core's clock read like no real one, so the processor may be emulated")
	errUnsteady    = errors.New("the core's clock did not hold still; fix its frequency, or pin to one core")
)

// Cycles returns the estimate, or the reason that there is none.
func (u Usage) Cycles() (float64, error) {
	c := u.Clock
	switch {
	case u == Usage{}:
		return 0, errCoarse
	case u.CPU <= 0:
		return 0, errTooShort
	case c.Low <= 0:
		return 0, errNoCoreClock
	case c.Mean < slowestCore || c.Mean > fastestCore:
		return 0, errEmulated
	case max(c.High-c.Mean, c.Mean-c.Low) > mostDeviation*c.Mean:
		return 0, errUnsteady
	}
	return u.CPU * (1 - min(u.Lost, mostLost)) * c.Mean, nil
}
