package ab

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/judge/infer"
)

const (
	// turnTime is short beside the machine's changes of speed.
	turnTime = 2 * time.Millisecond
	// A turn grows by turnTime for each changePerTurn that the sides differ by.
	changePerTurn = 0.04
	// fewestTurns is how many a side should have in a launch.
	fewestTurns = 4
	// wantedCollections is how many garbage collections a launch should span.
	wantedCollections = 4
)

// A pair is both sides of one launch, alive.
type pair struct {
	leaders [2]*lockstep.Leader
	output  [2]*testbin.Output
	order   lockstep.Order
	turn    time.Duration
	width   int64 // the fewest batches in a turn
	first   coin
	alone   bool // both bodies are, by the last turn of the warm-up
}

// takeTurns is a launch of a benchmark that uses tpbtest.
func (t *trial) takeTurns(ctx context.Context, binaries [2]testbin.Binary, cpu int64) (l launch, err error) {
	start := time.Now()
	p := &pair{order: lockstep.Order{Step: lockstep.Warm, Ops: 1, Batch: 1, CPU: cpu, OneProc: t.oneProc}, turn: turnTime, width: 1}
	var failed Side
	defer func() {
		for _, leader := range p.leaders {
			if leader != nil {
				leader.Close()
			}
		}
		if err != nil {
			err = t.blame(failed, err, p.output[failed])
		}
	}()
	unhurried := t.Process
	unhurried.Timeout = 0 // the leader times each turn
	for _, failed = range t.first.order() {
		cmd := binaries[failed].Command(ctx, t.Name, unhurried)
		cmd.Args = append(cmd.Args, "-test.benchtime=1x")
		p.output[failed] = &testbin.Output{}
		cmd.Stdout, cmd.Stderr = p.output[failed], p.output[failed]
		var hello lockstep.Reply
		if p.leaders[failed], hello, err = lockstep.Lead(cmd, t.Process.Timeout); err != nil {
			return l, err
		}
		if hello.Goroutines > 1 {
			// A turn ends when the last goroutine does, so each needs several batches.
			p.width = max(p.width, 8*hello.Goroutines)
		}
	}
	warm, failed, err := p.warmUp(max(t.stint(time.Since(start), 0)/10, 5*turnTime), t.longest()/4)
	if err != nil {
		return l, err
	}
	if len(t.launches) == 0 && t.Process.CPU == 0 && p.alone && warm.collects(t.longest()) {
		// On a processor of its own the collector would work unseen, and waking it
		// there is most of such a benchmark's noise. Nothing else needs a second one.
		t.oneProc, p.order.OneProc = true, true
		if warm, failed, err = p.warmUp(5*turnTime, 5*turnTime); err != nil {
			return l, err
		}
	}
	// Lengths vary, so that launches do not all end at one point of a cycle.
	block := warm.needs(wantedOps, wantedCollections, t.longest())
	stint := time.Duration(float64(t.stint(time.Since(start), block)) * (0.75 + rand.Float64()/2))
	p.turn = max(min(turnAfter(t.launches), stint/(2*fewestTurns)), turnTime)
	p.resize(warm)
	if l, failed, err = p.measure(stint, float64(block)*warm.ops/warm.wall); err != nil {
		return l, err
	}
	for _, failed = range []Side{Old, New} {
		if l.results[failed], err = p.leaders[failed].Finish(); err != nil {
			return l, err
		}
	}
	return l, nil
}

// turnAfter returns how long a turn should be, given the launches so far.
//
// A turn starts with caches that the other side has filled. Both pay alike for
// that, which shrinks a change: by up to a quarter in turns of turnTime, for work
// that waits on memory. A small change needs short turns to be seen at all, and
// loses little beside its interval. A large one can afford long turns.
func turnAfter(launches []launch) time.Duration {
	var changes []float64
	for _, l := range launches {
		changes = append(changes, l.blocks...)
	}
	if changes == nil {
		return turnTime
	}
	return time.Duration(float64(turnTime) * (1 + math.Abs(infer.Median(changes))/changePerTurn))
}

