package lockstep

import (
	"cmp"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
)

const (
	// expensiveCall is the cost from which a ramp makes no call that it can do without.
	expensiveCall = 250 * time.Millisecond
	// coldCaches is what cold caches may add to a call, and interrupt what an interrupt may.
	coldCaches = 200 * time.Microsecond
	interrupt  = 50 * time.Microsecond

	// baseCalls is how many calls of one operation it takes to get one that is not the first
	// of its process. One more is made if that may have been interrupted, which would pass
	// for a cost of every call, and if it takes less than repeatableCall.
	baseCalls      = 2
	repeatableCall = expensiveCall / 10

	// b.N grows by at least leastGrowth, so that few calls are made, and by flatGrowth while
	// that makes no difference. mostGrowth is for work that grows faster than b.N.
	leastGrowth = 3
	flatGrowth  = 6
	mostGrowth  = 100
	// An expensive call gets no second try if that can be helped. So it aims at so many
	// times the length, and is content with as many times less.
	expensiveMargin = 5
	// distinct is by how many times one time must exceed another for noise not to explain it.
	distinct = 2
	// flatNoise is how much of the time of a call of one operation is taken off that of the
	// last call, before what is left has to show a loop.
	flatNoise = 1.5
)

// A ramp raises the b.N of one side until a call says what an operation costs.
type ramp struct {
	cost callCost
	// length is that of the call at which it aims.
	length time.Duration
	// asked, unless 0, is the only b.N to try beside 1.
	asked int64
	// first is the call by which the benchmark was found, base one of a single operation,
	// and last the latest, for which ops were ordered.
	first, base, last follow.Reply
	ops               int64
	// bases counts the calls of one operation, and climbs the others.
	bases, climbs int
}

// newRamp begins with the call by which a benchmark was found. If that took more than one
// operation, it may need them, and gets no fewer.
func newRamp(first follow.Reply, asked int64) *ramp {
	r := &ramp{length: probeTime, asked: asked, first: first, base: first, last: first, ops: first.Ops}
	if first.Ops > 1 {
		r.asked = cmp.Or(asked, first.Ops)
	}
	r.cost.setUp = first.Untimed
	r.cost.learn(first.Ops, first, false)
	return r
}

// whole returns the time of a call with its set-up.
func whole(r follow.Reply) time.Duration { return net(r) + r.Untimed }

func (r *ramp) expensive() bool { return whole(r.base) > expensiveCall }

// next returns the b.N to try, or 0 if enough is known.
func (r *ramp) next() int64 {
	switch {
	case r.wantsBase():
		return 1
	case r.climbs > 0 && r.conclusive():
		return 0
	case r.asked > 0:
		return r.asked
	case net(r.base) >= goTestTime:
		return 1
	}
	least, most := float64(leastGrowth), float64(mostGrowth)
	length := r.length
	if r.expensive() {
		most *= mostGrowth
		length *= expensiveMargin
	}
	if r.ops > 1 && r.flat() {
		least = flatGrowth
	}
	ops := float64(r.ops)
	return int64(min(max(float64(length)/r.cost.work.each(), least*ops), most*ops, mostOps))
}

// wantsBase reports whether the next call is to be of one operation.
func (r *ramp) wantsBase() bool {
	if r.first.Ops > 1 {
		return false
	}
	if r.climbs > 0 {
		// The first call of a process may have paid for something once.
		return r.bases == 0 && distinct*whole(r.last) < whole(r.base) && !r.conclusive()
	}
	switch r.bases {
	case 0:
		return !r.expensive()
	case baseCalls:
		return net(r.base) >= coldCaches && net(r.base)+r.cost.setUp <= repeatableCall
	}
	return r.bases < baseCalls
}

// take takes in the call that next asked for.
func (r *ramp) take(ops int64, reply follow.Reply) {
	if r.wantsBase() {
		if r.bases < baseCalls || net(reply) < net(r.base) {
			r.base = reply
		}
		r.bases++
	} else {
		r.climbs++
	}
	r.ops = ops
	r.last = reply
	r.cost.learn(ops, reply, false)
}

// flat reports whether the last call took little longer than one operation. An
// interrupt can multiply a very short one, so that must also have paused more often.
func (r *ramp) flat() bool {
	return net(r.last) < distinct*net(r.base) || net(r.last) < interrupt && r.last.Stretches <= r.base.Stretches
}

// conclusive reports whether the last call is long enough to be a probe and is mostly
// operations, or no other call would be better.
func (r *ramp) conclusive() bool {
	setsN := r.last.Ops != r.ops
	if setsN || r.ops == r.asked || r.ops >= mostOps || net(r.last) >= goTestTime {
		return true
	}
	enough := r.length / 2
	if r.expensive() {
		enough /= 2 * expensiveMargin
	}
	return !r.flat() && float64(r.ops)*r.cost.work.each() >= float64(enough)
}

// ignoresN reports whether the most operations took no longer than one.
func (r *ramp) ignoresN() bool {
	return r.ops >= mostOps && r.last.Ops == r.ops && !couldLoop(r.ops, net(r.last)-scale(net(r.base), flatNoise))
}

// result separates what every call costs, and what only the first of a process does,
// from what the operations cost.
func (r *ramp) result() callCost {
	c := r.cost
	if r.first.Ops > 1 || r.ops == 1 || r.last.Ops != r.ops || r.ignoresN() {
		return c
	}
	each := (net(r.last) - net(r.base)) / time.Duration(r.ops-1)
	if extra := net(r.base) - each; extra > max(distinct*each, coldCaches) && r.bases > 0 {
		c.fixed = extra
		c.learn(r.ops, r.last, false)
	}
	if extra := net(r.first) - c.fixed - each; extra > distinct*each {
		c.once = extra
	}
	return c
}
