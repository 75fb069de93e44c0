package tpbtest

import (
	"runtime"
	"sync"
)

// A crew is the goroutines of a parallel benchmark. They meet between legs.
type crew struct {
	size  int
	procs int // how many of them can run at once

	mu       sync.Mutex
	changed  sync.Cond
	waiting  int
	meetings int
	more     bool // the last meeting began another leg
	broken   bool // a goroutine failed or skipped, so no meeting can complete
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
	const minShare = 64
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

// meet waits for the whole crew. The last to arrive calls change, whose answer
// all return. If the crew is disbanded, the calling goroutine ends.
func (c *crew) meet(change func() bool) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	meeting := c.meetings
	if c.waiting++; c.waiting == c.size && !c.broken {
		c.more = change()
		c.waiting = 0
		c.meetings++
		c.changed.Broadcast()
	}
	for c.meetings == meeting {
		if c.broken {
			runtime.Goexit()
		}
		c.changed.Wait()
	}
	return c.more
}

func (c *crew) disband() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.broken = true
	c.changed.Broadcast()
}
