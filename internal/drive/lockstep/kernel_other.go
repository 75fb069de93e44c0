//go:build !linux || tpbportable

package lockstep

import "time"

const (
	canPin      = false
	losesResume = true
)

func busyTime(int) (time.Duration, bool) { return 0, false }

func demand(int) time.Duration { return 0 }
