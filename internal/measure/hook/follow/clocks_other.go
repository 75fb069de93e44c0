//go:build !linux && !darwin

package follow

import "time"

const processClock, threadClock = 0, 1

// readClock returns 0, so all time is wall time.
func readClock(uintptr) time.Duration { return 0 }
