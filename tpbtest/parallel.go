package tpbtest

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// A crew is the goroutines of a parallel benchmark. They meet between legs.
type crew struct {
	size  int
	procs int // how many of them can run at once

	// hasRoles says that a body has asked for its index, and so may wait for another.
	hasRoles atomic.Bool
	// closing says that a meeting has begun.
	closing atomic.Bool

	mu       sync.Mutex
	changed  sync.Cond
	waiting  int
	meetings int
	more     bool // the last meeting began another leg
	broken   bool // a goroutine failed or skipped, so no meeting can complete
}

// A member is what a crew knows of one goroutine.
type member struct {
	claimed atomic.Int64 // operations that it has run or begun, in all legs
	share   int64        // operations that are left for it in an even leg
	waits   bool         // it is at the meeting
}

// runCrew calls body on each goroutine of a new crew, and waits for them.
func (m *measurement) runCrew(body func(*K), buf []float32) {
	procs := runtime.GOMAXPROCS(0)
	c := &crew{size: parallelism(m.b) * procs, procs: min(procs, runtime.NumCPU())}
	c.changed.L = &c.mu
	m.crew = c
	if m.cfg.scope == threadScope {
		m.cfg.scope = processScope
		m.line.sayOnce("a parallel benchmark runs on many threads, so it is counted in process scope")
	}
	const minShare = 128
	if len(buf) < minShare*c.size {
		buf = make([]float32, minShare*c.size)
	}
	share := len(buf) / c.size
	for i := range c.size {
		m.newHandle(buf[i*share : (i+1)*share])
	}
	var wg sync.WaitGroup
	for _, k := range m.handles {
		wg.Go(func() {
			returned := false
			defer func() {
				if !returned {
					c.disband()
				}
			}()
			m.call(body, k)
			returned = true
		})
	}
	wg.Wait()
	switch {
	case m.b.Skipped():
		m.b.SkipNow()
	case m.b.Failed():
		m.b.FailNow()
	case c.broken:
		m.fail("a parallel body ended its goroutine without returning")
	}
}

// announce notes that a goroutine begins so many operations.
func (c *crew) announce(k *K, ops int64) {
	k.claimed.Add(ops)
	if ops > 0 && c.closing.Load() && c.hasRoles.Load() {
		// One that is at the meeting already may be behind now.
		c.mu.Lock()
		defer c.mu.Unlock()
		c.changed.Broadcast()
	}
}

// meet waits for the whole crew. The last to arrive calls change, whose answer
// all return. A goroutine that another may be waiting for returns early, with
// the operations that it owes. If the crew is disbanded, the calling goroutine ends.
func (c *crew) meet(k *K, change func() bool) (owed int64, more bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	meeting := c.meetings
	c.closing.Store(true)
	k.waits = true
	c.waiting++
	if c.waiting == c.size && !c.broken {
		c.more = change()
		c.adjourn(k.m.handles)
	}
	for c.meetings == meeting {
		if c.broken {
			runtime.Goexit()
		}
		if owed := c.lag(k); owed > 0 {
			k.waits = false
			c.waiting--
			return owed, true
		}
		c.changed.Wait()
	}
	return 0, c.more
}

// adjourn ends a meeting.
func (c *crew) adjourn(members []*K) {
	for _, k := range members {
		k.waits = false
	}
	c.waiting = 0
	c.meetings++
	c.closing.Store(false)
	c.changed.Broadcast()
}

// lag returns by how many operations a goroutine is behind those that have not
// come to the meeting. Of two that serve each other one to one, only the one
// that is ahead can be stuck.
func (c *crew) lag(k *K) (ops int64) {
	if !c.hasRoles.Load() {
		return 0
	}
	for _, other := range k.m.handles {
		if !other.waits {
			ops = max(ops, other.claimed.Load()-k.claimed.Load())
		}
	}
	return ops
}

func (c *crew) disband() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.broken = true
	c.changed.Broadcast()
}
