package lockstep

import (
	"math/rand/v2"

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

// A Coin says which side goes first: at random, but each once in every two tosses.
type Coin struct {
	last  result.Side
	owing bool
}

// Toss returns the sides in order.
func (c *Coin) Toss() [2]result.Side {
	if c.owing = !c.owing; c.owing {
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
	cpu     int // where they meet, or -1
	first   Coin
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
	for _, side := range p.first.Toss() {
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
	for _, side := range p.first.Toss() {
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
	for _, l := range p.leaders {
		// Where that is refused the sides stay apart, which costs only precision.
		_ = process.PinOther(l.pid(), []int{p.cpu})
		defer func() { _ = process.PinOther(l.pid(), process.AllowedCPUs()) }()
	}
	for side := range o {
		o[side].CPU = -1
	}
	return p.atOnce(o)
}
