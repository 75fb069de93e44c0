package lockstep

import (
	"errors"
	"fmt"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// ErrNoLoop is in the error of a benchmark that takes no longer for more operations.
var ErrNoLoop = errors.New("does not loop: it takes the same time whatever b.N is")

// couldLoop reports whether a call of so many operations, which took so long, could
// have run them.
func couldLoop(ops int64, timed time.Duration) bool {
	const leastTime = 0.02 // in nanoseconds; an empty loop takes several times as long
	return float64(timed) > leastTime*float64(ops)
}

// checkLoops returns an error if there is nothing to compare, given which sides ignore b.N.
// If only the old one does, the change has made the work grow with b.N. That is a slowdown,
// and is measured as go test would.
func checkLoops(ignoresN [2]bool) error {
	switch {
	case !ignoresN[result.New]:
		return nil
	case ignoresN[result.Old]:
		return fmt.Errorf("on both sides it %w; put the work inside `for b.Loop()`", ErrNoLoop)
	}
	err := fmt.Errorf("%w, unlike the old version; check that the work is still done", ErrNoLoop)
	return Fault{result.New, err}
}

// oldIgnoresN is the caveat of that case.
const oldIgnoresN = "takes the same time whatever b.N is in the old version, but not in the new. " +
	"The old time for one operation is that of a call divided by b.N, as go test prints it"
