package lockstep

import (
	"fmt"
	"math"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// Package testing stops raising b.N at mostOps, or when a call takes goTestTime.
	mostOps    = 1e9
	goTestTime = time.Second

	// setUpNoise is by how many times a set-up may exceed its fastest run. Pauses, and a
	// set-up that grows with b.N, stand out only beyond that.
	setUpNoise = 1.25
	// leastWork is the part of a call that is put down to its operations, however large
	// its fixed cost seemed. Or else a wrong estimate of that would make them free.
	leastWork = 0.1
	// fixedShare is the part of a call that its timed fixed cost should stay below. A change
	// then looks smaller by 2% of itself at most.
	fixedShare = 0.02
	// noticeableShare is the part at which the reader is told.
	noticeableShare = 0.05
	// negligibleShare is the part of a call that cannot move a verdict.
	negligibleShare = 0.005
	// warmUpShare is the length of a warm-up beside that of the measurement, and
	// warmUpSetUp the most that its set-up may add to it.
	warmUpShare = 0.2
	warmUpSetUp = 0.25
	// confirmingCall is ten ticks of the kernel's scheduler, of which a thread may wait a few.
	// Both sides' calls together may take mostConfirming, with their set-up.
	confirmingCall = 40 * time.Millisecond
	mostConfirming = 4 * confirmingCall
)

// A callCost is what the calls of one side of a plain benchmark take.
type callCost struct {
	marks follow.Marks
	// Whatever b.N is, a call takes setUp with the timer stopped, and fixed with the
	// timer running. The first in a process takes once more than that, timed.
	setUp, fixed, once time.Duration
	// work is the rest, and settled says that it comes from calls that counted.
	work    tally
	settled bool
}

// learn takes in a call of so many operations.
func (c *callCost) learn(ops int64, r follow.Reply, counts bool) {
	if !c.settled {
		c.work = tally{}
	}
	c.settled = c.settled || counts
	c.marks = r.Marks
	c.setUp = min(c.setUp, r.Untimed)
	timed := float64(net(r))
	grown := max(r.Untimed-scale(c.setUp, setUpNoise), 0)
	c.work.ops += float64(ops)
	c.work.collections += r.Collections
	c.work.cost += max(timed-float64(c.fixed), leastWork*timed) + float64(grown)
}

// opsForCollections returns a b.N at which the collection that precedes a call, untimed,
// is a small gift: the call pays for several, or is so long that one does not matter.
func (c *callCost) opsForCollections(stretch float64) float64 {
	several := c.work.opsFor(2*stretch*wantedCollections, goTestTime)
	return min(several, float64(c.setUp)/negligibleShare/c.work.each())
}

// callCosts is what is known of the calls of both sides.
type callCosts struct {
	sides    [2]callCost
	ignoresN [2]bool
	// least is the fewest operations with which each side passes.
	least opCounts
	// apart says that each side has its own b.N.
	apart bool
	// timed is the measured time of the last call that counted, on the shorter side.
	timed time.Duration
}

// each returns what one operation on both sides costs.
func (c *callCosts) each() float64 {
	return c.sides[result.Old].work.each() + c.sides[result.New].work.each()
}

func (c *callCosts) eachBySide() (each [2]float64) {
	for side, cost := range c.sides {
		each[side] = cost.work.each()
	}
	return each
}

// compare decides whether the sides are apart, by what is known now.
func (c *callCosts) compare() { c.apart = areApart(c.eachBySide(), c.apart) }

func (c *callCosts) price(side result.Side) float64 { return priceOf(side, c.eachBySide(), c.apart) }

// round returns how long it takes to make a call on both sides.
func (c *callCosts) round(ops opCounts) time.Duration {
	d := c.setUp()
	for side, cost := range c.sides {
		d += cost.fixed + time.Duration(float64(ops[side])*cost.work.each())
	}
	return d
}

func (c *callCosts) setUp() time.Duration {
	return max(c.sides[result.Old].setUp, c.sides[result.New].setUp)
}

func (c *callCosts) fixed() time.Duration {
	return max(c.sides[result.Old].fixed, c.sides[result.New].fixed)
}

