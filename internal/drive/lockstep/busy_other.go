//go:build !linux

package lockstep

import "time"

func busyTime(int) (time.Duration, bool) { return 0, false }

func demand(int) time.Duration { return 0 }
