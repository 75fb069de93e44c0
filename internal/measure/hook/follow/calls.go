package follow

import (
	"fmt"
	"os"
	"time"
)

// Calls follows by the Plain protocol. The hooks in package testing drive it.
type Calls struct {
	follower
	name  string
	place int64 // on a tour
	// simulation, if set, takes the leader's place.
	simulation *Simulation

	order Order
	// starts is how often the timer has been started or reset in this call.
	starts int64
	marks  Marks
	// stretches is how many have ended since the last reset, and first has the
	// lengths of the first few.
	stretches int64
	first     [8]time.Duration
	watching  bool          // the counters are on
	held      time.Duration // how long the call stood still
}

// A Tally is what package testing knows of one call, or is to print of all.
type Tally struct {
	N             int
	Timed         time.Duration
	Allocs, Bytes uint64
	Metrics       map[string]float64
	Failed        bool
}

// JoinCalls returns this process's Calls, once, or nil if nobody leads it. simulation
// may be nil.
func JoinCalls(simulation *Simulation) *Calls {
	if simulation != nil {
		return &Calls{follower: follower{gauges: heapGauges()}, name: simulation.Name, simulation: simulation}
	}
	name := os.Getenv(PlainVariable)
	if name == "" || !Supported {
		return nil
	}
	return &Calls{follower: newFollower(Plain, PlainVariable), name: name}
}

// Leads reports whether the leader wants the benchmark that is about to start.
func (c *Calls) Leads(name string) bool {
	return name == c.name || c.reach(name)
}

// Serve carries out orders until the last, or until a call fails. call runs the
// benchmark's function for so many operations, of which about batch take
// BatchTime, and blink starts and stops its timer.
// Serve returns the sum of the calls that count, with the mean of each
// metric that they reported.
func (c *Calls) Serve(call func(n, batch int) Tally, blink func()) Tally {
	total := Tally{Metrics: map[string]float64{}}
	reports := map[string]float64{}
	reply := Reply{Ops: c.place}
	for c.order = c.next(reply); c.order.Step != Finish; c.order = c.next(reply) {
		c.starts = 0
		c.held = 0
		if c.order.Step == Rehearse {
			for range c.order.Ops {
				blink()
			}
			continue
		}
		began := time.Now()
		t := call(int(c.order.Ops), int(c.order.Batch))
		if t.Failed {
			return t
		}
		reply = c.report(t, time.Since(began))
		if c.order.Step == Measure {
			total.N += t.N
			total.Timed += t.Timed
			total.Allocs += t.Allocs
			total.Bytes += t.Bytes
			for unit, value := range t.Metrics {
				reports[unit]++
				total.Metrics[unit] += (value - total.Metrics[unit]) / reports[unit]
			}
		}
	}
	return total
}

func (c *Calls) next(r Reply) Order {
	if c.simulation != nil {
		return c.simulation.Next(r)
	}
	order, err := c.await(r)
	if err != nil {
		quit(err.Error())
	}
	return order
}

func quit(why string) {
	fmt.Fprintln(os.Stderr, "fatal error: in the hooks of TPBench:", why)
	os.Exit(2)
}

// report describes a call that took so long in all.
func (c *Calls) report(t Tally, took time.Duration) Reply {
	if t.Timed != c.watch.wall {
		quit(fmt.Sprintf("package testing timed %v, and its hooks %v", t.Timed, c.watch.wall))
	}
	r := Reply{
		Elapsed: float64(t.Timed), Wall: t.Timed, Queued: c.watch.queued, Alone: c.watch.endProbe(),
		Ops: int64(t.N), Stretches: c.stretches, Marks: c.marks,
		Untimed: took - c.held - t.Timed, Reports: len(t.Metrics) > 0,
	}
	_, headroom := c.heap()
	r.Collections = float64(t.Bytes) / headroom
	// A benchmark that begins with StopTimer has a first stretch of next to nothing.
	const negligible = 4 // times shorter than the mean
	r.Marks.Work = r.Marks.Kept
	for _, length := range c.first[:min(c.stretches, int64(len(c.first)))] {
		if negligible*length*time.Duration(c.stretches) >= t.Timed {
			return r
		}
		r.Marks.Work++
	}
	r.Marks.Work = r.Marks.Kept
	return r
}

// Reset is called when ResetTimer discards the time so far.
func (c *Calls) Reset() {
	c.look(false)
	c.watch.reset(c.order.Probe)
	c.stretches = 0
	c.marks = Marks{Kept: c.starts}
}

// Measuring reports whether the call under way is one that counts.
func (c *Calls) Measuring() bool { return c.order.Step == Measure }

// Hold is called before Start. It waits for the leader if the work is about to begin.
func (c *Calls) Hold() {
	if c.order.Hold && c.starts == c.order.Marks.Work {
		since := time.Now()
		c.next(Reply{Held: true})
		c.held = time.Since(since)
	}
}

// Start is called just before the timer starts, or starts again from nothing.
func (c *Calls) Start() {
	c.starts++
	if c.simulation == nil {
		c.watch.start()
	}
	c.look(c.starts > c.order.Marks.Kept)
}

// Stop is called just after the timer has run for so long.
func (c *Calls) Stop(length time.Duration) {
	c.look(false)
	if c.simulation == nil {
		c.watch.stop(length)
	} else {
		c.watch.wall += length
	}
	if c.stretches < int64(len(c.first)) {
		c.first[c.stretches] = length
	}
	c.stretches++
}

// look turns the counters on or off.
func (c *Calls) look(on bool) {
	if on == c.watching {
		return
	}
	c.watching = on
	if c.simulation != nil {
		c.simulation.Look(on)
		return
	}
	setCounters(c.order.Counters, on)
}
