//go:build !linux || tpbportable

package follow

import "time"

// Only Linux accounts for the waiting of threads, ties them to a processor, and counts
// events. Other systems have CPU clocks at most. The build tag tpbportable takes
// this path on Linux too, so that it can be tested there.

// TellsQueueing is false, so Reply.Queued is all the time without a processor.
const TellsQueueing = false

// readUsage leaves out the thread's own time unless it is wanted.
func readUsage(own bool) (u usage) {
	if own {
		u.own = readClock(threadClock)
	}
	u.all = readClock(processClock)
	u.accounted = u.all > 0
	return u
}

type threads struct{}

func (*threads) mark() {}

func (*threads) queued(time.Duration) time.Duration { return 0 }

type seat struct{}

func (*seat) take(int64) {}

func (*seat) leave() {}

func setCounters(uint64, bool) {}
