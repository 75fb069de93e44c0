package lockstep

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/result"
)

var sides = [2]result.Side{result.Old, result.New}

// A Fault is the failure of one side.
type Fault struct {
	Side result.Side
	Err  error
}

func (f Fault) Error() string { return f.Err.Error() }

func (f Fault) Unwrap() error { return f.Err }

// A coin says which side goes first: at random, but each once in every two tosses.
type coin struct {
	last  result.Side
	owing bool
}

// toss returns the sides in order.
func (c *coin) toss() [2]result.Side {
	c.owing = !c.owing
	if c.owing {
		c.last = sides[rand.IntN(len(sides))]
	} else {
		c.last = c.last.Other()
	}
	return [2]result.Side{c.last, c.last.Other()}
}

type (
	orders  [2]follow.Order
	replies [2]follow.Reply
)

// A pair is both sides of one launch, alive. Its errors are Faults.
type pair struct {
	leaders [2]*leader
	cpu     int // where they meet, or anyCPU
	first   coin
}

// anyCPU leaves the choice of a processor to the kernel.
const anyCPU = -1

// meetingPlaces are of one kind, since a change may cost more on one kind of core than on another.
var meetingPlaces = sync.OnceValue(process.FastestCPUs)

// newPair returns a pair without processes, which meets on a random processor.
func newPair() *pair {
	p := &pair{cpu: anyCPU}
	if cpus := meetingPlaces(); cpus != nil && canPin {
		p.cpu = cpus[rand.IntN(len(cpus))]
	}
	return p
}

func (p *pair) close() {
	for _, l := range p.leaders {
		if l != nil {
			l.close()
		}
	}
}

// each calls f for one side and then the other, until it fails.
func (p *pair) each(f func(side result.Side, l *leader) error) error {
	for _, side := range p.first.toss() {
		if err := f(side, p.leaders[side]); err != nil {
			return Fault{side, err}
		}
	}
	return nil
}

// inTurn has each side carry out its order while the other stands still. A side
// whose order is zero is left alone.
func (p *pair) inTurn(o orders) (r replies, err error) {
	err = p.each(func(side result.Side, l *leader) (err error) {
		if o[side].Step != 0 {
			r[side], err = l.turn(o[side])
		}
		return err
	})
	return r, err
}

// atOnce is like inTurn, but both sides run at the same time.
func (p *pair) atOnce(o orders) (r replies, err error) {
	for _, side := range p.first.toss() {
		if o[side].Step != 0 {
			p.leaders[side].give(o[side])
		}
	}
	for _, side := range sides {
		if o[side].Step == 0 {
			continue
		}
		if r[side], err = p.leaders[side].await(); err != nil {
			return r, Fault{side, err}
		}
	}
	return r, nil
}

// together is like atOnce, on one processor, of which the kernel gives each side
// equal slices. The orders before must have had no CPU, since a side that leaves
// its seat frees itself.
func (p *pair) together(o orders) (replies, error) {
	p.pin([]int{p.cpu})
	defer p.pin(process.AllowedCPUs())
	for side := range o {
		o[side].CPU = anyCPU
	}
	return p.atOnce(o)
}

// pin confines both sides to some processors.
func (p *pair) pin(cpus []int) {
	for _, l := range p.leaders {
		_ = process.PinOther(l.pid(), cpus) // a refusal costs only precision
	}
}

// probe adds to the replies of a round how busy each side was.
func (p *pair) probe(round func() (replies, error)) (probes [2]probe, err error) {
	var before [2]time.Duration
	for side, l := range p.leaders {
		before[side], _ = busyTime(l.pid())
	}
	r, err := round()
	if err != nil {
		return probes, err
	}
	for side, l := range p.leaders {
		after, known := busyTime(l.pid())
		probes[side] = probe{Reply: r[side], busy: after - before[side], busyKnown: known}
	}
	return probes, nil
}

// finish ends both sides, and returns their results.
func (p *pair) finish(ctx context.Context) (results [2]*result.Result, err error) {
	for _, l := range p.leaders {
		l.give(follow.Order{Step: follow.Finish})
	}
	err = p.each(func(side result.Side, l *leader) (err error) {
		results[side], err = l.result(ctx)
		return err
	})
	return results, err
}
