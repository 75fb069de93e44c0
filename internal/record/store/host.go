package store

import (
	"os"
	"sync/atomic"
	"time"
)

// unknown is what TPBench stores for a name that it cannot find.
const unknown = "unknown"

func hostName() string {
	if name, err := os.Hostname(); err == nil {
		return name
	}
	return unknown
}

var lastBootTime atomic.Int64

// bootTime returns the time since boot. IDs are hashes of it, so it never
// repeats within a process, however coarse the clock.
func bootTime() time.Duration {
	for {
		last := lastBootTime.Load()
		if now := max(int64(sinceBoot()), last+1); lastBootTime.CompareAndSwap(last, now) {
			return time.Duration(now)
		}
	}
}