// measure runs turns for a stint, in blocks of so many operations at least.
func (p *pair) measure(stint time.Duration, blockOps float64) (l launch, failed Side, err error) {
	p.order.Step = lockstep.Measure
	var all, block pace
	for start := time.Now(); l.ops == 0 || time.Since(start) < stint; p.resize(all) {
		replies, failed, err := p.round()
		if err != nil {
			return l, failed, err
		}
		l.ops += p.order.Ops
		all.add(p.order.Ops, replies)
		if block.add(p.order.Ops, replies); block.ops >= blockOps {
			l.blocks, block = append(l.blocks, block.change()), pace{}
		}
	}
	if l.blocks == nil {
		l.blocks = []float64{all.change()}
	}
	return l, Old, nil
}

// round gives each side one turn. If one fails, it says which.
func (p *pair) round() (replies [2]lockstep.Reply, failed Side, err error) {
	for _, side := range p.first.order() {
		if replies[side], err = p.leaders[side].Turn(p.order); err != nil {
			return replies, side, err
		}
		if !p.alone {
			replies[side].Queued = 0 // it may have queued behind its own goroutines
		}
	}
	return replies, Old, nil
}

// A pace is what some rounds took.
type pace struct {
	ops         float64
	wall        float64 // nanoseconds, for both sides together
	collections [2]float64
	elapsed     [2]float64 // the nanoseconds that were measured, less those spent queueing
}

// change returns the logarithm of the new side's time over the old one's, as if
// neither had had to queue for a processor.
func (p pace) change() float64 { return math.Log(max(p.elapsed[New], 1) / max(p.elapsed[Old], 1)) }

func (p *pace) add(ops int64, replies [2]lockstep.Reply) {
	p.ops += float64(ops)
	for side, r := range replies {
		p.wall += float64(r.Wall)
		p.collections[side] += r.Collections
		p.elapsed[side] += r.Elapsed * (1 - float64(r.Queued)/float64(max(r.Wall, 1)))
	}
}

// needs returns how long a launch must be to see what happens seldom: a rare
// slow operation, and so many garbage collections if any could fall within
// longest.
func (p pace) needs(ops, collections float64, longest time.Duration) time.Duration {
	need := ops * p.wall / p.ops
	for _, seen := range p.collections {
		if p.expects(seen, longest) {
			need = max(need, collections*p.wall/seen)
		}
	}
	return time.Duration(min(need, float64(longest)))
}

// expects reports whether a collection is likely within longest, on a side that
// has seen so many.
func (p pace) expects(seen float64, longest time.Duration) bool {
	return p.wall < 2*seen*float64(longest)
}

func (p pace) collects(longest time.Duration) bool {
	return p.expects(max(p.collections[Old], p.collections[New]), longest)
}

// resize makes the next turns take their time at the given pace.
func (p *pair) resize(at pace) {
	step := p.order.Batch * p.width
	want := min(2*float64(p.turn)*at.ops/max(at.wall, 1), 16*float64(p.order.Ops))
	p.order.Ops = max(int64(want)/step, 1) * step
}

// warmUp runs turns for at least the given time, and up to most until each
// side's heap has been through the collector, since fresh memory is slow. It
// returns the pace of the last part.
func (p *pair) warmUp(least, most time.Duration) (pace, Side, error) {
	const warmCollections = 3
	var all, recent pace
	p.order.Ops = p.width
	for start := time.Now(); ; {
		replies, failed, err := p.round()
		if err != nil {
			return pace{}, failed, err
		}
		// Older rounds count for less and less.
		recent = pace{ops: recent.ops / 2, wall: recent.wall / 2, collections: [2]float64{recent.collections[Old] / 2, recent.collections[New] / 2}}
		recent.add(p.order.Ops, replies)
		all.add(p.order.Ops, replies)
		p.order.Batch = max(replies[Old].Batch, replies[New].Batch, 1)
		p.alone = replies[Old].Alone && replies[New].Alone
		p.resize(recent)
		if time.Since(start) >= max(least, all.needs(0, warmCollections, most)) {
			return recent, Old, nil
		}
	}
}