// A sizing is what the size of a launch's calls depends on, beside their costs.
type sizing struct {
	length launchLength
	// call, unless 0, is how long a call should be if the launch is to have several.
	call time.Duration
	// ops, unless 0, is the b.N that the user asked for.
	ops int64
	// stretch is a jitter.
	stretch float64
}

// size returns b.N and the number of calls.
func (c *callCosts) size(s sizing) (ops opCounts, calls int) {
	length := s.length.least
	if s.call > 0 {
		length = min(length, scale(2*max(s.call, c.setUp()), s.stretch))
	}
	for _, side := range sides {
		affordable := float64(s.length.most) / c.price(side)
		ops[side] = roundOps(max(float64(length)/c.price(side), min(c.wanted(side, s), affordable)))
	}
	ops = c.raised(ops)
	if s.ops > 0 {
		ops = opCounts{s.ops, s.ops}
	}
	return ops, max(int(math.Round(float64(s.length.least)/float64(c.round(ops)))), 1)
}

// wanted returns a b.N that shows what happens seldom, and beside which a fixed cost is small.
func (c *callCosts) wanted(side result.Side, s sizing) float64 {
	own, other := &c.sides[side], &c.sides[side.Other()]
	if c.apart && own.work.each() > other.work.each() {
		return 1 // nothing that it might miss would make it the faster
	}
	ops := max(s.length.ops, 2*float64(c.fixed())/fixedShare/c.price(side), own.opsForCollections(s.stretch))
	if !c.apart {
		ops = max(ops, other.opsForCollections(s.stretch))
	}
	return ops
}

// roundOps returns a possible b.N with one digit. Every call starts its cycles afresh,
// and people count them in round numbers.
func roundOps(n float64) int64 {
	n = min(max(n, 1), mostOps)
	unit := math.Pow10(int(math.Log10(n)))
	return int64(unit * math.Round(n/unit))
}

// warmUpOps returns b.N for a short call before a measurement of some length, as go test
// makes one. They are 0 if the set-up would cost more than that is worth.
func (c *callCosts) warmUpOps(length time.Duration) (ops opCounts) {
	once := max(c.sides[result.Old].once, c.sides[result.New].once)
	if c.setUp()+c.fixed() > scale(length, warmUpSetUp) && once < scale(length, negligibleShare) {
		return ops
	}
	for _, side := range sides {
		ops[side] = possibleOps(warmUpShare * float64(length) / c.price(side))
	}
	return c.raised(ops)
}

// confirmingOps returns b.N for calls that test the costs. They are 0 if those would take too long,
// or if earlier such calls have done nearly as many operations, and so have confirmed them.
func (c *callCosts) confirmingOps(done opCounts) (ops opCounts) {
	overrated := false
	for side, cost := range c.sides {
		ops[side] = max(possibleOps(float64(confirmingCall)/cost.work.each()), c.least[side])
		overrated = overrated || ops[side] > distinct*done[side]
	}
	if !overrated || c.round(ops) > mostConfirming {
		return opCounts{}
	}
	return ops
}

// raised returns at least so many operations, and enough for both sides to pass.
func (c *callCosts) raised(ops opCounts) opCounts {
	for _, side := range sides {
		ops[side] = max(ops[side], c.least[side])
		if !c.apart {
			ops[side] = max(ops[side], c.least[side.Other()])
		}
	}
	return ops
}

// batch returns how many operations take follow.BatchTime.
func (c *callCosts) batch(side result.Side) int64 {
	return int64(min(float64(2*follow.BatchTime)/c.price(side), mostOps))
}

func (c *callCosts) caveats() []Caveat {
	if c.ignoresN[result.Old] {
		return []Caveat{{Text: oldIgnoresN}}
	}
	if c.fixed() <= scale(c.timed, noticeableShare) {
		return nil
	}
	text := fmt.Sprintf("spends about %v in each call whatever b.N is, and that is timed. "+
		"Its time for one operation therefore depends on b.N, and a change looks smaller than it is; "+
		"call b.ResetTimer after the set-up, or raise -time", roughly(c.fixed()))
	return []Caveat{{Topic: "fixed cost", Text: text}}
}

// roughly rounds to two digits.
func roughly(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 100 {
		unit *= 10
	}
	return d.Round(unit)
}
