package lockstep

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

// The time of an operation may depend on b.N, as when long calls overflow a cache and then
// only miss. A change to the hits shows in short calls alone, so launches make some.

const (
	// A short call has shortOps operations, which fit most caches and outlast the clock's
	// grain. It has fewer if the long calls would not be shortRatio times as long, but at
	// least leastShortOps, to tell them from the call of one.
	shortOps      = 1000
	shortRatio    = 30
	leastShortOps = 10
	// shortCallShare is the most of a launch that a short call's set-up may take.
	shortCallShare = 0.02
	// shortLaunches is how many launches make short calls, and LeastLaunches of them must have.
	// The worst quarter may have been interrupted.
	shortLaunches = 8
	// largeChange is the least ratio that is worth the reader's time, when another is in the row.
	largeChange = 1.25
	// leastGap is how much longer one side's short call must take. Cold caches and branch
	// predictors explain less.
	leastGap = 3 * time.Microsecond
)

// shortCalls is what the launches have seen in short calls.
type shortCalls struct {
	ops      int64
	launches []shortLaunch
}

// A shortLaunch has each side's time for a call of one operation and for a short one,
// and that of an operation in the calls that count.
type shortLaunch struct {
	one, short [2]time.Duration
	long       [2]float64
}

// size returns the b.N of a short call in a launch with calls of so many operations, or 0 for none.
func (s *shortCalls) size(long int64, setUp, length time.Duration) int64 {
	if len(s.launches) == shortLaunches || setUp > scale(length, shortCallShare) {
		return 0
	}
	for ops := int64(shortOps); s.ops == 0 && ops >= leastShortOps; ops /= 10 {
		if ops*shortRatio <= long {
			s.ops = ops
		}
	}
	return s.ops
}

// hidden returns the ratio of the sides in short calls if that is a change which the long
// ones hide, and else 1.
func (l shortLaunch) hidden(ops int64) float64 {
	var work [2]time.Duration
	depends := false
	for side := range work {
		// What a call of one operation takes is set-up, and may be no more than the rest.
		work[side] = l.short[side] - l.one[side]
		if work[side] <= l.one[side] {
			return 1
		}
		each := float64(work[side]) / float64(ops-1)
		depends = depends || spread([2]float64{each, l.long[side]}) > distinct
	}
	ratio := float64(work[result.New]) / float64(work[result.Old])
	change, shown := math.Log(ratio), math.Log(l.longRatio())
	large := math.Abs(change) > math.Log(largeChange) && (work[result.New]-work[result.Old]).Abs() > leastGap
	if !depends || !large || shown/change > 1.0/distinct {
		return 1
	}
	return ratio
}

func (l shortLaunch) longRatio() float64 { return l.long[result.New] / l.long[result.Old] }

// caveats tells of a change that nearly all launches have found hidden.
func (s *shortCalls) caveats() []Caveat {
	n := len(s.launches)
	if n < LeastLaunches {
		return nil
	}
	var short, long []float64
	for _, l := range s.launches {
		short = append(short, l.hidden(s.ops))
		long = append(long, l.longRatio())
	}
	slices.Sort(short)
	if short[n/4] <= 1 && short[n-1-n/4] >= 1 {
		return nil
	}
	percent := func(ratios []float64) string { return fmt.Sprintf("%+.0f%%", 100*(infer.Median(ratios)-1)) }
	count := fmt.Sprint(s.ops)
	if s.ops == shortOps {
		count = "1,000"
	}
	return []Caveat{{Text: fmt.Sprintf("has a time for one operation that depends on b.N: "+
		"in calls of %s operations it is %s, and in long ones %s; "+
		"make the work of an operation independent of b.N, or give -benchtime %dx",
		count, percent(short), percent(long), s.ops)}}
}
