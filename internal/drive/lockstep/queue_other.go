//go:build !linux

package lockstep

import "time"

// A queue would tell how long a thread has waited for a processor, which only
// Linux says.
type queue struct{}

func (*queue) lap() time.Duration { return 0 }
