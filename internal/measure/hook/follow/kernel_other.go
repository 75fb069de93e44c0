//go:build !linux

package follow

import "time"

// Only Linux accounts for threads, ties them to a processor, and counts events.
// Elsewhere all time is wall time.

func readUsage(bool) usage { return usage{} }

type threads struct{}

func (*threads) mark() {}

func (*threads) queued(time.Duration) time.Duration { return 0 }

type seat struct{}

func (*seat) take(int64) {}

func (*seat) leave() {}

func setCounters(uint64, bool) {}
